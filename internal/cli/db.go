package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/store"
)

func dbCommand(app *command.App) *cobra.Command {
	const short = "Back the database up, restore it, or move it to PostgreSQL"
	cmd := command.Group("db", short, backupCommand(app), restoreCommand(app), copyCommand(app))
	cmd.Long = cmd.Short + ".\n\nWith --database, no configuration is read."
	return cmd
}

// databaseLocation returns no configuration if --database names the database.
func databaseLocation(app *command.App) (location string, cfg *config.Config, err error) {
	if app.Database != "" {
		return app.Database, nil, nil
	}
	cfg, err = app.LoadConfig(config.ForCommand)
	if err != nil {
		return "", nil, err
	}
	return cfg.Database, cfg, nil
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
		for _, draft := range store.UnfinishedBackups(filepath.Dir(file)) {
			const advice = " is from a backup that was killed, or that still runs, and holds personal data."
			command.PrintWarning(app.Stderr, draft+advice)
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
	location, _, err := databaseLocation(app)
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
		err := audit.Record(ctx, audit.BackUpDatabase, file)
		if outage, cannotWrite := errors.AsType[*problem.StorageError](err); cannotWrite {
			return backUpUnwritable(ctx, app, db, file, outage)
		}
		if err != nil {
			return err
		}
		return db.BackUp(ctx, file, app.Display.Show)
	})
}

// backUpUnwritable backs up a database that cannot take the audit entry, as on a full disk. A backup
// is needed most just then, so the entry goes into the backup's own trail.
func backUpUnwritable(ctx context.Context, app *command.App, db *store.DB, file string, cause error) error {
	if err := db.BackUp(ctx, file, app.Display.Show); err != nil {
		return err
	}
	command.PrintWarning(app.Stderr, "only the backup's own audit trail has this backup: "+cause.Error())
	return auditIn(ctx, file, audit.BackUpDatabase, file)
}

func copyCommand(app *command.App) *cobra.Command {
	const short = "Copy the SQLite database, with its server stopped, into an empty PostgreSQL one, and check the copy"
	return app.WithJSON(command.New("copy URL", short, func(ctx context.Context, args []string) error {
		source, _, err := databaseLocation(app)
		if err != nil {
			return err
		}
		target := args[0]
		copied, err := store.CopyToPostgres(ctx, source, target, app.Display.Show)
		if err != nil {
			return err
		}
		if err := auditIn(ctx, target, audit.CopyDatabase, source); err != nil {
			return fmt.Errorf("the copy is complete, but cannot be opened: %w", err)
		}
		return command.Report(app, copied, func(w io.Writer) {
			fmt.Fprintf(w, "Copied %s of %s, and read them back: they are identical.\n",
				words.Count(copied.Rows, "row"), words.Count(copied.Tables, "table"))
			fmt.Fprintf(w, "Set database to the new URL. %s is as it was, and still holds personal data.\n", source)
		})
	}))
}

// auditIn writes to the trail of a database that has just been made, and leaves its schema as it is.
func auditIn(ctx context.Context, location string, action audit.Action, subject string) error {
	db, err := store.OpenAsItIs(ctx, location)
	if err != nil {
		return err
	}
	defer db.Close()
	schema, err := db.Schema(ctx)
	if err != nil || !schema.HasAuditTrail() {
		return err
	}
	return command.AsOperator(ctx, db, func(ctx context.Context) error { return audit.Record(ctx, action, subject) })
}
