package console

import (
	"errors"
	"fmt"
	"net/url"
	"slices"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/words"
)

// Selection is what a list's form has chosen: the rows that are ticked, or all.
type Selection struct {
	IDs []string
	All bool
	// Cursor is the [Outcomes.Next] of the portion before.
	Cursor string
}

// ManyAction is an action on a list's selection.
type ManyAction struct {
	// Verb is the button's, Noun names one row, and Done says what has become of each.
	Verb, Noun, Done string
	Consequence      string
	// List returns the path of the page that the action is started from.
	List func(*Request) (string, error)
	// Total returns how many rows the list has. It is nil if only ticked rows may be acted on.
	Total func(*Request) (int64, error)
	Do    func(*Request, Selection) (Outcomes, error)
}

// Outcomes is what came of a [ManyAction].
type Outcomes struct {
	Each []Outcome
	// Next is the cursor for the rest of the list, if there is more.
	Next string
}

// Outcome is what came of one row.
type Outcome struct {
	ID string
	// Path is that of its page, if it has one.
	Path string
	// Refusal is empty if it was done.
	Refusal string
}

// HandleMany serves an action at a path: GET asks for confirmation, and POST acts and shows each outcome.
func (router *Router) HandleMany(path string, role auth.Role, action ManyAction) {
	router.Handle("GET "+path, role, action.confirm)
	router.Handle("POST "+path, role, action.perform)
}

// ListAt is the List of a [ManyAction] whose list has one path.
func ListAt(path string) func(*Request) (string, error) {
	return func(*Request) (string, error) { return path, nil }
}

// OneByOne is the Do of a [ManyAction] whose service acts on one row at a time. act returns the path of the row's
// page, if it has one. A refusal is that row's outcome, and any other error ends the action.
func OneByOne(act func(r *Request, id string) (path string, err error)) func(*Request, Selection) (Outcomes, error) {
	return func(r *Request, chosen Selection) (outcomes Outcomes, err error) {
		for _, id := range chosen.IDs {
			path, err := act(r, id)
			outcome := Outcome{ID: id, Path: path}
			refusal, isProblem := errors.AsType[*problem.Error](err)
			switch {
			case isProblem && refusal.Code == problem.NotFound:
				outcome = Outcome{ID: id, Refusal: refusal.Message}
			case isProblem && refusal.Code == problem.Conflict:
				outcome.Refusal = refusal.Message
			case err != nil:
				return Outcomes{}, err
			}
			outcomes.Each = append(outcomes.Each, outcome)
		}
		return outcomes, nil
	}
}

func (a ManyAction) selectionOf(form url.Values) (Selection, error) {
	switch {
	case form.Has("all") && a.Total != nil:
		return Selection{All: true, Cursor: form.Get("cursor")}, nil
	case form.Has("id"):
		return Selection{IDs: form["id"]}, nil
	}
	return Selection{}, problem.New(problem.BadRequest, "nothing is selected; go back, and tick one or more")
}

type confirmManyPage struct {
	Action    ManyAction
	Selection Selection
	Back      string
}

func (a ManyAction) confirm(r *Request) error {
	chosen, err := a.selectionOf(r.HTTP.URL.Query())
	if err != nil {
		return err
	}
	back, err := a.List(r)
	if err != nil {
		return err
	}
	question := fmt.Sprintf("%s %s?", a.Verb, words.Count(len(chosen.IDs), a.Noun))
	if chosen.All {
		total, err := a.Total(r)
		if err != nil {
			return err
		}
		question = fmt.Sprintf("%s the whole list, %s?", a.Verb, words.Count(total, a.Noun))
	}
	page := Page{Template: "confirm-many", Title: question}
	return r.Render(page, confirmManyPage{Action: a, Selection: chosen, Back: back})
}

type outcomesPage struct {
	Action ManyAction
	// Rows has the refused ones first, since they still need the user.
	Rows       []Outcome
	Refused    int64
	Next, Back string
}

func (a ManyAction) perform(r *Request) error {
	chosen, err := a.selectionOf(r.HTTP.PostForm)
	if err != nil {
		return err
	}
	back, err := a.List(r)
	if err != nil {
		return err
	}
	outcomes, err := a.Do(r, chosen)
	if err != nil {
		return err
	}
	var refused, done []Outcome
	for _, outcome := range outcomes.Each {
		if outcome.Refusal != "" {
			refused = append(refused, outcome)
		} else {
			done = append(done, outcome)
		}
	}
	page := Page{Template: "outcomes", Title: words.Count(len(done), a.Noun) + " " + a.Done}
	return r.Render(page, outcomesPage{
		Action:  a,
		Rows:    slices.Concat(refused, done),
		Refused: int64(len(refused)),
		Next:    outcomes.Next,
		Back:    back,
	})
}
