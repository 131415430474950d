package messaging

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// Detail is a message with its history.
type Detail struct {
	amqpprofile.Message
	History []amqpprofile.Event
	// Waiting is why the message, or its receipt, has not been sent yet, if an attempt has failed.
	Waiting string
	// Resendable is true if [Service.Resend] would send the message, or its receipt, again.
	Resendable bool
	// Properties are those that it has beside the profile's.
	Properties []amqpprofile.Property
}

// Message returns a message with its history.
func (s *Service) Message(ctx context.Context, caller Caller, id string) (Detail, error) {
	m, err := findMessage(ctx, s.store.Reader, caller, id)
	if err != nil {
		return Detail{}, err
	}
	detail := Detail{Message: s.withOverdue(m)}
	if detail.History, err = s.store.History(ctx, m); err != nil {
		return Detail{}, err
	}
	if detail.Properties, err = s.store.Properties(ctx, m); err != nil {
		return Detail{}, err
	}
	detail.Resendable = s.checkResend(ctx, s.store.Reader, m) == nil
	if detail.State == amqpprofile.Overdue {
		overdue := amqpprofile.Event{At: m.SentAt.Add(s.config.OverdueAfter), Kind: amqpprofile.Overdue}
		detail.History = slices.Insert(detail.History, detail.placeOfOverdue(), overdue)
	}
	entries, err := s.store.Outbox().Of(ctx, m.ID)
	if len(entries) > 0 {
		detail.Waiting = entries[0].Cause
	}
	return detail, err
}

// placeOfOverdue returns where the event that is never stored belongs: last, or before the dismissal that it led to.
func (d Detail) placeOfOverdue() int {
	for i, event := range slices.Backward(d.History) {
		if d.Dismissed && event.Kind == amqpprofile.Dismissed {
			return i
		}
	}
	return len(d.History)
}
