package messaging

import (
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// undeliverable returns why a parcel is given up, or nil. A receiver that is unknown, or does not take it, ends a
// message at once. One whose certificate or queue is of no use gets time to mend that. Outages and our own failures end nothing.
func (p *parcel) undeliverable(patience time.Duration) *amqpprofile.Fault {
	_, isOurs := errors.AsType[ownFailure](p.err)
	if p.err == nil || !p.loaded || p.Content.DeadLetter != 0 || isOurs || errors.Is(p.err, amqpprofile.ErrUnavailable) || errors.Is(p.err, context.DeadlineExceeded) ||
		(p.offered && !errors.Is(p.err, broker.ErrNoQueue)) {
		return nil
	}
	condition := amqpprofile.NotSent
	if fault, ok := errors.AsType[*amqpprofile.Fault](p.err); ok {
		if condition = fault.Condition; p.Content.Part == store.Business && (condition == amqpprofile.UnsupportedMessage || condition == amqpprofile.InvalidFieldValue) {
			return fault
		}
	}
	if time.Since(p.CreatedAt) < patience {
		return nil
	}
	return amqpprofile.NewFault(condition, "", "It has waited for %s: %s", patience, clipped(p.err.Error()))
}

func markUndeliverable(ctx context.Context, tx store.Tx, p *parcel, fault *amqpprofile.Fault) error {
	if abandoned, err := tx.Abandon(ctx, p.Entry); !abandoned {
		return err
	}
	m, _, err := tx.Message(ctx, p.Subject)
	if err != nil {
		return err
	}
	if p.Content.Part == store.Business {
		if m.State != amqpprofile.Queued || m.AMQPID != p.Content.AMQPID {
			return nil
		}
		m.State = amqpprofile.TransportError
	}
	event := amqpprofile.Event{Kind: amqpprofile.TransportError, Codes: []amqpprofile.Code{{Code: string(fault.Condition), Text: "Not sent. " + fault.Description}}}
	// Only a sending that never left counts as refused, and it uses up no resend.
	if !p.offered && p.Content.Withheld == p.Attempts-1 {
		event.AMQPID, m.Resends = p.Content.AMQPID, max(0, m.Resends-1)
	}
	return tx.Update(ctx, m, event)
}

func (s *Service) settleParcels(ctx context.Context, parcels []*parcel) error {
	faults := make([]*amqpprofile.Fault, len(parcels))
	for i, p := range parcels {
		faults[i] = p.undeliverable(s.config.OverdueAfter)
	}
	err := s.store.Write(ctx, func(tx store.Tx) (err error) {
		for i := 0; i < len(parcels) && err == nil; i++ {
			switch p := parcels[i]; {
			case p.err == nil:
				err = markSent(ctx, tx, p)
			case faults[i] != nil:
				err = markUndeliverable(ctx, tx, p, faults[i])
			case !p.offered:
				err = tx.NoteWithheld(ctx, p.Entry)
			}
		}
		return err
	})
	for i, p := range parcels {
		if p.err != nil && faults[i] == nil {
			s.config.Log.WarnContext(ctx, "a message will be tried again", "message_id", p.Subject, "cause", p.err)
			delay := backoff.Policy{First: s.config.Tick, Max: time.Minute}.Delay(p.Attempts)
			err = errors.Join(err, s.store.Outbox().Postpone(ctx, p.Entry, clipped(p.err.Error()), delay))
		}
	}
	return err
}

func markSent(ctx context.Context, tx store.Tx, p *parcel) error {
	if first, err := tx.Dequeue(ctx, p.Entry); !first {
		return err
	}
	switch {
	case p.Content.DeadLetter != 0:
		return tx.DeleteDeadLetter(ctx, p.Content.DeadLetter)
	case p.Content.Part == store.Receipt:
		return tx.Record(ctx, p.message, amqpprofile.Event{Kind: amqpprofile.ReceiptSent, AMQPID: p.Content.AMQPID})
	}
	m, _, err := tx.Message(ctx, p.Subject)
	if err != nil || m.State != amqpprofile.Queued || m.AMQPID != p.Content.AMQPID { // The peer's answer came first, and has said so.
		return err
	}
	return noteSent(ctx, tx, &m)
}

func noteSent(ctx context.Context, tx store.Tx, m *amqpprofile.Message) error {
	m.State, m.SentAt = amqpprofile.Sent, time.Now()
	return tx.Update(ctx, *m, amqpprofile.Event{Kind: amqpprofile.Sent, AMQPID: m.AMQPID})
}
