package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/doctor"
	"github.com/roadside-xroad/roadside/internal/words"
)

func doctorCommand(app *command.App) *cobra.Command {
	const short = "Check the set-up, leg by leg; the exit code is 1 if a check fails"
	c := &checkup.Checkup{Timeout: 15 * time.Second}
	cmd := command.New("doctor", short, func(ctx context.Context, _ []string) error {
		cfg, err := app.LoadConfig(config.ForServing)
		if judgeConfiguration(app, c, err) {
			doctor.Examine(ctx, app.Program, cfg, c)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		err = command.Report(app, c.Findings, func(w io.Writer) { printFindings(w, c) })
		return command.FoundIf(c.Count(checkup.Failed) > 0, err)
	})
	command.AddDurationFlag(cmd.Flags(), &c.Timeout, "timeout", "give each peer this `DURATION` to answer")
	return app.WithJSON(cmd)
}

func judgeConfiguration(app *command.App, c *checkup.Checkup, err error) (isValid bool) {
	if unfilled, ok := errors.AsType[*config.UnfilledError](err); ok {
		for _, blank := range unfilled.Blanks {
			detail := fmt.Sprintf("line %d of %s is still %s", blank.Line, unfilled.Path, config.Placeholder)
			c.Fail(blank.Key, detail, blank.Hint)
		}
		return false
	}
	remedy := "mend each line named; a ${VARIABLE} has to be set here as it is for the server"
	// Without a file there are no lines, and the error has its own remedy.
	if _, statErr := os.Stat(cmp.Or(app.XRoadServiceFile, app.ConfigFile)); statErr != nil {
		remedy = ""
	}
	return c.Judge("configuration", err, "it is valid", remedy)
}

func printFindings(w io.Writer, c *checkup.Checkup) {
	for _, finding := range c.Findings {
		lines := strings.Split(finding.Leg+": "+finding.Detail, "\n")
		if finding.Remedy != "" {
			lines = append(lines, "→ "+finding.Remedy)
		}
		fmt.Fprint(w, finding.Verdict)
		for _, line := range lines {
			fmt.Fprintf(w, "\t%s\n", command.Printable(line))
		}
	}
	warnings := words.Count(c.Count(checkup.Warned), "warning")
	fmt.Fprintf(w, "\n%d ok, %s, %d failed.\n", c.Count(checkup.Passed), warnings, c.Count(checkup.Failed))
}
