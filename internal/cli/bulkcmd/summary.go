package bulkcmd

import (
	"context"
	"fmt"
	"io"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/words"
)

// summarizedStatus is the JSON of a status, with its summary as one more field.
type summarizedStatus struct {
	bulkgen.Status
	Summary *bulkresults.Summary `json:"summary,omitempty"`
}

// reportWithSummary prints a status with the counts by code, and with why the request waits. An older
// service, or a narrow access right in the security server, gives no summary, and the status is then printed alone.
func (c commands) reportWithSummary(ctx context.Context, client Client, status bulkgen.Status) error {
	summary, err := client.Summary(ctx, status.RequestID)
	if err != nil {
		c.Display.Close()
		command.PrintWarning(c.Stderr, "the counts by code and the reasons for waiting are left out: "+err.Error())
		return c.reportStatus(status)
	}
	return command.Report(c.App, summarizedStatus{Status: status, Summary: &summary}, func(w io.Writer) {
		printStatus(w, status)
		printSummary(w, summary)
	})
}

func printSummary(w io.Writer, summary bulkresults.Summary) {
	if summary.RetryOf != nil {
		fmt.Fprintf(w, "Retry of\t%s\n", command.Printable(*summary.RetryOf))
	}
	for _, wait := range summary.Waits {
		text := wait.Message
		if wait.Since != nil {
			text += "; since " + command.Timestamp(*wait.Since)
		}
		if wait.NextProbeAt != nil {
			text += "; next probe at " + command.Timestamp(*wait.NextProbeAt)
		}
		fmt.Fprintf(w, "Waits\t%s\n", command.Printable(text))
	}
	if summary.ItemsWithoutRow > 0 {
		fmt.Fprintf(w, "Note\t%s\n", describeMissingRows(summary.ItemsWithoutRow))
	}
	if len(summary.Groups) == 0 {
		return
	}
	fmt.Fprintln(w, "\nOUTCOME\tITEMS\tCODE")
	for _, group := range summary.Groups {
		code := optional.Value(group.Code)
		if group.RetriedIn != nil {
			code += " (retried in " + *group.RetriedIn + ")"
		}
		fmt.Fprintf(w, "%s\t%d\t%s\n", command.Printable(string(group.Outcome)), group.Items, command.Printable(code))
	}
}

func describeMissingRows(items int64) string {
	const format = "an earlier version of Roadside finished %s and kept no rows, so those have no input values " +
		"and cannot be retried"
	return fmt.Sprintf(format, words.Count(items, "item"))
}
