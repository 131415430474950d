package forms

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/server/internal/boxreply"
	store "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// queuedDispatch is a dispatch in the outbox. Its Subject is the id of its form.
type queuedDispatch = outbox.Entry[store.Dispatch]

// dispatches returns what must go out for a sealed answer, in order.
func (a *attempt) dispatches() []store.Dispatch {
	var all []store.Dispatch
	if a.form.Channel == store.ViaDataBox {
		messages := pack(a.sealed)
		for i, files := range messages {
			all = append(all, store.Dispatch{
				Lane:       store.ToDataBox,
				Annotation: annotation(a.form.Form, i+1, len(messages)),
				Files:      files,
				Personal:   extract.Product(a.form.Product).Personal(),
			})
		}
	}
	isFiled := !a.form.Cancelled || a.form.References != (databox.References{})
	if a.config.Records != nil && isFiled {
		all = append(all, store.Dispatch{Lane: store.ToRecords})
	}
	return all
}

// pack divides files, by their positions, among as many data messages as they need.
func pack(files []databox.File) [][]int {
	var messages [][]int
	room := 0
	for position, file := range files {
		if position == 0 || len(file.Content) > room {
			messages = append(messages, nil)
			room = databox.MaxAttachmentBytes
		}
		last := len(messages) - 1
		messages[last] = append(messages[last], position)
		room -= len(file.Content)
	}
	return messages
}

func titleOf(form store.Form) string { return cmp.Or(extract.Product(form.Product).Title(), "Výpis") }

// annotation returns a reply's subject line (věc), which no other message has.
func annotation(form store.Form, part, parts int) string {
	text := titleOf(form)
	if form.State == store.Refused {
		text += ": žádosti nelze vyhovět"
	}
	if parts > 1 {
		text += fmt.Sprintf(", část %d z %d", part, parts)
	}
	return text + " (žádost " + form.ID + ")"
}

func (s *Service) sendNext(ctx context.Context) (worked bool, err error) {
	sender := boxreply.Sender[store.Dispatch]{
		Queue:     s.store.Dispatches(),
		Lane:      store.ToDataBox,
		ISDS:      s.config.DataBox.ISDS,
		Compose:   s.compose,
		Log:       func(entry queuedDispatch) *slog.Logger { return s.logFor(entry.Subject) },
		Timeout:   s.config.DataBox.Timeout,
		Tick:      s.config.Tick,
		Retention: s.config.Retention,
	}
	worked, err = sender.SendNext(ctx)
	if worked {
		s.wakeRecords.Ring()
	}
	return worked, err
}

// compose addresses a reply to the box that the form came from, and never to any other.
func (s *Service) compose(ctx context.Context, entry queuedDispatch) (boxreply.Reply, error) {
	form, err := s.find(ctx, entry.Subject)
	if err != nil {
		return boxreply.Reply{}, err
	}
	submission, err := s.store.Submission(ctx, form)
	if err != nil {
		return boxreply.Reply{}, err
	}
	envelope := databox.Envelope{
		To:         submission.Message.From,
		Annotation: entry.Content.Annotation,
		Recipient:  submission.Message.Sender,
		Sender:     referencesOf(form),
		Personal:   entry.Content.Personal,
	}
	readFiles := func(ctx context.Context) ([]databox.File, error) {
		return s.store.Files(ctx, form, entry.Content.Files...)
	}
	return boxreply.Reply{Envelope: envelope, Files: readFiles}, nil
}
