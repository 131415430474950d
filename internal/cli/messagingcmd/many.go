package messagingcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// onMany returns a command that takes either any number of arguments or the flag --all, which the caller defines.
func (c commands) onMany(name, argument, short string, action bridgeAction) *cobra.Command {
	cmd := c.onBridge(name+" ["+argument+"...]", short, action)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		given := cmd.Flags().Changed
		switch {
		case len(args) == 0 && !given("all"):
			return fmt.Errorf("%s is missing; name one or more, or use --all", argument)
		case len(args) > 0 && given("all"):
			return errors.New("name some or use --all, but not both")
		case len(args) > 0 && (given("her-id") || given("peer")):
			return errors.New("a HER-id narrows only --all")
		}
		return nil
	}
	cmd.Long = short + ".\n\nEach has its own outcome. The exit code is 1 if any is refused."
	return cmd
}

// followUpFlag is a flag that takes a reason to follow messages up.
type followUpFlag amqpprofile.FollowUp

func (f *followUpFlag) String() string { return string(*f) }
func (*followUpFlag) Type() string     { return "reason" }

func (f *followUpFlag) Set(value string) error {
	if !slices.Contains(amqpprofile.FollowUps(), amqpprofile.FollowUp(value)) {
		return errors.New("want rejected, undelivered or overdue")
	}
	*f = followUpFlag(value)
	return nil
}

func addSelectionFlags(cmd *cobra.Command, selection *messaging.MessageSelection, reasons string) {
	cmd.Flags().Var((*followUpFlag)(&selection.All), "all",
		"all that are to be followed up for this `REASON`: "+reasons)
	addHERIDFlag(cmd, &selection.Own, "her-id", "with --all, only this `HER-ID` of our own")
	addHERIDFlag(cmd, &selection.Peer, "peer", "with --all, only with this other `HER-ID`")
}

func (c commands) resend() *cobra.Command {
	const short = "Send messages once more, after a transport error or when they are overdue"
	var selection messaging.MessageSelection
	cmd := c.onMany("resend", "MESSAGE", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		if len(args) == 1 {
			queued, err := s.Resend(ctx, s.Operator(), args[0])
			if err != nil {
				return err
			}
			return c.reportMessage(queued)
		}
		selection.IDs = args
		outcomes, err := s.ResendMessages(ctx, s.Operator(), selection)
		queued := wording{noun: "message", done: "queued"}
		return reportOutcomes(c, outcomes, messaging.MessageOutcomesModel, queued, err)
	})
	addSelectionFlags(cmd, &selection, "undelivered or overdue")
	return cmd
}

func (c commands) dismiss() *cobra.Command {
	const short = "Note that rejected, undelivered or overdue messages have been dealt with"
	var selection messaging.MessageSelection
	cmd := c.onMany("dismiss", "MESSAGE", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		selection.IDs = args
		outcomes, err := s.DismissMessages(ctx, s.Operator(), selection)
		dismissed := wording{noun: "message", done: "dismissed"}
		return reportOutcomes(c, outcomes, messaging.MessageOutcomesModel, dismissed, err)
	})
	addSelectionFlags(cmd, &selection, "rejected, undelivered or overdue")
	return cmd
}

// wording says what an action is on, and what it makes of that.
type wording struct{ noun, done string }

// reportOutcomes prints what was done even if the action has then failed, and returns that failure.
func reportOutcomes[ID, Model any](
	c commands, outcomes messaging.Outcomes[ID], model func(messaging.Outcomes[ID]) Model, say wording, failure error,
) error {
	if failure != nil && len(outcomes.Each) == 0 {
		return failure
	}
	refused := len(outcomes.Each) - outcomes.Done()
	err := command.Report(c.App, model(outcomes), func(w io.Writer) {
		for _, outcome := range outcomes.Each {
			text := say.done
			if outcome.Refusal != nil {
				text = "refused: " + outcome.Refusal.Reason
			}
			fmt.Fprintf(w, "%s\t%s\n", command.Printable(fmt.Sprint(outcome.ID)), command.Printable(text))
		}
		fmt.Fprintf(w, "%s %s, %d refused.\n", words.Count(outcomes.Done(), say.noun), say.done, refused)
	})
	return command.FoundIf(refused > 0, errors.Join(failure, err))
}
