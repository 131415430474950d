package messaging

import (
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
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
