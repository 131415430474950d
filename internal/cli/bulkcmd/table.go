package bulkcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	bulkclient "github.com/roadside-xroad/roadside/client/bulk"
	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/words"
)

// standardOutput stands for a file's name.
const standardOutput = "-"

// tableFlags ask the command result for a table.
type tableFlags struct {
	path   string
	filter itemFilter
	soFar  bool
}

func (f *tableFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "table", "",
		"save the items with their rows as one table in `FILE`, a .csv or an .xlsx; - prints CSV")
	f.filter.addFlags(cmd)
	cmd.Flags().BoolVar(&f.soFar, "so-far", false, "make the table although the request has not finished")
	cmd.MarkFlagsMutuallyExclusive("table", "out")
	cmd.MarkFlagsMutuallyExclusive("table", "part")
}

// needTable reports whether a flag is set that only a table heeds.
func (f *tableFlags) needTable() bool {
	return f.soFar || len(f.filter.outcomes) > 0 || len(f.filter.codes) > 0
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

func namesTable(path string) bool { return hasExtension(path, ".csv") || hasExtension(path, ".xlsx") }

type savedTable struct {
	Path     string `json:"path"`
	Items    int64  `json:"items"`
	Finished bool   `json:"finished"`
}

func (c commands) saveTable(ctx context.Context, client Client, status bulkgen.Status, flags tableFlags) error {
	if flags.path != standardOutput && !namesTable(flags.path) {
		return command.Usagef("--table takes a file whose name ends in .csv or .xlsx")
	}
	outcomes, err := flags.filter.parseOutcomes()
	if err != nil {
		return err
	}
	saved := savedTable{Path: flags.path, Finished: status.Outcome != nil}
	if !saved.Finished && !flags.soFar {
		const format = "the request has not finished yet: %d of %d items are done; pass --so-far for a table of those"
		return fmt.Errorf(format, status.Counts.Total-status.Counts.Waiting, status.Counts.Total)
	}
	query := bulkclient.TableQuery{
		Outcomes: outcomes,
		Codes:    flags.filter.codes,
		SoFar:    flags.soFar,
		Workbook: hasExtension(flags.path, ".xlsx"),
	}
	write := func(w io.Writer) (err error) {
		saved.Items, err = client.WriteTable(ctx, w, status.RequestID, query)
		return err
	}
	if flags.path == standardOutput {
		return write(c.Stdout)
	}
	if err := saveWhole(flags.path, write); err != nil {
		return err
	}
	if summary, err := client.Summary(ctx, status.RequestID); err == nil && summary.ItemsWithoutRow > 0 {
		// The table says so too, so a summary that cannot be had is no loss.
		command.PrintWarning(c.Stderr, describeMissingRows(summary.ItemsWithoutRow))
	}
	return command.Report(c.App, saved, func(w io.Writer) {
		fmt.Fprintf(w, "Saved %d of %s in %s.\n", saved.Items, words.Count(status.Counts.Total, "item"), saved.Path)
	})
}

// saveWhole gives a file its name only once it is whole. Only its owner can read it, since it may hold personal data.
func saveWhole(path string, write func(io.Writer) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return fmt.Errorf("save %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	if err := errors.Join(write(file), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
