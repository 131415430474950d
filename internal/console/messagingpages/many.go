package messagingpages

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// mostAtOnce keeps an action on all within the listener's time for a request. The next page offers the rest.
const mostAtOnce = 1000

// selection is what a list's form has chosen: the rows that are ticked, or all.
type selection struct {
	IDs    []string
	All    bool
	Cursor string
}

func selectionOf(form url.Values) (selection, error) {
	switch {
	case form.Has("all"):
		return selection{All: true, Cursor: form.Get("cursor")}, nil
	case form.Has("id"):
		return selection{IDs: form["id"]}, nil
	}
	return selection{}, problem.New(problem.BadRequest, "nothing is selected; go back, and tick one or more")
}

func (s selection) portion() messaging.Portion {
	return messaging.Portion{Cursor: s.Cursor, Limit: mostAtOnce}
}

// manyAction is an action on a list's selection. GET asks for confirmation, and POST acts and shows each outcome.
type manyAction struct {
	// Verb is the button's, and Done says what has become of each.
	Verb, Done  string
	Consequence string
	noun        string
	// list returns the page that the action is started from, and how many rows it has in all.
	list func(*console.Request) (path string, total int64, err error)
	do   func(*console.Request, selection) (outcomesPage, error)
}

func (a manyAction) serve(router *console.Router, path string, role auth.Role) {
	router.Handle("GET "+path, role, a.confirm)
	router.Handle("POST "+path, role, a.perform)
}

type confirmManyPage struct {
	Action    manyAction
	Selection selection
	Back      string
}

func (a manyAction) confirm(r *console.Request) error {
	chosen, err := selectionOf(r.HTTP.URL.Query())
	if err != nil {
		return err
	}
	back, total, err := a.list(r)
	if err != nil {
		return err
	}
	question := fmt.Sprintf("%s %s?", a.Verb, words.Count(len(chosen.IDs), a.noun))
	if chosen.All {
		question = fmt.Sprintf("%s the whole list, %s?", a.Verb, words.Count(total, a.noun))
	}
	page := console.Page{Template: "confirm-many", Title: question}
	return r.Render(page, confirmManyPage{Action: a, Selection: chosen, Back: back})
}

type outcomesPage struct {
	Action        manyAction
	Rows          []outcomeRow
	Done, Refused int64
	// Next is the cursor for the rest of the list, if there is more.
	Next string
	Back string
}

type outcomeRow struct {
	ID string
	// Path is that of its page, if it has one.
	Path    string
	Refusal *messaging.Refused
}

func (a manyAction) perform(r *console.Request) error {
	chosen, err := selectionOf(r.HTTP.PostForm)
	if err != nil {
		return err
	}
	back, _, err := a.list(r)
	if err != nil {
		return err
	}
	page, err := a.do(r, chosen)
	if err != nil {
		return err
	}
	page.Action = a
	page.Back = back
	title := words.Count(page.Done, a.noun) + " " + a.Done
	return r.Render(console.Page{Template: "outcomes", Title: title}, page)
}

// pageOf puts the refused ones first, since they still need the user.
func pageOf[ID any](outcomes messaging.Outcomes[ID], path func(messaging.Outcome[ID]) string) outcomesPage {
	var refused, done []outcomeRow
	for _, outcome := range outcomes.Each {
		row := outcomeRow{ID: fmt.Sprint(outcome.ID), Path: path(outcome), Refusal: outcome.Refusal}
		if row.Refusal != nil {
			refused = append(refused, row)
		} else {
			done = append(done, row)
		}
	}
	return outcomesPage{
		Rows:    slices.Concat(refused, done),
		Done:    int64(len(done)),
		Refused: int64(len(refused)),
		Next:    outcomes.Next,
	}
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
func (p pages) onMessages(act messagesAction, action manyAction) manyAction {
	action.noun = "message"
	action.list = func(r *console.Request) (string, int64, error) {
		reason, reasonErr := reasonOf(r)
		counts, err := p.service.FollowUps(r.Context(), p.service.Operator())
		return followUpPath + "/" + string(reason), counts.Of(reason), cmp.Or(reasonErr, err)
	}
	action.do = func(r *console.Request, chosen selection) (outcomesPage, error) {
		messages := messaging.MessageSelection{IDs: chosen.IDs, Portion: chosen.portion()}
		if chosen.All {
			messages.All = amqpprofile.FollowUp(r.PathValue("reason"))
		}
		outcomes, err := act(r.Context(), p.service.Operator(), messages)
		return pageOf(outcomes, func(o messaging.Outcome[string]) string { return messagePath(o.ID) }), err
	}
	return action
}

// onDeadLetters completes an action on the list of dead letters.
func (p pages) onDeadLetters(act deadLettersAction, action manyAction) manyAction {
	action.noun = "dead letter"
	action.list = func(r *console.Request) (string, int64, error) {
		backlog, err := p.service.Backlog(r.Context())
		return deadLettersPath, backlog.DeadLetters, err
	}
	path := func(o messaging.Outcome[int64]) string {
		if o.Refusal == nil || o.Refusal.Code == string(problem.NotFound) {
			return ""
		}
		return fmt.Sprint(deadLettersPath, "/", o.ID)
	}
	action.do = func(r *console.Request, chosen selection) (outcomesPage, error) {
		letters := messaging.DeadLetterSelection{All: chosen.All, Portion: chosen.portion()}
		for _, id := range chosen.IDs {
			key, err := strconv.ParseInt(id, 10, 64)
			if err != nil {
				return outcomesPage{}, problem.New(problem.BadRequest, "a dead letter is named by its number")
			}
			letters.Keys = append(letters.Keys, key)
		}
		outcomes, err := act(r.Context(), p.service.Operator(), letters)
		return pageOf(outcomes, path), err
	}
	return action
}

func (p pages) dismissMessages() manyAction {
	return p.onMessages(p.service.DismissMessages, manyAction{
		Verb: "Dismiss",
		Done: "dismissed",
		Consequence: "Each keeps its state, but leaves this list and is no longer a concern. " +
			"The audit trail will say that you have dealt with it.",
	})
}

func (p pages) resendMessages() manyAction {
	return p.onMessages(p.service.ResendMessages, manyAction{
		Verb: "Resend",
		Done: "queued",
		Consequence: "The same document can be resent only once, so mend the cause first. " +
			"An overdue one may have arrived, and not every receiver knows a duplicate.",
	})
}

func (p pages) replayDeadLetters() manyAction {
	return p.onDeadLetters(p.service.ReplayDeadLetters, manyAction{
		Verb: "Replay",
		Done: "replayed",
		Consequence: "Each goes back to the queue that it was addressed to, and is read again. " +
			"One that fails again returns to the list.",
	})
}

func (p pages) discardDeadLetters() manyAction {
	return p.onDeadLetters(p.service.DiscardDeadLetters, manyAction{
		Verb:        "Discard",
		Done:        "discarded",
		Consequence: "Each is deleted, unread, and cannot be brought back. Its sender is not told.",
	})
}
