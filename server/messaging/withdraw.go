package messaging

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// Withdraw takes a queued message out of the outbox, and gives it a transport error. A repeat changes nothing.
func (s *Service) Withdraw(ctx context.Context, caller Caller, id string) (m amqpprofile.Message, err error) {
	if err := audit.Record(ctx, audit.WithdrawMessage, id); err != nil {
		return m, err
	}
	err = s.store.Write(ctx, func(tx store.Tx) error {
		if m, err = findMessage(ctx, tx.Reader, caller, id); err != nil {
			return err
		}
		switch m.State {
		case amqpprofile.Queued:
			return s.withdrawQueued(ctx, tx, &m)
		case amqpprofile.TransportError:
			return nil
		default:
			return problem.New(problem.WrongState, "the message is %s; only a queued one can be withdrawn", m.State)
		}
	})
	return m, err
}

func (s *Service) withdrawQueued(ctx context.Context, tx store.Tx, m *amqpprofile.Message) error {
	entries, err := s.store.Outbox().Of(ctx, m.ID)
	if err != nil {
		return err
	}
	beingSent := problem.New(problem.BeingSent, "the message is being sent at this moment; look at it, and try again")
	i := slices.IndexFunc(entries, func(e outbox.Entry[store.Parcel]) bool { return e.Content.AMQPID == m.AMQPID })
	if i < 0 {
		return beingSent
	}
	entry := entries[i]
	abandoned, err := tx.Abandon(ctx, entry)
	if err != nil {
		return err
	}
	if !abandoned {
		return beingSent
	}

	m.State = amqpprofile.TransportError
	// Whoever withdraws it has dealt with it, and a resend of all that are undelivered must pass it by.
	m.Dismissed = true
	event := amqpprofile.Event{Kind: amqpprofile.TransportError}
	text := "It was withdrawn, but an attempt to send it may have reached the peer."
	if entry.Content.Withheld == entry.Attempts {
		// As with any sending that never left, the id tells checkMend that the peer cannot have it.
		text = "It was withdrawn before it had left."
		event.AMQPID = m.AMQPID
		m.Resends = max(0, m.Resends-1)
	}
	event.Codes = []amqpprofile.Code{{Code: string(amqpprofile.Withdrawn), Text: text}}
	return tx.Update(ctx, *m, event)
}
