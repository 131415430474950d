package bulkcmd

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/bulknode"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/bulk"
	bulkstore "github.com/roadside-xroad/roadside/store/bulk"
)

// asOperator returns a command that refuses a requester's configuration, whose own database has no requests.
func (c commands) asOperator(
	use, short string, action func(ctx context.Context, service *bulk.Service, args []string) error,
) *cobra.Command {
	const whoHasIt = "a server's operator has; a requester can submit, retry, cancel, and ask for a status or a result"
	return c.WithJSON(command.New(use, short, c.WithNode(func(ctx context.Context, n *node.Node, args []string) error {
		if n.Config.Bulk == nil {
			return n.Lacks("bulk", whoHasIt)
		}
		return action(ctx, bulknode.Offline(n), args)
	})))
}

func (c commands) search() *cobra.Command {
	const short = "List requests, newest first; ID is any id of a request or of one of its calls"
	var filter bulkstore.Filter
	var limit int
	cmd := c.asOperator("search [ID]", short, func(ctx context.Context, service *bulk.Service, args []string) error {
		filter.AnyID = command.OptionalArgument(args, 0)
		limit = max(1, limit)
		found, err := service.Search(ctx, filter, limit+1)
		if err != nil {
			return err
		}
		found = command.Page(c.App, found, limit, func(status bulk.Status) int64 { return status.Key })
		models := make([]bulkgen.Status, len(found))
		for i, status := range found {
			models[i] = status.Model()
		}
		return command.Report(c.App, models, func(w io.Writer) { printRequests(w, found) })
	})
	command.AddPeriodFlags(cmd, "received", &filter.From, &filter.To)
	cmd.Flags().BoolVar(&filter.Unfinished, "unfinished", false, "only those that have not finished")
	command.AddChoiceFlag(cmd, &filter.State, "state", "only those in this `STATE`", fais.States()...)
	command.AddChoiceFlag(cmd, &filter.Outcome, "outcome", "only those with this `OUTCOME`", fais.RequestOutcomes()...)
	cmd.Flags().StringVar(&filter.Context, "context", "", "only those in this `CONTEXT`")
	cmd.Flags().StringVar(&filter.Requester, "requester", "",
		"only those of this `REQUESTER`: the code of an OVM or of an AIS, or a sender such as an X-Road client")
	command.AddBeforeFlag(cmd, &filter.BeforeKey)
	command.AddLimitFlag(cmd, &limit)
	return cmd
}

func printRequests(w io.Writer, requests []bulk.Status) {
	if len(requests) == 0 {
		fmt.Fprintln(w, "No request matches.")
		return
	}
	fmt.Fprintln(w, "REQUEST\tRECEIVED\tAIS\tITS ID\tCONTEXT\tSTATE\tDONE")
	for _, r := range requests {
		fmt.Fprintf(w, "%s\t%s\t%d\t%s\t%s\t%s\t%d of %d\n",
			r.ID, command.Timestamp(r.ReceivedAt), r.AIS, command.Printable(r.AISRequestID), r.Context,
			describeState(r.Model()), r.Counts.Done(), r.Counts.Total)
	}
}

type pauseResult struct {
	Context string `json:"context"`
	Paused  bool   `json:"paused"`
	Warning string `json:"warning,omitempty"`
}

func (c commands) setPaused(verb, short string, paused bool) *cobra.Command {
	return c.asOperator(verb+" CONTEXT", short, func(ctx context.Context, service *bulk.Service, args []string) error {
		result := pauseResult{Context: args[0], Paused: paused}
		if err := service.SetPaused(ctx, result.Context, paused); err != nil {
			return err
		}
		known, err := service.KnownContexts(ctx)
		if err != nil {
			return err
		}
		if !slices.Contains(known, result.Context) {
			const format = "No request has been accepted in the context %s; is it spelled right? Known are: %s."
			result.Warning = fmt.Sprintf(format, result.Context, strings.Join(known, ", "))
			command.PrintWarning(c.Stderr, result.Warning)
		}
		return command.Report(c.App, result, func(w io.Writer) { fmt.Fprintf(w, "%s is %sd\n", result.Context, verb) })
	})
}

type purgeResult struct {
	Purged int `json:"purged"`
}

func (c commands) purge() *cobra.Command {
	const short = "Delete old results now, and erase all deleted data from the database's files"
	var age time.Duration
	cmd := c.asOperator("purge", short, func(ctx context.Context, service *bulk.Service, _ []string) error {
		purged, err := service.Purge(ctx, time.Now().Add(-age))
		if err != nil {
			return err
		}
		return command.Report(c.App, purgeResult{Purged: purged}, func(w io.Writer) {
			fmt.Fprintf(w, "Purged %s.\n", words.Count(purged, "request"))
		})
	})
	command.AddDurationFlag(cmd.Flags(), &age, "older-than",
		"purge the requests that finished longer than this `DURATION` ago, such as 12h or 30d")
	command.RequireFlags(cmd, "older-than")
	return cmd
}
