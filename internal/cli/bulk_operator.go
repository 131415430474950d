package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// asBulkOperator refuses a requester's configuration, whose own database has no requests.
func (a *app) asBulkOperator(action func(context.Context, *node, []string) error) func(context.Context, []string) error {
	return a.withNode(func(ctx context.Context, n *node, args []string) error {
		if n.config.Bulk == nil {
			return n.lacks("bulk", "a server's operator has; a requester can submit, cancel, and ask for a status or a result")
		}
		return action(ctx, n, args)
	})
}

func (a *app) bulkSearchCommand() *cobra.Command {
	var filter store.Filter
	var limit int
	const short = "List requests, newest first; ID is any id of a request or of one of its calls"
	cmd := command("search [ID]", short, a.asBulkOperator(func(ctx context.Context, n *node, args []string) error {
		filter.AnyID = append(args, "")[0]
		found, err := n.bulk().Search(ctx, filter, max(1, limit))
		if err != nil {
			return err
		}
		models := make([]gen.Status, len(found))
		for i, status := range found {
			models[i] = status.Model()
		}
		return report(a, models, func(w io.Writer) {
			if len(found) == 0 {
				fmt.Fprintln(w, "No request matches.")
				return
			}
			fmt.Fprintln(w, "REQUEST\tRECEIVED\tAIS\tITS ID\tCONTEXT\tSTATE\tDONE")
			for i, r := range found {
				fmt.Fprintf(w, "%s\t%s\t%d\t%s\t%s\t%s\t%d of %d\n", r.ID, r.ReceivedAt.Format(time.RFC3339), r.AIS, printable(r.AISRequestID),
					r.Context, describeState(models[i]), r.Counts.Done(), r.Counts.Total)
			}
		})
	}))
	flags, formats := cmd.Flags(), []string{time.DateOnly, time.RFC3339}
	flags.TimeVar(&filter.From, "from", time.Time{}, formats, "received at or after this `DATE` (in UTC) or RFC 3339 time")
	flags.TimeVar(&filter.To, "to", time.Time{}, formats, "received before this `DATE` or time")
	flags.BoolVar(&filter.Unfinished, "unfinished", false, "only those that have not finished")
	flags.IntVar(&limit, "limit", 50, "list at most this `NUMBER`")
	return a.withJSON(cmd)
}

func (a *app) bulkPauseCommand(name string, paused bool) *cobra.Command {
	short := "Lift the operator's pause of a context"
	if paused {
		short = "Start no more calls in a context"
	}
	return a.withJSON(command(name+" CONTEXT", short, a.asBulkOperator(func(ctx context.Context, n *node, args []string) error {
		if err := n.bulk().SetPaused(ctx, args[0], paused); err != nil {
			return err
		}
		return report(a, struct {
			Context string `json:"context"`
			Paused  bool   `json:"paused"`
		}{args[0], paused}, func(w io.Writer) { fmt.Fprintf(w, "%s is %sd\n", args[0], name) })
	})))
}

func (a *app) bulkPurgeCommand() *cobra.Command {
	var age time.Duration
	const short = "Delete old results now, and erase all deleted data from the database's files"
	cmd := command("purge", short, a.asBulkOperator(func(ctx context.Context, n *node, _ []string) error {
		purged, err := n.bulk().Purge(ctx, time.Now().Add(-age))
		if err != nil {
			return err
		}
		return report(a, struct {
			Purged int `json:"purged"`
		}{purged}, func(w io.Writer) { fmt.Fprintf(w, "Purged %s.\n", count(purged, "request")) })
	}))
	cmd.Flags().DurationVar(&age, "older-than", 0, "purge the requests that finished longer than this `DURATION` ago")
	_ = cmd.MarkFlagRequired("older-than") // It exists.
	return a.withJSON(cmd)
}
