package cli

import (
	"encoding/json"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/words"
)

// withJSON gives a command that prints a result the flag --json.
func (a *app) withJSON(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolVar(&a.json, "json", false, "print the result as JSON")
	return cmd
}

// report prints a result: model under --json, and otherwise what text writes,
// with its tab-separated columns aligned.
func report[Model any](a *app, model Model, text func(w io.Writer)) error {
	a.display.Close()
	if a.json {
		encoder := json.NewEncoder(a.stdout)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(model)
	}
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	text(table)
	return table.Flush()
}

// foundIf is the outcome of a check whose result was printed with err.
func foundIf(found bool, err error) error {
	if err == nil && found {
		return errFound
	}
	return err
}

func ago(t time.Time) string { return words.Ago(t, time.Now()) }

func count[N int | int64](n N, noun string) string { return words.Count(n, noun) }

// printable keeps a peer's text from moving the cursor or breaking a table.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || (r >= 0x7f && r < 0xa0) {
			return ' '
		}
		return r
	}, text)
}
