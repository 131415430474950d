package messagingpages

import (
	"context"
	"fmt"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// mostAtOnce keeps an action on all within the listener's time for a request. The next page offers the rest.
const mostAtOnce = 1000

func portionOf(chosen console.Selection) messaging.Portion {
	return messaging.Portion{Cursor: chosen.Cursor, Limit: mostAtOnce}
}

func outcomesOf[ID any](outcomes messaging.Outcomes[ID], path func(messaging.Outcome[ID]) string) console.Outcomes {
	shown := console.Outcomes{Next: outcomes.Next}
	for _, outcome := range outcomes.Each {
		row := console.Outcome{ID: fmt.Sprint(outcome.ID), Path: path(outcome)}
		if outcome.Refusal != nil {
			row.Refusal = outcome.Refusal.Reason
		}
		shown.Each = append(shown.Each, row)
	}
	return shown
}

type (
	messagesAction func(
		context.Context, messaging.Caller, messaging.MessageSelection,
	) (messaging.Outcomes[string], error)
	deadLettersAction func(
		context.Context, messaging.Caller, messaging.DeadLetterSelection,
	) (messaging.Outcomes[int64], error)
)

// onMessages completes an action on the list of messages to follow up.
func (p pages) onMessages(act messagesAction, action console.ManyAction) console.ManyAction {
	action.Noun = "message"
	action.List = func(r *console.Request) (string, error) {
		reason, err := reasonOf(r)
		return followUpPath + "/" + string(reason), err
	}
	action.Total = func(r *console.Request) (int64, error) {
		counts, err := p.service.FollowUps(r.Context(), p.service.Operator())
		return counts.Of(amqpprofile.FollowUp(r.PathValue("reason"))), err
	}
	action.Do = func(r *console.Request, chosen console.Selection) (console.Outcomes, error) {
		messages := messaging.MessageSelection{IDs: chosen.IDs, Portion: portionOf(chosen)}
		if chosen.All {
			messages.All = amqpprofile.FollowUp(r.PathValue("reason"))
		}
		outcomes, err := act(r.Context(), p.service.Operator(), messages)
		return outcomesOf(outcomes, func(o messaging.Outcome[string]) string { return messagePath(o.ID) }), err
	}
	return action
}

// onDeadLetters completes an action on the list of dead letters.
func (p pages) onDeadLetters(act deadLettersAction, action console.ManyAction) console.ManyAction {
	action.Noun = "dead letter"
	action.List = console.ListAt(deadLettersPath)
	action.Total = func(r *console.Request) (int64, error) {
		backlog, err := p.service.Backlog(r.Context())
		return backlog.DeadLetters, err
	}
	path := func(o messaging.Outcome[int64]) string {
		if o.Refusal == nil || o.Refusal.Code == string(problem.NotFound) {
			return ""
		}
		return fmt.Sprint(deadLettersPath, "/", o.ID)
	}
	action.Do = func(r *console.Request, chosen console.Selection) (console.Outcomes, error) {
		letters := messaging.DeadLetterSelection{All: chosen.All, Portion: portionOf(chosen)}
		for _, id := range chosen.IDs {
			key, err := strconv.ParseInt(id, 10, 64)
			if err != nil {
				return console.Outcomes{}, problem.New(problem.BadRequest, "a dead letter is named by its number")
			}
			letters.Keys = append(letters.Keys, key)
		}
		outcomes, err := act(r.Context(), p.service.Operator(), letters)
		return outcomesOf(outcomes, path), err
	}
	return action
}

func (p pages) dismissMessages() console.ManyAction {
	return p.onMessages(p.service.DismissMessages, console.ManyAction{
		Verb: "Dismiss",
		Done: "dismissed",
		Consequence: "Each keeps its state, but leaves this list and is no longer a concern. " +
			"The audit trail will say that you have dealt with it.",
	})
}

func (p pages) resendMessages() console.ManyAction {
	return p.onMessages(p.service.ResendMessages, console.ManyAction{
		Verb: "Resend",
		Done: "queued",
		Consequence: "The same document can be resent only once, so mend the cause first. " +
			"An overdue one may have arrived, and not every receiver knows a duplicate.",
	})
}

func (p pages) replayDeadLetters() console.ManyAction {
	return p.onDeadLetters(p.service.ReplayDeadLetters, console.ManyAction{
		Verb: "Replay",
		Done: "replayed",
		Consequence: "Each goes back to the queue that it was addressed to, and is read again. " +
			"One that fails again returns to the list.",
	})
}

func (p pages) discardDeadLetters() console.ManyAction {
	return p.onDeadLetters(p.service.DiscardDeadLetters, console.ManyAction{
		Verb:        "Discard",
		Done:        "discarded",
		Consequence: "Each is deleted, unread, and cannot be brought back. Its sender is not told.",
	})
}
