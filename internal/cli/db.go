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
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/store"
)

func dbCommand(app *command.App) *cobra.Command {
	const short = "Back the database up, or move it to PostgreSQL"
	cmd := command.Group("db", short, backupCommand(app), copyCommand(app))
	cmd.Long = cmd.Short + ".\n\nWith --database, no configuration is read."
	return cmd
}

func databaseLocation(app *command.App) (string, error) {
	if app.Database != "" {
		return app.Database, nil
	}
	cfg, err := app.LoadConfig(config.ForCommand)
	if err != nil {
		return "", err
	}
	return cfg.Database, nil
}

type backupResult struct {
	File  string `json:"file"`
	Bytes int64  `json:"bytes"`
}

func backupCommand(app *command.App) *cobra.Command {
	const short = "Write one moment's state to a new SQLite file, also while servers run"
	return app.WithJSON(command.New("backup FILE", short, func(ctx context.Context, args []string) error {
		file := args[0]
		if file == "-" || strings.Contains(file, "://") || config.CheckDatabase(file) != nil {
			return command.Usagef("a backup goes to a file; to fill a PostgreSQL database, use db copy")
		}
		if err := backUp(ctx, app, file); err != nil {
			return err
		}
		written, err := os.Stat(file)
		if err != nil {
			return err
		}
		result := backupResult{File: file, Bytes: written.Size()}
		return command.Report(app, result, func(w io.Writer) {
			size := words.Count(result.Bytes, "byte")
			fmt.Fprintf(w, "Wrote and checked %s, %s. It holds personal data.\n", file, size)
		})
	}))
}

// backUp does not migrate, so that a new release can take the backup before its own upgrade.
func backUp(ctx context.Context, app *command.App, file string) error {
	location, err := databaseLocation(app)
	if err != nil {
		return err
	}
	db, err := store.OpenAsItIs(ctx, location)
	if err != nil {
		return err
	}
	defer db.Close()
	schema, err := db.Schema(ctx)
	switch {
	case err != nil:
		return err
	case schema.Version == 0:
		return errors.New("there is nothing to back up: Roadside has not used this database")
	case !schema.HasAuditTrail():
		return db.BackUp(ctx, file, app.Display.Show)
	}
	return command.AsOperator(ctx, db, func(ctx context.Context) error {
		if err := audit.Record(ctx, audit.BackUpDatabase, file); err != nil {
			return err
		}
		return db.BackUp(ctx, file, app.Display.Show)
	})
}

func copyCommand(app *command.App) *cobra.Command {
	const short = "Copy the SQLite database, with its server stopped, into an empty PostgreSQL one, and check the copy"
	return app.WithJSON(command.New("copy URL", short, func(ctx context.Context, args []string) error {
		source, err := databaseLocation(app)
		if err != nil {
			return err
		}
		target := args[0]
		copied, err := store.CopyToPostgres(ctx, source, target, app.Display.Show)
		if err != nil {
			return err
		}
		if err := auditCopy(ctx, source, target); err != nil {
			return fmt.Errorf("the copy is complete, but cannot be opened: %w", err)
		}
		return command.Report(app, copied, func(w io.Writer) {
			fmt.Fprintf(w, "Copied %s of %s, and read them back: they are identical.\n",
				words.Count(copied.Rows, "row"), words.Count(copied.Tables, "table"))
			fmt.Fprintf(w, "Set database to the new URL. %s is as it was, and still holds personal data.\n", source)
		})
	}))
}

// auditCopy writes to the target's trail, since the source is left as it was.
func auditCopy(ctx context.Context, source, target string) error {
	db, err := store.Open(ctx, target)
	if err != nil {
		return err
	}
	defer db.Close()
	return command.AsOperator(ctx, db, func(ctx context.Context) error {
		return audit.Record(ctx, audit.CopyDatabase, source)
	})
}
