package messagingcmd

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	messaginggen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/messaging"
	messagingstore "github.com/roadside-xroad/roadside/store/messaging"
)

func (c commands) show() *cobra.Command {
	const short = "Show a message's state and history"
	return c.onBridge("show MESSAGE", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		detail, err := s.Message(ctx, s.Operator(), args[0])
		if err != nil {
			return err
		}
		return c.reportHistory(detail.Model())
	})
}

func (c commands) search() *cobra.Command {
	const short = "List messages, newest first; ID is ours, a MsgId or an AMQP id"
	var filter messagingstore.Filter
	var paging messaging.Paging
	cmd := c.onBridge("search [ID]", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		filter.AnyID = command.OptionalArgument(args, 0)
		unknownState := filter.State != "" && !messaginggen.State(filter.State).Valid()
		unknownDirection := filter.Direction != "" && !messaginggen.Direction(filter.Direction).Valid()
		if unknownState || unknownDirection {
			return command.Usagef("there is no such state or direction; see --help")
		}
		found, err := s.Search(ctx, s.Operator(), filter, paging)
		if err != nil {
			return err
		}
		page := messaging.MessagesModel(found, paging.Limit)
		return command.Report(c.App, page, func(w io.Writer) { printMessages(w, page.Messages, "No message matches.") })
	})
	flags := cmd.Flags()
	flags.StringVar((*string)(&filter.State), "state", "", "only this `STATE`: queued, sent, acknowledged, rejected, "+
		"transport-error, overdue, received, taken, refused, unanswered or answered")
	flags.StringVar((*string)(&filter.Direction), "direction", "", "only this `DIRECTION`: outgoing or incoming")
	flags.Var((*followUpFlag)(&filter.FollowUp), "follow-up",
		"only what needs attention for this `REASON`: rejected, undelivered or overdue")
	flags.StringVar(&filter.Function, "function", "", "only this message `FUNCTION`")
	command.AddPeriodFlags(cmd, "stored", &filter.From, &filter.To)
	addHERIDFlag(cmd, &filter.Peer, "peer", "only with this other `HER-ID`")
	addPagingFlags(cmd, &paging, "before")
	return cmd
}

func (c commands) document() *cobra.Command {
	printDocument := func(ctx context.Context, s *messaging.Service, args []string) error {
		document, err := s.Document(ctx, s.Operator(), args[0])
		if err != nil {
			return err
		}
		_, err = c.Stdout.Write(document)
		return err
	}
	return command.New("document MESSAGE", "Print a message's document", c.withBridge(printDocument))
}

func printMessages(w io.Writer, messages []messaginggen.Message, ifNone string) {
	if len(messages) == 0 {
		fmt.Fprintln(w, ifNone)
		return
	}
	fmt.Fprintln(w, "MESSAGE\tSTORED\tFROM\tTO\tFUNCTION\tSTATE")
	for _, m := range messages {
		fmt.Fprintf(w, "%s\t%s\t%d\t%d\t%s\t%s\n", m.ID, command.Timestamp(m.CreatedAt),
			m.FromHerID, m.ToHerID, command.Printable(m.Function), describeState(m))
	}
}

func describeState(m messaginggen.Message) string {
	switch {
	case optional.Value(m.Dismissed):
		return string(m.State) + ", dismissed"
	case m.FollowUp != nil && m.Direction == messaginggen.DirectionIncoming:
		return string(m.State) + ", receipt failed"
	}
	return string(m.State)
}

func (c commands) reportMessage(message amqpprofile.Message) error {
	return command.Report(c.App, messaging.MessageModel(message), func(w io.Writer) {
		fmt.Fprintf(w, "Message %s is %s.\n", message.ID, message.State)
	})
}

func (c commands) reportHistory(detail messaginggen.MessageDetail) error {
	return command.Report(c.App, detail, func(w io.Writer) {
		message := detail.Message
		fmt.Fprintf(w, "Message\t%s\n", message.ID)
		fmt.Fprintf(w, "Route\t%d to %d, %s\n", message.FromHerID, message.ToHerID, command.Printable(message.Function))
		fmt.Fprintf(w, "MsgId\t%s\n", command.Printable(message.MsgID))
		fmt.Fprintf(w, "State\t%s\n", describeState(message))
		if detail.Waiting != nil {
			fmt.Fprintf(w, "Waiting\t%s\n", command.Printable(*detail.Waiting))
		}
		for _, property := range detail.Properties {
			fmt.Fprintf(w, "Property\t%s\n", command.Printable(property.Name+"="+property.Value))
		}
		for _, event := range detail.History {
			fmt.Fprintf(w, "%s\t%s\n", command.Timestamp(event.At), command.Printable(describeEvent(event)))
		}
	})
}

func describeEvent(event messaginggen.Event) string {
	text := event.Kind
	for _, code := range event.Codes {
		text += ", " + strings.TrimSpace(code.Code+" "+optional.Value(code.Text))
		if code.Detail != nil {
			text += " (" + *code.Detail + ")"
		}
	}
	return text
}
