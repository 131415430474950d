package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/store"
)

func (a *app) dbCommand() *cobra.Command {
	cmd := group("db", "Back the database up, or move it to PostgreSQL", a.dbBackupCommand(), a.dbCopyCommand())
	cmd.Long = cmd.Short + ".\n\nWith --database, no configuration is read."
	return cmd
}

func (a *app) databaseLocation() (string, error) {
	if a.database != "" {
		return a.database, nil
	}
	cfg, err := a.loadConfig(config.ForCommand)
	if err != nil {
		return "", err
	}
	return cfg.Database, nil
}

type backupResult struct {
	File  string `json:"file"`
	Bytes int64  `json:"bytes"`
}

// backUp does not migrate, so that a new release can take the backup before its own upgrade.
func (a *app) backUp(ctx context.Context, file string) error {
	location, err := a.databaseLocation()
	if err != nil {
		return err
	}
	db, err := store.OpenAsItIs(ctx, location)
	if err != nil {
		return err
	}
	defer db.Close()
	switch schema, err := db.Schema(ctx); {
	case err != nil:
		return err
	case schema.Version == 0:
		return errors.New("there is nothing to back up: Roadside has not used this database")
	case !schema.HasAuditTrail():
		return db.BackUp(ctx, file, a.display.Show)
	}
	return asOperator(ctx, db, func(ctx context.Context) error {
		if err := audit.Record(ctx, audit.BackUpDatabase, file); err != nil {
			return err
		}
		return db.BackUp(ctx, file, a.display.Show)
	})
}

func (a *app) dbBackupCommand() *cobra.Command {
	return a.withJSON(command("backup FILE", "Write one moment's state to a new SQLite file, also while servers run", func(ctx context.Context, args []string) error {
		if args[0] == "-" || strings.Contains(args[0], "://") || config.CheckDatabase(args[0]) != nil {
			return usagef("a backup goes to a file; to fill a PostgreSQL database, use db copy")
		}
		if err := a.backUp(ctx, args[0]); err != nil {
			return err
		}
		file, err := os.Stat(args[0])
		if err != nil {
			return err
		}
		return report(a, backupResult{args[0], file.Size()}, func(w io.Writer) {
			fmt.Fprintf(w, "Wrote and checked %s, %s. It holds personal data.\n", args[0], count(file.Size(), "byte"))
		})
	}))
}

func (a *app) dbCopyCommand() *cobra.Command {
	const short = "Copy the SQLite database, with its server stopped, into an empty PostgreSQL one, and check the copy"
	return a.withJSON(command("copy URL", short, func(ctx context.Context, args []string) error {
		source, err := a.databaseLocation()
		if err != nil {
			return err
		}
		copied, err := store.CopyToPostgres(ctx, source, args[0], a.display.Show)
		if err != nil {
			return err
		}
		target, err := store.Open(ctx, args[0])
		if err == nil {
			defer target.Close()
			err = asOperator(ctx, target, func(ctx context.Context) error { return audit.Record(ctx, audit.CopyDatabase, source) })
		}
		if err != nil {
			return fmt.Errorf("the copy is complete, but cannot be opened: %w", err)
		}
		return report(a, copied, func(w io.Writer) {
			fmt.Fprintf(w, "Copied %s of %s, and read them back: they are identical.\n", count(copied.Rows, "row"), count(copied.Tables, "table"))
			fmt.Fprintf(w, "Set database to the new URL. %s is as it was, and still holds personal data.\n", source)
		})
	}))
}
