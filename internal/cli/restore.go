package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/store"
)

type restoreResult struct {
	Backup string `json:"backup"`
	// Kept is where the database that was replaced is now.
	Kept string   `json:"kept,omitempty"`
	Next []string `json:"next"`
}

func restoreCommand(app *command.App) *cobra.Command {
	const short = "Check a backup, and put it in the database's place, with the servers stopped"
	cmd := command.New("restore FILE", short, func(ctx context.Context, args []string) error {
		result := restoreResult{Backup: args[0]}
		if strings.Contains(result.Backup, "://") {
			return command.Usagef("a backup is a file; name the database to restore to with --database")
		}
		location, cfg, err := databaseLocation(app)
		if err != nil {
			return err
		}
		result.Kept, err = store.Restore(ctx, result.Backup, location, app.Display.Show)
		if err != nil {
			return fmt.Errorf("nothing was restored: %w", err)
		}
		result.Next = stepsAfterRestore(cfg)
		if err := command.Report(app, result, func(w io.Writer) { printRestore(w, result) }); err != nil {
			return err
		}
		return auditIn(ctx, location, audit.RestoreDatabase, result.Backup)
	})
	cmd.Long = short + ".\n\nA SQLite file that it replaces is kept beside it. A PostgreSQL database must be empty."
	cmd.Example = "  roadside db restore /srv/backup/monday.db"
	return app.WithJSON(cmd)
}

// stepsAfterRestore returns the steps of the services that are on, or of all if there is no configuration to ask.
func stepsAfterRestore(cfg *config.Config) (steps []string) {
	for _, service := range services {
		for _, step := range service.AfterRestore {
			if cfg == nil || step.Applies(cfg) {
				steps = append(steps, step.Text)
			}
		}
	}
	return append(steps, "Repeat every purge that was made since the backup.")
}

func printRestore(w io.Writer, result restoreResult) {
	fmt.Fprintf(w, "Checked and restored %s.\n", result.Backup)
	if result.Kept != "" {
		fmt.Fprintf(w, "The old database is kept as %s, with its audit trail. It holds personal data.\n", result.Kept)
	}
	fmt.Fprintln(w, "\nPeers remember what has happened since the backup, and Roadside does not. Before you serve:")
	for _, step := range result.Next {
		fmt.Fprintln(w, "-", step)
	}
}
