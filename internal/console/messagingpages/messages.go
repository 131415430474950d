package messagingpages

import (
	"net/url"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/messaging"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

func pagingOf(r *console.Request) messaging.Paging {
	return messaging.Paging{Cursor: r.Cursor(), Limit: console.RowsToFetch}
}

func (p pages) searchMessages(r *console.Request) error {
	filter, err := filterOf(r)
	if err != nil {
		return err
	}
	list, err := p.search(r, filter)
	if err != nil {
		return err
	}
	page := console.Page{Template: "messages", Title: "Messages", Tab: "messages"}
	return r.Render(page, messagesPage{List: list, States: amqpprofile.States()})
}

// filterOf reads the search form.
func filterOf(r *console.Request) (filter store.Filter, err error) {
	filter = store.Filter{AnyID: r.Query("id"), State: amqpprofile.State(r.Query("state"))}
	if typed := r.Query("peer"); typed != "" {
		peer, valid := amqpprofile.ParseHERID(typed)
		if !valid {
			return store.Filter{}, problem.New(problem.BadRequest, "a peer is named by its HER-id, which is a number")
		}
		filter.Peer = peer
	}
	filter.From, filter.To, err = r.Days()
	return filter, err
}

type messagesPage struct {
	List console.List[amqpprofile.Message]
	// States are those that the search form offers.
	States []amqpprofile.State
}

func (p pages) search(r *console.Request, filter store.Filter) (console.List[amqpprofile.Message], error) {
	found, err := p.service.Search(r.Context(), p.service.Operator(), filter, pagingOf(r))
	return console.Paged(r, found, func(message amqpprofile.Message) int64 { return message.Key }), err
}

func messagePath(id string) string { return "/messaging/messages/" + url.PathEscape(id) }

func (p pages) showMessage(r *console.Request) error {
	detail, err := p.service.Message(r.Context(), p.service.Operator(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return r.Render(console.Page{Template: "message", Title: "Message", Tab: "messages"}, detail)
}

// transportError is a row of the page of errors.
type transportError struct {
	amqpprofile.Error
	// Resendable is whether the message that the error is about may be sent once more.
	Resendable bool
}

func (p pages) showErrors(r *console.Request) error {
	direction := amqpprofile.Incoming
	if r.Query("sent") != "" {
		direction = amqpprofile.Outgoing
	}
	found, err := p.service.Errors(r.Context(), p.service.Operator(), direction, pagingOf(r))
	if err != nil {
		return err
	}
	rows := make([]transportError, len(found))
	for i, reported := range found {
		rows[i].Error = reported
		if reported.MessageID == "" {
			continue
		}
		detail, err := p.service.Message(r.Context(), p.service.Operator(), reported.MessageID)
		if err != nil {
			return err
		}
		rows[i].Resendable = detail.Resendable
	}
	list := console.Paged(r, rows, func(row transportError) int64 { return row.Key })
	return r.Render(console.Page{Template: "errors", Title: "Errors", Tab: "errors"}, list)
}

func (p pages) showDeadLetters(r *console.Request) error {
	found, err := p.service.DeadLetters(r.Context(), p.service.Operator(), pagingOf(r))
	if err != nil {
		return err
	}
	list := console.Paged(r, found, func(letter amqpprofile.DeadLetter) int64 { return letter.Key })
	return r.Render(console.Page{Template: "dead-letters", Title: "Dead letters", Tab: "dead-letters"}, list)
}

func (p pages) showDeadLetter(r *console.Request) error {
	letter, err := p.service.DeadLetter(r.Context(), p.service.Operator(), deadLetterOf(r))
	if err != nil {
		return err
	}
	return r.Render(console.Page{Template: "dead-letter", Title: "Dead letter", Tab: "dead-letters"}, letter)
}
