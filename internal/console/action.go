package console

import (
	"net/url"

	"github.com/roadside-xroad/roadside/internal/auth"
)

// noticeParameter carries a [Notice] to the page that follows an action.
const noticeParameter = "done"

// Notice names the text that follows an action. A link carries only the name, so it cannot put words on a page.
type Notice string

// Confirmation is the question that comes before an action that cannot simply be undone.
type Confirmation struct {
	// Question is empty for an action that needs no confirmation.
	Question    string
	Consequence string
	Button      string
	// Back is the page that the action is started from, and that follows it.
	Back string
}

// Action is something that a user does with a button.
type Action struct {
	Describe func(*Request) Confirmation
	// Do acts, and leaves the answer to the console.
	Do   func(*Request) error
	Done Notice
}

// HandleAction serves an action at a path: GET asks for confirmation, and POST acts.
func (router *Router) HandleAction(path string, role auth.Role, action Action) {
	router.Handle("GET "+path, role, action.confirm)
	router.Handle("POST "+path, role, action.perform)
}

func (a Action) confirm(r *Request) error {
	confirmation := a.Describe(r)
	if confirmation.Question == "" {
		return r.Redirect(confirmation.Back)
	}
	return r.Confirm(confirmation)
}

// Confirm answers with a question, whose button posts to the same path.
func (r *Request) Confirm(confirmation Confirmation) error {
	return r.Render(Page{Template: "confirm", Title: confirmation.Question}, confirmation)
}

func (a Action) perform(r *Request) error {
	if err := a.Do(r); err != nil {
		return err
	}
	return r.RedirectWithNotice(a.Describe(r).Back, a.Done)
}

// RedirectWithNotice sends the browser to a page of the same section, which then shows the notice.
func (r *Request) RedirectWithNotice(path string, notice Notice) error {
	return r.Redirect(path + "?" + noticeParameter + "=" + url.QueryEscape(string(notice)))
}
