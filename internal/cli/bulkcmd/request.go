package bulkcmd

import (
	"context"
	"fmt"
	"io"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/bulk"
	bulkstore "github.com/roadside-xroad/roadside/store/bulk"
)

// requestFlags say which of a request's three ids the argument is.
type requestFlags struct {
	by  string
	ais int
}

func (f requestFlags) find(ctx context.Context, client Client, id string) (bulkgen.Status, error) {
	ask := func(ref bulkstore.Reference) (bulkgen.Status, error) {
		return client.Status(ctx, bulk.Reference{Reference: ref, AIS: f.ais})
	}
	switch f.by {
	case "request":
		return ask(bulkstore.Reference{ID: id})
	case "ais":
		return ask(bulkstore.Reference{AISRequestID: id})
	case "data-message":
		return ask(bulkstore.Reference{DataMessageID: id})
	case "":
		// A UUID is tried as our id first, but an AIS's own id may be a UUID too.
		if uuid.Validate(id) == nil {
			if status, err := ask(bulkstore.Reference{ID: id}); err == nil {
				return status, nil
			}
		}
		return ask(bulkstore.Reference{AISRequestID: id})
	default:
		return bulkgen.Status{}, command.Usagef("--by is request, ais or data-message")
	}
}

type requestAction func(context.Context, Client, bulkgen.Status) error

// onRequest returns a command whose argument is any of a request's three ids.
func (c commands) onRequest(name, short string, action requestAction) *cobra.Command {
	var flags requestFlags
	cmd := command.New(name+" ID", short, c.withClient(func(ctx context.Context, client Client, args []string) error {
		status, err := flags.find(ctx, client, args[0])
		if err != nil {
			return err
		}
		return action(ctx, client, status)
	}))
	cmd.Flags().StringVar(&flags.by, "by", "",
		"whose `ID` it is: request, ais or data-message; by default either of the first two")
	cmd.Flags().IntVar(&flags.ais, "ais", 0, "the `AIS`, if several use the same request id")
	return c.WithJSON(cmd)
}

func (c commands) status() *cobra.Command {
	const short = "Show how a request stands, why it waits, and its items by outcome and code"
	return c.onRequest("status", short, c.reportWithSummary)
}

func (c commands) cancel() *cobra.Command {
	const short = "End a request's waiting items with an error"
	return c.onRequest("cancel", short, func(ctx context.Context, client Client, status bulkgen.Status) error {
		cancelled, err := client.Cancel(ctx, status.RequestID)
		if err != nil {
			return err
		}
		return c.reportStatus(cancelled)
	})
}

func (c commands) reportStatus(status bulkgen.Status) error {
	return command.Report(c.App, status, func(w io.Writer) { printStatus(w, status) })
}

func printStatus(w io.Writer, status bulkgen.Status) {
	fmt.Fprintf(w, "Request\t%s\n", status.RequestID)
	fmt.Fprintf(w, "State\t%s\n", describeState(status))
	fmt.Fprintf(w, "Received\t%s\n", command.Timestamp(status.ReceivedAt))
	if counts := status.Counts; counts.Total > 0 {
		fmt.Fprintf(w, "Items\t%d: %d succeeded, %d failed, %d unknown, %d waiting\n",
			counts.Total, counts.Succeeded, counts.Failed, counts.Unknown, counts.Waiting)
	}
	if status.EstimatedFinishAt != nil {
		fmt.Fprintf(w, "Estimate\t%s\n", command.Timestamp(*status.EstimatedFinishAt))
	}
	if status.Parts != nil && !status.Purged {
		fmt.Fprintf(w, "Result\t%s\n", words.Count(*status.Parts, "part"))
	}
	for _, reply := range status.Replies {
		what := string(reply.Kind)
		if reply.Part != nil {
			what += fmt.Sprint(" ", *reply.Part)
		}
		cause := command.Printable(optional.Value(reply.Cause))
		fmt.Fprintf(w, "Reply\t%s: %s %s%s\n", what, reply.State, optional.Value(reply.DataMessageID), cause)
	}
	printReasons(w, status.Reasons, len(status.Reasons))
}

func describeState(status bulkgen.Status) string {
	switch {
	case status.Purged:
		return string(status.State) + ", purged"
	case status.State == bulkgen.StateProcessed:
		return fmt.Sprintf("%s (%s)", status.State, *status.Outcome)
	case status.Paused:
		return string(status.State) + ", paused"
	}
	return string(status.State)
}

// printReasons prints why a request is rejected. total counts the reasons that are not listed, too.
func printReasons(w io.Writer, reasons []bulkgen.Reason, total int) {
	for _, reason := range reasons {
		place := string(reason.Step)
		if reason.Row != nil {
			place += fmt.Sprint(", row ", *reason.Row)
		}
		if reason.Column != nil {
			place += ", " + *reason.Column
		}
		fmt.Fprintf(w, "  %s: %s\n", command.Printable(place), command.Printable(reason.Message))
	}
	if total > len(reasons) {
		fmt.Fprintf(w, "  and %d more\n", total-len(reasons))
	}
}
