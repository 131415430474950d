package messagingcmd

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	messaginggen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func (c commands) listErrors() *cobra.Command {
	const short = "List what the error queue has brought, newest first"
	var paging messaging.Paging
	var sent bool
	cmd := c.onBridge("errors", short, func(ctx context.Context, s *messaging.Service, _ []string) error {
		direction := amqpprofile.Incoming
		if sent {
			direction = amqpprofile.Outgoing
		}
		found, err := s.Errors(ctx, s.Operator(), direction, paging)
		if err != nil {
			return err
		}
		page := messaging.ErrorsModel(found, paging.Limit)
		return command.Report(c.App, page, func(w io.Writer) { printErrors(w, found) })
	})
	cmd.Flags().BoolVar(&sent, "sent", false, "list the errors that we have sent to peers instead")
	addPagingFlags(cmd, &paging, "before")
	return cmd
}

func printErrors(w io.Writer, reports []amqpprofile.Error) {
	if len(reports) == 0 {
		fmt.Fprintln(w, "There are no errors.")
	}
	for _, report := range reports {
		about := "the AMQP id " + report.AMQPID
		if report.MessageID != "" {
			about = "message " + report.MessageID
		}
		fmt.Fprintf(w, "%s, with %d, about %s: %s\n", command.Timestamp(report.At), report.Peer,
			command.Printable(about), command.Printable(string(report.Condition)))
		fmt.Fprintf(w, "  %s\n", report.Condition.Cause())
		fmt.Fprintf(w, "  %s\n", command.Printable(report.Description+" "+report.Data))
	}
}

func (c commands) links() *cobra.Command {
	const short = "Show the health of the links to the broker; the exit code is 1 if one is down"
	return c.onBridge("links", short, func(ctx context.Context, s *messaging.Service, _ []string) error {
		links, err := c.reportLinks(ctx, s)
		isDown := func(link messaging.Link) bool { return !link.Up && !link.Paused }
		return command.FoundIf(slices.ContainsFunc(links, isDown), err)
	})
}

func (c commands) setPaused(verb, short string, paused bool) *cobra.Command {
	return c.onBridge(verb+" LINK", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		if err := s.SetPaused(ctx, s.Operator(), args[0], paused); err != nil {
			return err
		}
		_, err := c.reportLinks(ctx, s)
		return err
	})
}

// reportLinks prints the links, and returns them.
func (c commands) reportLinks(ctx context.Context, s *messaging.Service) ([]messaging.Link, error) {
	links, err := s.Links(ctx, s.Operator())
	if err != nil {
		return nil, err
	}
	err = command.Report(c.App, messaging.LinksModel(links), func(w io.Writer) {
		fmt.Fprintln(w, "LINK\tKIND\tSTATE")
		for _, link := range links {
			fmt.Fprintf(w, "%s\t%s\t%s\n", link.Name, link.Kind, describeLink(link))
		}
	})
	return links, err
}

func describeLink(link messaging.Link) string {
	switch {
	case link.Paused:
		return "paused"
	case link.Up:
		state := []string{"up"}
		for _, report := range link.Nodes {
			if !report.Up {
				state = append(state, "down on "+report.Node+": "+report.Cause)
			}
		}
		return command.Printable(strings.Join(state, "; "))
	default:
		return "down: " + command.Printable(link.Cause)
	}
}

func (c commands) purge() *cobra.Command {
	const short = "Erase old documents and errors, but nothing that still waits"
	var order messaging.PurgeOrder
	cmd := c.onBridge("purge", short, func(ctx context.Context, s *messaging.Service, _ []string) error {
		purged, err := s.Purge(ctx, s.Operator(), order)
		if err != nil {
			return err
		}
		return command.Report(c.App, messaginggen.Purged{Purged: purged}, func(w io.Writer) {
			fmt.Fprintf(w, "Purged %s.\n", words.Count(purged, "message"))
		})
	})
	addHERIDFlag(cmd, &order.Own, "her-id", "only this `HER-ID` of our own")
	cmd.Flags().BoolVar(&order.Unanswered, "include-unanswered", false,
		"also what is sent, overdue or has a transport error, and can then not be resent")
	command.AddDurationFlag(cmd.Flags(), &order.OlderThan, "older-than",
		"purge what was stored longer than this `DURATION` ago, such as 12h or 30d")
	command.RequireFlags(cmd, "older-than")
	return cmd
}
