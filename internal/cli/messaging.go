package cli

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/messaging"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

func (a *app) messagingCommand() *cobra.Command {
	cmd := group("messaging", "Send and receive health messages over the helsenorge.no AMQP profile",
		a.messagingCheckCommand(), a.messagingSendCommand(), a.messagingCallCommand(), a.messagingShowCommand(), a.messagingSearchCommand(), a.messagingResendCommand(),
		a.messagingInboxCommand(), a.messagingDocumentCommand(), a.messagingConfirmCommand(), a.messagingAcceptCommand(), a.messagingRejectCommand(),
		a.messagingErrorsCommand(), a.deadLettersCommand(), a.messagingLinksCommand(), a.messagingStatusCommand(), a.messagingPauseCommand("pause", true), a.messagingPauseCommand("resume", false),
		a.messagingPurgeCommand(), a.messagingTopologyCommand())
	cmd.Long = cmd.Short + ".\n\nThe commands work on the database, as the operator; a server does the sending and receiving."
	return cmd
}

// bridge is the service, as the operator uses it.
type bridge struct {
	*messaging.Service
	operator messaging.Caller
}

func (n *node) bridge() (bridge, error) {
	settings, err := n.messagingConfig()
	service := messaging.New(settings)
	return bridge{service, service.Operator()}, err
}

func (a *app) onBridge(use, short string, action func(ctx context.Context, b bridge, args []string) error) *cobra.Command {
	return command(use, short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		b, err := n.bridge()
		if err != nil {
			return err
		}
		return action(ctx, b, args)
	}))
}

func herIDFlag(cmd *cobra.Command, id *amqpprofile.HERID, name, usage string) {
	cmd.Flags().Int32Var((*int32)(id), name, 0, usage)
}

func (a *app) withPaging(cmd *cobra.Command, paging *messaging.Paging, cursorName string) *cobra.Command {
	herIDFlag(cmd, &paging.Own, "her-id", "only this `HER-ID` of our own")
	cmd.Flags().Int64Var(&paging.Cursor, cursorName, 0, "continue from this `CURSOR`, which --json prints")
	cmd.Flags().IntVar(&paging.Limit, "limit", 50, "list at most this `NUMBER`")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if paging.Limit < 1 {
			return usagef("--limit is at least 1")
		}
		return nil
	}
	return a.withJSON(cmd)
}

func printMessages(w io.Writer, messages []gen.Message, ifNone string) {
	if len(messages) == 0 {
		fmt.Fprintln(w, ifNone)
		return
	}
	fmt.Fprintln(w, "MESSAGE\tSTORED\tFROM\tTO\tFUNCTION\tSTATE")
	for _, m := range messages {
		fmt.Fprintf(w, "%s\t%s\t%d\t%d\t%s\t%s\n", m.ID, m.CreatedAt.Format(time.RFC3339), m.FromHerID, m.ToHerID, printable(m.Function), m.State)
	}
}

func (a *app) reportMessage(m amqpprofile.Message, err error) error {
	if err != nil {
		return err
	}
	return report(a, messaging.MessageModel(m), func(w io.Writer) { fmt.Fprintf(w, "Message %s is %s.\n", m.ID, m.State) })
}

func printHistory(w io.Writer, d gen.MessageDetail) {
	m := d.Message
	fmt.Fprintf(w, "Message\t%s\nRoute\t%d to %d, %s\nMsgId\t%s\nState\t%s\n", m.ID, m.FromHerID, m.ToHerID, printable(m.Function), printable(m.MsgID), m.State)
	if d.Waiting != nil {
		fmt.Fprintf(w, "Waiting\t%s\n", printable(*d.Waiting))
	}
	for _, event := range d.History {
		what := event.Kind
		for _, code := range event.Codes {
			what += ", " + strings.TrimSpace(code.Code+" "+optional.Value(code.Text))
			if code.Detail != nil {
				what += " (" + *code.Detail + ")"
			}
		}
		fmt.Fprintf(w, "%s\t%s\n", event.At.Format(time.RFC3339), printable(what))
	}
}

func (a *app) messagingShowCommand() *cobra.Command {
	return a.withJSON(a.onBridge("show MESSAGE", "Show a message's state and history", func(ctx context.Context, b bridge, args []string) error {
		detail, err := b.Message(ctx, b.operator, args[0])
		if err != nil {
			return err
		}
		return report(a, detail.Model(), func(w io.Writer) { printHistory(w, detail.Model()) })
	}))
}

func (a *app) messagingSearchCommand() *cobra.Command {
	var filter store.Filter
	var paging messaging.Paging
	cmd := a.onBridge("search [ID]", "List messages, newest first; ID is ours, a MsgId or an AMQP id", func(ctx context.Context, b bridge, args []string) error {
		if filter.AnyID = append(args, "")[0]; (filter.State != "" && !gen.State(filter.State).Valid()) || (filter.Direction != "" && !gen.Direction(filter.Direction).Valid()) {
			return usagef("there is no such state or direction; see --help")
		}
		found, err := b.Search(ctx, b.operator, filter, paging)
		if err != nil {
			return err
		}
		page := messaging.MessagesModel(found, paging.Limit)
		return report(a, page, func(w io.Writer) { printMessages(w, page.Messages, "No message matches.") })
	})
	flags, formats := cmd.Flags(), []string{time.DateOnly, time.RFC3339}
	flags.StringVar((*string)(&filter.State), "state", "", "only this `STATE`: queued, sent, acknowledged, rejected, transport-error, overdue, received, taken, refused, unanswered or answered")
	flags.StringVar((*string)(&filter.Direction), "direction", "", "only this `DIRECTION`: outgoing or incoming")
	flags.StringVar(&filter.Function, "function", "", "only this message `FUNCTION`")
	flags.TimeVar(&filter.From, "from", time.Time{}, formats, "stored at or after this `DATE` (in UTC) or RFC 3339 time")
	flags.TimeVar(&filter.To, "to", time.Time{}, formats, "stored before this `DATE` or time")
	herIDFlag(cmd, &filter.Peer, "peer", "only with this other `HER-ID`")
	return a.withPaging(cmd, &paging, "before")
}

func (a *app) messagingInboxCommand() *cobra.Command {
	var paging messaging.Paging
	return a.withPaging(a.onBridge("inbox", "List the received messages that are not confirmed, oldest first", func(ctx context.Context, b bridge, _ []string) error {
		found, err := b.Inbox(ctx, b.operator, paging)
		if err != nil {
			return err
		}
		page := messaging.InboxModel(found, paging.Cursor)
		return report(a, page, func(w io.Writer) { printMessages(w, page.Messages, "The inbox is empty.") })
	}), &paging, "after")
}

func (a *app) messagingDocumentCommand() *cobra.Command {
	return a.onBridge("document MESSAGE", "Print a message's document", func(ctx context.Context, b bridge, args []string) error {
		document, err := b.Document(ctx, b.operator, args[0])
		if err == nil {
			_, err = a.stdout.Write(document)
		}
		return err
	})
}

func (a *app) messagingConfirmCommand() *cobra.Command {
	return a.withJSON(a.onBridge("confirm MESSAGE", "Take a message out of the inbox", func(ctx context.Context, b bridge, args []string) error {
		if err := b.Confirm(ctx, b.operator, args); err != nil {
			return err
		}
		detail, err := b.Message(ctx, b.operator, args[0])
		return a.reportMessage(detail.Message, err)
	}))
}

func (a *app) messagingAcceptCommand() *cobra.Command {
	return a.withJSON(a.onBridge("accept MESSAGE", "Give a message a positive AppRec", func(ctx context.Context, b bridge, args []string) error {
		return a.reportMessage(b.Decide(ctx, b.operator, args[0], nil))
	}))
}

func (a *app) messagingRejectCommand() *cobra.Command {
	return a.withJSON(a.onBridge("reject MESSAGE CODE [DETAIL]", "Give a message a negative AppRec, with a code of list 8221", func(ctx context.Context, b bridge, args []string) error {
		return a.reportMessage(b.Decide(ctx, b.operator, args[0], []amqpprofile.Code{{Code: args[1], Detail: append(args, "")[2]}}))
	}))
}

func (a *app) messagingResendCommand() *cobra.Command {
	return a.withJSON(a.onBridge("resend MESSAGE", "Send a message once more, after a transport error or when it is overdue", func(ctx context.Context, b bridge, args []string) error {
		return a.reportMessage(b.Resend(ctx, b.operator, args[0]))
	}))
}
