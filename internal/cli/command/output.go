package command

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/words"
)

// WithJSON gives a command that prints a result the flag --json.
func (a *App) WithJSON(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolVar(&a.JSON, "json", false, "print the result as JSON")
	return cmd
}

// Report prints a result: the model under --json, and otherwise what text writes, with its
// tab-separated columns aligned.
func Report[Model any](a *App, model Model, text func(w io.Writer)) error {
	a.Display.Close()
	if a.JSON {
		encoder := json.NewEncoder(a.Stdout)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(model)
	}
	table := tabwriter.NewWriter(a.Stdout, 0, 0, 2, ' ', 0)
	text(table)
	return table.Flush()
}

// Ago says how long ago a time was.
func Ago(then time.Time) string { return words.Ago(then, time.Now()) }

// Timestamp is how commands print a time.
func Timestamp(at time.Time) string { return at.Format(time.RFC3339) }

// Printable keeps a peer's text from moving the cursor or breaking a table.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || (r >= 0x7f && r < 0xa0) {
			return ' '
		}
		return r
	}, text)
}

// PrintWarning prints a sentence that the operator should read, though the command has succeeded.
func PrintWarning(w io.Writer, warning string) { fmt.Fprintln(w, "Warning:", Printable(warning)) }

// PrintConcerns prints each concern with its cause and remedy.
func PrintConcerns(w io.Writer, concerns concern.List) {
	for _, c := range concerns {
		fmt.Fprintf(w, "%s: %s [%s]\n", c.Severity, Printable(c.Summary), c.Code)
		if !c.Since.IsZero() {
			fmt.Fprintf(w, "  began: %s\n", Ago(c.Since))
		}
		if c.Cause != "" {
			fmt.Fprintf(w, "  cause: %s\n", Printable(c.Cause))
		}
		fmt.Fprintf(w, "  remedy: %s\n", Printable(c.Remedy))
	}
}
