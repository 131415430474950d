package bulkcmd

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/words"
)

func (c commands) retry() *cobra.Command {
	const short = "Make a new request from a finished one's failed items; no item is retried twice"
	var newID string
	var codes []string
	var includeUnknown, wait bool
	cmd := c.onRequest("retry", short, func(ctx context.Context, client Client, old bulkgen.Status) error {
		retry, err := client.Retry(ctx, old.RequestID, bulkresults.RetryOptions{
			AisRequestID:   optional.Of(newID),
			Codes:          optionalCodes(codes),
			IncludeUnknown: optional.Of(includeUnknown),
		})
		if err != nil {
			return err
		}
		if !wait {
			return command.Report(c.App, retry, func(w io.Writer) { printRetry(w, retry) })
		}
		printRetry(c.Stderr, retry)
		return c.awaitOutcome(ctx, client, retry.RequestID)
	})
	cmd.Flags().StringVar(&newID, "new-id", "",
		"the AIS's `ID` of the new request; by default the old one with -retry1")
	addCodeFlag(cmd, &codes)
	cmd.Flags().BoolVar(&includeUnknown, "include-unknown", false,
		"also the items whose outcome is unknown, although each may then be carried out twice")
	cmd.Flags().BoolVar(&wait, "wait", false,
		"show progress until it is processed; exit with 1 unless every item succeeded")
	return cmd
}

func printRetry(w io.Writer, retry bulkresults.Retry) {
	name := command.Printable(fmt.Sprintf("%s (%s)", retry.RequestID, retry.AisRequestID))
	if retry.Repeated {
		fmt.Fprintf(w, "Nothing is new: these items have been retried as request %s.\n", name)
		fmt.Fprintln(w, "If any of them has failed again, retry that request.")
	} else {
		fmt.Fprintf(w, "Request %s is accepted, with %s.\n", name, words.Count(retry.Items, "item"))
	}
	if retry.UnknownLeft > 0 {
		const format = "Left out: %s with an unknown outcome. " +
			"Ask the publisher before you pass --include-unknown.\n"
		fmt.Fprintf(w, format, words.Count(retry.UnknownLeft, "item"))
	}
}
