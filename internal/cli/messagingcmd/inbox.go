package messagingcmd

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func (c commands) inbox() *cobra.Command {
	const short = "List the received messages that are not confirmed, oldest first"
	var paging messaging.Paging
	cmd := c.onBridge("inbox", short, func(ctx context.Context, s *messaging.Service, _ []string) error {
		found, err := s.Inbox(ctx, s.Operator(), paging)
		if err != nil {
			return err
		}
		page := messaging.InboxModel(found, paging.Cursor)
		return command.Report(c.App, page, func(w io.Writer) { printMessages(w, page.Messages, "The inbox is empty.") })
	})
	addPagingFlags(cmd, &paging, "after")
	return cmd
}

func (c commands) confirm() *cobra.Command {
	const short = "Take a message out of the inbox"
	return c.onBridge("confirm MESSAGE", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		if err := s.Confirm(ctx, s.Operator(), args); err != nil {
			return err
		}
		detail, err := s.Message(ctx, s.Operator(), args[0])
		if err != nil {
			return err
		}
		return c.reportMessage(detail.Message)
	})
}

func (c commands) accept() *cobra.Command {
	const short = "Give a message a positive AppRec"
	return c.onBridge("accept MESSAGE", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		return c.decide(ctx, s, args[0], nil)
	})
}

func (c commands) reject() *cobra.Command {
	const short = "Give a message a negative AppRec, with a code of list 8221"
	reject := func(ctx context.Context, s *messaging.Service, args []string) error {
		reason := amqpprofile.Code{Code: args[1], Detail: command.OptionalArgument(args, 2)}
		return c.decide(ctx, s, args[0], []amqpprofile.Code{reason})
	}
	return c.onBridge("reject MESSAGE CODE [DETAIL]", short, reject)
}

// decide accepts a message if there are no reasons against it.
func (c commands) decide(ctx context.Context, s *messaging.Service, id string, reasons []amqpprofile.Code) error {
	decided, err := s.Decide(ctx, s.Operator(), id, reasons)
	if err != nil {
		return err
	}
	return c.reportMessage(decided)
}
