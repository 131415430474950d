package xroadcmd

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/format/openapicheck"
	"github.com/roadside-xroad/roadside/internal/words"
)

func checkCommand(app *command.App) *cobra.Command {
	const short = "Say what in an OpenAPI description will not register, or not work"
	var strict bool
	cmd := command.New("check FILE", short, func(ctx context.Context, args []string) error {
		findings, err := openapicheck.File(ctx, args[0])
		if err != nil {
			return err
		}
		err = command.Report(app, findings, func(w io.Writer) { printFindings(w, args[0], findings) })
		return command.FoundIf(openapicheck.HasErrors(findings) || (strict && len(findings) > 0), err)
	})
	cmd.Long = short + ".\n\nIt reads no configuration, and calls nobody. The exit code is 1 if there is an error."
	cmd.Flags().BoolVar(&strict, "strict", false, "exit with 1 for a warning too")
	return app.WithJSON(cmd)
}

// printFindings begins each finding as a compiler does, so that an editor can jump to it.
func printFindings(w io.Writer, file string, findings []openapicheck.Finding) {
	counts := map[openapicheck.Severity]int{}
	for _, finding := range findings {
		counts[finding.Severity]++
		source := file
		if finding.Line > 0 {
			source += fmt.Sprint(":", finding.Line)
		}
		text := finding.Detail
		if finding.Place != "" {
			text = finding.Place + ": " + text
		}
		fmt.Fprintf(w, "%s: %s: %s [%s]\n", source, finding.Severity, command.Printable(text), finding.Code)
		fmt.Fprintf(w, "  → %s\n", finding.Remedy)
	}
	errors := words.Count(counts[openapicheck.Error], "error")
	fmt.Fprintf(w, "%s, %s.\n", errors, words.Count(counts[openapicheck.Warning], "warning"))
}
