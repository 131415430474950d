package messagingcmd

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func (c commands) deadLetters() *cobra.Command {
	const replay = `Put a dead letter back on the queue in its "to"`
	return command.Group("dead-letters", "List, inspect, replay and discard dead letters",
		c.listDeadLetters(),
		c.showDeadLetter(),
		c.settleDeadLetter("replay", replay, "will be replayed", (*messaging.Service).Replay),
		c.settleDeadLetter("discard", "Delete a dead letter", "is discarded", (*messaging.Service).Discard))
}

func (c commands) listDeadLetters() *cobra.Command {
	const short = "List dead letters, newest first"
	var paging messaging.Paging
	cmd := c.onBridge("list", short, func(ctx context.Context, s *messaging.Service, _ []string) error {
		found, err := s.DeadLetters(ctx, s.Operator(), paging)
		if err != nil {
			return err
		}
		page := messaging.DeadLettersModel(found, paging.Limit)
		return command.Report(c.App, page, func(w io.Writer) { printDeadLetters(w, found) })
	})
	addPagingFlags(cmd, &paging, "before")
	return cmd
}

func printDeadLetters(w io.Writer, letters []amqpprofile.DeadLetter) {
	if len(letters) == 0 {
		fmt.Fprintln(w, "There are no dead letters.")
		return
	}
	fmt.Fprintln(w, "NUMBER\tSTORED\tFROM\tTO\tCAUSE")
	for _, letter := range letters {
		from := command.Printable(letter.Get(amqpprofile.FromHERID))
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\n", letter.Key, command.Timestamp(letter.At), from,
			command.Printable(letter.To), command.Printable(letter.Cause))
	}
}

func findDeadLetter(ctx context.Context, s *messaging.Service, number string) (amqpprofile.DeadLetter, error) {
	key, err := strconv.ParseInt(number, 10, 64)
	if err != nil {
		return amqpprofile.DeadLetter{}, command.Usagef("a dead letter is named by its number in the list")
	}
	return s.DeadLetter(ctx, s.Operator(), key)
}

func (c commands) showDeadLetter() *cobra.Command {
	const short = "Show a dead letter; --json has its body too"
	return c.onBridge("show NUMBER", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		letter, err := findDeadLetter(ctx, s, args[0])
		if err != nil {
			return err
		}
		return command.Report(c.App, messaging.DeadLetterModel(letter), func(w io.Writer) { printLetter(w, letter) })
	})
}

func printLetter(w io.Writer, letter amqpprofile.DeadLetter) {
	line := func(name, value string) {
		fmt.Fprintf(w, "%s\t%s\n", command.Printable(name), command.Printable(value))
	}
	line("Cause", letter.Cause)
	line("Body", words.Count(letter.Size, "byte"))
	line("messageId", letter.MessageID)
	line("to", letter.To)
	line("subject", letter.Subject)
	line("replyTo", letter.ReplyTo)
	line("correlationId", letter.CorrelationID)
	line("contentType", letter.ContentType)
	for _, property := range letter.Properties {
		line(string(property.Name), property.Value)
	}
}

// settlement has the form of a method expression of the service.
type settlement func(s *messaging.Service, ctx context.Context, caller messaging.Caller, key int64) error

func (c commands) settleDeadLetter(name, short, done string, settle settlement) *cobra.Command {
	return c.onBridge(name+" NUMBER", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		letter, err := findDeadLetter(ctx, s, args[0])
		if err != nil {
			return err
		}
		if err := settle(s, ctx, s.Operator(), letter.Key); err != nil {
			return err
		}
		// Only show is meant to print a body.
		letter.Body = nil
		return command.Report(c.App, messaging.DeadLetterModel(letter), func(w io.Writer) {
			fmt.Fprintf(w, "Dead letter %d %s.\n", letter.Key, done)
		})
	})
}
