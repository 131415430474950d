package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/client/broker"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func (a *app) messagingErrorsCommand() *cobra.Command {
	var paging messaging.Paging
	var sent bool
	cmd := a.onBridge("errors", "List what the error queue has brought, newest first", func(ctx context.Context, b bridge, _ []string) error {
		direction := amqpprofile.Incoming
		if sent {
			direction = amqpprofile.Outgoing
		}
		found, err := b.Errors(ctx, b.operator, direction, paging)
		if err != nil {
			return err
		}
		return report(a, messaging.ErrorsModel(found, paging.Limit), func(w io.Writer) {
			if len(found) == 0 {
				fmt.Fprintln(w, "There are no errors.")
			}
			for _, e := range found {
				about := "the AMQP id " + e.AMQPID
				if e.MessageID != "" {
					about = "message " + e.MessageID
				}
				fmt.Fprintf(w, "%s, with %d, about %s: %s\n  %s\n  %s\n", e.At.Format(time.RFC3339), e.Peer, printable(about), printable(string(e.Condition)),
					e.Condition.Cause(), printable(e.Description+" "+e.Data))
			}
		})
	})
	cmd.Flags().BoolVar(&sent, "sent", false, "list the errors that we have sent to peers instead")
	return a.withPaging(cmd, &paging, "before")
}

func (a *app) deadLettersCommand() *cobra.Command {
	var paging messaging.Paging
	list := a.withPaging(a.onBridge("list", "List dead letters, newest first", func(ctx context.Context, b bridge, _ []string) error {
		found, err := b.DeadLetters(ctx, b.operator, paging)
		if err != nil {
			return err
		}
		return report(a, messaging.DeadLettersModel(found, paging.Limit), func(w io.Writer) {
			if len(found) == 0 {
				fmt.Fprintln(w, "There are no dead letters.")
				return
			}
			fmt.Fprintln(w, "NUMBER\tSTORED\tFROM\tTO\tCAUSE")
			for _, l := range found {
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\n", l.Key, l.At.Format(time.RFC3339), printable(l.Get(amqpprofile.FromHERID)), printable(l.To), printable(l.Cause))
			}
		})
	}), &paging, "before")
	return group("dead-letters", "List, inspect, replay and discard dead letters", list,
		a.onDeadLetter("show", "Show a dead letter; --json has its body too", "", nil),
		a.onDeadLetter("replay", `Put a dead letter back on the queue in its "to"`, "will be replayed", (*messaging.Service).Replay),
		a.onDeadLetter("discard", "Delete a dead letter", "is discarded", (*messaging.Service).Discard))
}

func (a *app) onDeadLetter(name, short, done string, action func(*messaging.Service, context.Context, messaging.Caller, int64) error) *cobra.Command {
	return a.withJSON(a.onBridge(name+" NUMBER", short, func(ctx context.Context, b bridge, args []string) error {
		key, err := strconv.ParseInt(args[0], 10, 64)
		if err != nil {
			return usagef("a dead letter is named by its number in the list")
		}
		l, err := b.DeadLetter(ctx, b.operator, key)
		if err == nil && action != nil {
			l.Body, err = nil, action(b.Service, ctx, b.operator, key)
		}
		if err != nil {
			return err
		}
		return report(a, messaging.DeadLetterModel(l), func(w io.Writer) {
			if action != nil {
				fmt.Fprintf(w, "Dead letter %d %s.\n", key, done)
				return
			}
			for _, p := range append([]amqpprofile.Property{
				{Name: "Cause", Value: l.Cause}, {Name: "Body", Value: count(l.Size, "byte")}, {Name: "messageId", Value: l.MessageID}, {Name: "to", Value: l.To},
				{Name: "subject", Value: l.Subject}, {Name: "replyTo", Value: l.ReplyTo}, {Name: "correlationId", Value: l.CorrelationID}, {Name: "contentType", Value: l.ContentType},
			}, l.Properties...) {
				fmt.Fprintf(w, "%s\t%s\n", printable(string(p.Name)), printable(p.Value))
			}
		})
	}))
}

func (a *app) reportLinks(ctx context.Context, b bridge) (down bool, err error) {
	links, err := b.Links(ctx, b.operator)
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(links, func(l messaging.Link) bool { return !l.Up && !l.Paused }), report(a, messaging.LinksModel(links), func(w io.Writer) {
		fmt.Fprintln(w, "LINK\tKIND\tSTATE")
		for _, l := range links {
			state := "up"
			if l.Paused {
				state = "paused"
			} else if !l.Up {
				state = "down: " + printable(l.Cause)
			}
			fmt.Fprintf(w, "%s\t%s\t%s\n", l.Name, l.Kind, state)
		}
	})
}

func (a *app) messagingLinksCommand() *cobra.Command {
	return a.withJSON(a.onBridge("links", "Show the health of the links to the broker; the exit code is 1 if one is down", func(ctx context.Context, b bridge, _ []string) error {
		return foundIf(a.reportLinks(ctx, b))
	}))
}

func (a *app) messagingStatusCommand() *cobra.Command {
	const short = "Ask the running server for its certificates' expiry and its warnings; the exit code is 1 if there are any"
	return a.withJSON(command("status", short, func(ctx context.Context, _ []string) error {
		cfg, err := a.loadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		client, err := adminClient(cfg.Admin)
		if err != nil {
			return err
		}
		status, err := decoded[gen.Status](exchange(ctx, func() (*http.Response, error) { return client.GetStatus(ctx) }, http.StatusOK))
		if err != nil {
			return err
		}
		return foundIf(len(status.Warnings) > 0, report(a, status, func(w io.Writer) {
			fmt.Fprintln(w, "HER-ID\tUSE\tVALID TO\tTHUMBPRINT")
			for _, c := range status.Certificates {
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\n", c.HerID, c.Use, c.ValidTo.Format(time.DateOnly), c.Thumbprint)
			}
			for _, warning := range status.Warnings {
				fmt.Fprintln(w, "Warning:", printable(warning))
			}
		}))
	}))
}

func (a *app) messagingPauseCommand(name string, paused bool) *cobra.Command {
	short := "Lift a link's pause"
	if paused {
		short = "Stop reading a queue or, for the link outbox, stop sending"
	}
	return a.withJSON(a.onBridge(name+" LINK", short, func(ctx context.Context, b bridge, args []string) error {
		err := b.SetPaused(ctx, b.operator, args[0], paused)
		if err == nil {
			_, err = a.reportLinks(ctx, b)
		}
		return err
	}))
}

func (a *app) messagingPurgeCommand() *cobra.Command {
	var order messaging.PurgeOrder
	cmd := a.onBridge("purge", "Erase old documents and errors, but nothing that still waits", func(ctx context.Context, b bridge, _ []string) error {
		purged, err := b.Purge(ctx, b.operator, order)
		if err != nil {
			return err
		}
		return report(a, gen.Purged{Purged: purged}, func(w io.Writer) { fmt.Fprintf(w, "Purged %s.\n", count(purged, "message")) })
	})
	herIDFlag(cmd, &order.Own, "her-id", "only this `HER-ID` of our own")
	cmd.Flags().BoolVar(&order.Unanswered, "include-unanswered", false, "also what is sent, overdue or has a transport error, and can then not be resent")
	cmd.Flags().DurationVar(&order.OlderThan, "older-than", 0, "purge what was stored longer than this `DURATION` ago")
	_ = cmd.MarkFlagRequired("older-than") // It exists.
	return a.withJSON(cmd)
}

func (a *app) messagingTopologyCommand() *cobra.Command {
	return a.withJSON(command("topology", "Print RabbitMQ definitions for the configured parties' queues, as JSON", func(context.Context, []string) error {
		cfg, err := a.loadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		if cfg.Messaging == nil || cfg.Messaging.Broker.URL == "" {
			return fmt.Errorf("%s needs a messaging section with broker.url, whose path is the exchange", cfg.Path)
		}
		var queues []amqpprofile.Queues
		for _, own := range cfg.Messaging.Own {
			queues = append(queues, own.Profile().Queues)
		}
		for _, peer := range cfg.Messaging.Peers {
			queues = append(queues, peer.Profile().Queues)
		}
		return a.printTopology(cfg.Messaging.Broker.URL, queues...)
	}))
}

func (a *app) printTopology(brokerURL string, queues ...amqpprofile.Queues) error {
	namespace, err := broker.NamespaceOf(brokerURL)
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(broker.Topology(namespace, queues...))
}
