package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func (a *app) bulkCommand() *cobra.Command {
	cmd := group("bulk", "Submit and follow FAIS bulk requests",
		a.bulkCheckCommand(), a.bulkSubmitCommand(), a.bulkStatusCommand(), a.bulkResultCommand(), a.bulkCancelCommand(),
		a.bulkSearchCommand(), a.bulkPauseCommand("pause", true), a.bulkPauseCommand("resume", false), a.bulkPurgeCommand(), a.bulkProtocolCommand())
	cmd.Long = cmd.Short + ".\n\nWith a bulk_client section, submit, status, result and cancel call the service through X-Road.\n" +
		"Otherwise they work on the database, as the operator; a server does the processing."
	return cmd
}

// onRequest returns a command whose argument is any of a request's three ids.
func (a *app) onRequest(name, short string, action func(context.Context, bulkDesk, gen.Status) error) *cobra.Command {
	var by string
	var ref bulk.Reference
	cmd := command(name+" ID", short, a.withDesk(func(ctx context.Context, desk bulkDesk, args []string) error {
		switch id := args[0]; {
		case by == "request", by == "" && uuid.Validate(id) == nil:
			ref.ID = id
		case by == "ais", by == "":
			ref.AISRequestID = id
		case by == "data-message":
			ref.DataMessageID = id
		default:
			return usagef("--by is request, ais or data-message")
		}
		status, err := desk.status(ctx, ref)
		if err != nil && by == "" && ref.ID != "" { // An AIS's own id may be a UUID too.
			ref.ID, ref.AISRequestID = "", ref.ID
			status, err = desk.status(ctx, ref)
		}
		if err != nil {
			return err
		}
		return action(ctx, desk, status)
	}))
	cmd.Flags().StringVar(&by, "by", "", "whose `ID` it is: request, ais or data-message; by default either of the first two")
	cmd.Flags().IntVar(&ref.AIS, "ais", 0, "the `AIS`, if several use the same request id")
	return a.withJSON(cmd)
}

func (a *app) bulkStatusCommand() *cobra.Command {
	return a.onRequest("status", "Show how a request stands", func(_ context.Context, _ bulkDesk, status gen.Status) error {
		return a.reportBulkStatus(status)
	})
}

func (a *app) bulkCancelCommand() *cobra.Command {
	return a.onRequest("cancel", "End a request's waiting items with an error", func(ctx context.Context, desk bulkDesk, status gen.Status) error {
		status, err := desk.cancel(ctx, status.RequestID)
		if err != nil {
			return err
		}
		return a.reportBulkStatus(status)
	})
}

func describeState(s gen.Status) string {
	switch {
	case s.Purged:
		return string(s.State) + ", purged"
	case s.State == gen.StateProcessed:
		return fmt.Sprintf("%s (%s)", s.State, *s.Outcome)
	case s.Paused:
		return string(s.State) + ", paused"
	}
	return string(s.State)
}

func (a *app) reportBulkStatus(s gen.Status) error {
	return report(a, s, func(w io.Writer) {
		fmt.Fprintf(w, "Request\t%s\nState\t%s\nReceived\t%s\n", s.RequestID, describeState(s), s.ReceivedAt.Format(time.RFC3339))
		if c := s.Counts; c.Total > 0 {
			fmt.Fprintf(w, "Items\t%d: %d succeeded, %d failed, %d unknown, %d waiting\n", c.Total, c.Succeeded, c.Failed, c.Unknown, c.Waiting)
		}
		if s.EstimatedFinishAt != nil {
			fmt.Fprintf(w, "Estimate\t%s\n", s.EstimatedFinishAt.Format(time.RFC3339))
		}
		if s.Parts != nil && !s.Purged {
			fmt.Fprintf(w, "Result\t%s\n", count(*s.Parts, "part"))
		}
		for _, reply := range s.Replies {
			what := string(reply.Kind)
			if reply.Part != nil {
				what += fmt.Sprint(" ", *reply.Part)
			}
			fmt.Fprintf(w, "Reply\t%s: %s %s%s\n", what, reply.State, optional.Value(reply.DataMessageID), printable(optional.Value(reply.Cause)))
		}
		printReasons(w, s.Reasons, len(s.Reasons))
	})
}

func (a *app) bulkResultCommand() *cobra.Command {
	var number int
	var folder string
	cmd := a.onRequest("result", "Print a request's result as XML, or save its parts", func(ctx context.Context, desk bulkDesk, status gen.Status) error {
		first, last := 1, max(1, optional.Value(status.Parts))
		if number != 0 {
			first, last = number, number
		}
		if folder == "" && first != last {
			return usagef("the result has %d parts: pass --out DIR, or --part N", last)
		}
		for n := first; n <= last; n++ {
			part, err := desk.part(ctx, status.RequestID, n, a.json)
			if err == nil {
				err = a.writePart(folder, n, part)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	cmd.Flags().IntVar(&number, "part", 0, "only the part with this `NUMBER`")
	cmd.Flags().StringVar(&folder, "out", "", "save the parts in `DIR`, and print their paths")
	return cmd
}

func (a *app) writePart(folder string, number int, part []byte) error {
	if folder == "" {
		_, err := a.stdout.Write(part)
		return err
	}
	path := filepath.Join(folder, fmt.Sprintf("part-%04d.xml", number))
	if a.json {
		path = path[:len(path)-len("xml")] + "json"
	}
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(path, part, 0o600); err != nil {
		return err
	}
	_, err := fmt.Fprintln(a.stdout, path)
	return err
}
