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

// maxRetryDelay bounds the growing pause between the attempts on an entry.
const maxRetryDelay = time.Minute

// recordOutcomes ends each attempt in one of three ways: its entry is sent, is given up, or is tried again later.
func (s *Service) recordOutcomes(ctx context.Context, batch []*attempt) error {
	faults := make([]*amqpprofile.Fault, len(batch))
	for i, a := range batch {
		faults[i] = a.undeliverable(s.config.OverdueAfter)
	}
	err := s.store.WriteTogether(ctx, func(ctx context.Context, tx store.Tx) error {
		for i, a := range batch {
			if err := recordOutcome(ctx, tx, a, faults[i]); err != nil {
				return err
			}
		}
		return nil
	})
	for i, a := range batch {
		if a.err != nil && faults[i] == nil {
			err = errors.Join(err, s.postpone(ctx, a))
		}
	}
	return err
}

func recordOutcome(ctx context.Context, tx store.Tx, a *attempt, undeliverable *amqpprofile.Fault) error {
	switch {
	case a.err == nil:
		return markSent(ctx, tx, a)
	case undeliverable != nil:
		return markUndeliverable(ctx, tx, a, undeliverable)
	case !a.mayHaveArrived():
		return tx.NoteWithheld(ctx, a.Entry)
	}
	return nil
}

func (s *Service) postpone(ctx context.Context, a *attempt) error {
	s.config.Log.WarnContext(ctx, "a message will be tried again", "message_id", a.Subject, "cause", a.err)
	delay := backoff.Policy{First: s.config.Tick, Max: maxRetryDelay}.Delay(a.Attempts)
	return s.store.Outbox().Postpone(ctx, a.Entry, clipped(a.err.Error()), delay)
}

// markSent removes an entry from the outbox, and records the sending unless another node has done so.
func markSent(ctx context.Context, tx store.Tx, a *attempt) error {
	if removed, err := tx.Dequeue(ctx, a.Entry); !removed {
		return err
	}
	switch {
	case a.isReplay():
		return tx.DeleteDeadLetter(ctx, a.Content.DeadLetter)
	case a.Content.Part == store.Receipt:
		return tx.Record(ctx, a.message, amqpprofile.Event{Kind: amqpprofile.ReceiptSent, AMQPID: a.Content.AMQPID})
	}
	m, _, err := tx.Message(ctx, a.Subject)
	if err != nil {
		return err
	}
	// If the peer's answer came first, the sending was recorded with it.
	if !isQueuedUnder(m, a.Content.AMQPID) {
		return nil
	}
	m.Receipt = ""
	if a.noReceipt {
		m.Receipt = amqpprofile.NoReceipt
	}
	return noteSent(ctx, tx, &m)
}

func noteSent(ctx context.Context, tx store.Tx, m *amqpprofile.Message) error {
	m.State = amqpprofile.Sent
	m.SentAt = time.Now()
	return tx.Update(ctx, *m, amqpprofile.Event{Kind: amqpprofile.Sent, AMQPID: m.AMQPID})
}

// undeliverable returns the fault for which an entry is given up, or nil.
//
// A message ends at once if it is too large for the broker, and a business message also if its receiver is unknown, or
// does not take it. A receiver whose certificate or queue is of no use gets the grace period to mend that.
// Outages and our own failures end nothing.
func (a *attempt) undeliverable(grace time.Duration) *amqpprofile.Fault {
	if !a.isReplay() && errors.Is(a.err, broker.ErrTooLarge) {
		return amqpprofile.NewFault(amqpprofile.NotSent, "", "%s", clipped(a.err.Error()))
	}
	if a.isReplay() || !a.failedOnReceiver() {
		return nil
	}
	condition := amqpprofile.NotSent
	if fault, ok := errors.AsType[*amqpprofile.Fault](a.err); ok {
		condition = fault.Condition
		isFinal := condition == amqpprofile.UnsupportedMessage || condition == amqpprofile.InvalidFieldValue
		if isFinal && a.Content.Part == store.Business {
			return fault
		}
	}
	if time.Since(a.CreatedAt) < grace {
		return nil
	}
	return amqpprofile.NewFault(condition, "", "It has waited for %s: %s", grace, clipped(a.err.Error()))
}

// stallsLane reports whether the attempt failed in a way that the peer's other entries would meet too.
func (a *attempt) stallsLane(grace time.Duration) bool {
	_, isOurs := errors.AsType[ownFailure](a.err)
	return a.err != nil && a.loaded && !isOurs && a.undeliverable(grace) == nil
}

// failedOnReceiver reports whether the attempt failed for a reason that lies with the receiver.
func (a *attempt) failedOnReceiver() bool {
	_, isOurs := errors.AsType[ownFailure](a.err)
	switch {
	case a.err == nil, !a.loaded, isOurs:
		return false
	case errors.Is(a.err, amqpprofile.ErrUnavailable), errors.Is(a.err, context.DeadlineExceeded):
		return false
	case a.offered:
		// Any other error of the broker's is an outage.
		return errors.Is(a.err, broker.ErrNoQueue) || errors.Is(a.err, broker.ErrRefused)
	}
	return true
}

// neverOffered reports whether neither this attempt nor any earlier one can have reached the broker.
func (a *attempt) neverOffered() bool {
	earlierAttempts := a.Attempts - 1
	return !a.mayHaveArrived() && a.Content.Withheld == earlierAttempts
}

// markUndeliverable removes an entry unsent, and gives its message a transport error.
// It does nothing if another node has claimed the entry since.
func markUndeliverable(ctx context.Context, tx store.Tx, a *attempt, fault *amqpprofile.Fault) error {
	if abandoned, err := tx.Abandon(ctx, a.Entry); !abandoned {
		return err
	}
	m, _, err := tx.Message(ctx, a.Subject)
	if err != nil {
		return err
	}
	if a.Content.Part == store.Business {
		if !isQueuedUnder(m, a.Content.AMQPID) {
			return nil
		}
		m.State = amqpprofile.TransportError
	} else {
		noteFailedReceipt(&m)
	}
	event := amqpprofile.Event{
		Kind:  amqpprofile.TransportError,
		Codes: []amqpprofile.Code{{Code: string(fault.Condition), Text: "Not sent. " + fault.Description}},
	}
	// A sending that never left uses up no resend. Only such a one gets its AMQP id in the event, which tells
	// checkMend that the peer cannot have it.
	if a.neverOffered() {
		event.AMQPID = a.Content.AMQPID
		m.Resends = max(0, m.Resends-1)
	}
	return tx.Update(ctx, m, event)
}
