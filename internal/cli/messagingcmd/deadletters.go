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
	replay := settlement{
		name:    "replay",
		short:   `Put dead letters back on the queues in their "to"`,
		oneDone: "will be replayed",
		done:    "replayed",
		one:     (*messaging.Service).Replay,
		many:    (*messaging.Service).ReplayDeadLetters,
	}
	discard := settlement{
		name:    "discard",
		short:   "Delete dead letters",
		oneDone: "is discarded",
		done:    "discarded",
		one:     (*messaging.Service).Discard,
		many:    (*messaging.Service).DiscardDeadLetters,
	}
	return command.Group("dead-letters", "List, inspect, replay and discard dead letters",
		c.listDeadLetters(), c.showDeadLetter(), c.settleDeadLetters(replay), c.settleDeadLetters(discard))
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

func parseNumber(number string) (int64, error) {
	key, err := strconv.ParseInt(number, 10, 64)
	if err != nil {
		return 0, command.Usagef("a dead letter is named by its number in the list")
	}
	return key, nil
}

func findDeadLetter(ctx context.Context, s *messaging.Service, number string) (amqpprofile.DeadLetter, error) {
	key, err := parseNumber(number)
	if err != nil {
		return amqpprofile.DeadLetter{}, err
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

// settlement is a way to take dead letters off the list. Its functions are method expressions of the service.
type settlement struct {
	name, short string
	// oneDone ends a sentence about one dead letter, and done is the outcome of each of many.
	oneDone, done string
	one           func(*messaging.Service, context.Context, messaging.Caller, int64) error
	many          func(
		*messaging.Service, context.Context, messaging.Caller, messaging.DeadLetterSelection,
	) (messaging.Outcomes[int64], error)
}

func (c commands) settleDeadLetters(how settlement) *cobra.Command {
	var selection messaging.DeadLetterSelection
	settle := func(ctx context.Context, s *messaging.Service, args []string) error {
		if len(args) == 1 {
			return c.settleOne(ctx, s, how, args[0])
		}
		for _, number := range args {
			key, err := parseNumber(number)
			if err != nil {
				return err
			}
			selection.Keys = append(selection.Keys, key)
		}
		outcomes, err := how.many(s, ctx, s.Operator(), selection)
		say := wording{noun: "dead letter", done: how.done}
		return reportOutcomes(c, outcomes, messaging.DeadLetterOutcomesModel, say, err)
	}
	cmd := c.onMany(how.name, "NUMBER", how.short, settle)
	cmd.Flags().BoolVar(&selection.All, "all", false, how.name+" all dead letters")
	addHERIDFlag(cmd, &selection.Own, "her-id", "with --all, only this `HER-ID` of our own")
	return cmd
}

func (c commands) settleOne(ctx context.Context, s *messaging.Service, how settlement, number string) error {
	letter, err := findDeadLetter(ctx, s, number)
	if err != nil {
		return err
	}
	if err := how.one(s, ctx, s.Operator(), letter.Key); err != nil {
		return err
	}
	// Only show is meant to print a body.
	letter.Body = nil
	return command.Report(c.App, messaging.DeadLetterModel(letter), func(w io.Writer) {
		fmt.Fprintf(w, "Dead letter %d %s.\n", letter.Key, how.oneDone)
	})
}
