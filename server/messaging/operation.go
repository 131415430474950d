package messaging

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// Detail is a message with its history.
type Detail struct {
	amqpprofile.Message
	History []amqpprofile.Event
	// Waiting is why it, or its receipt, has not been sent yet, if an attempt has failed.
	Waiting string
	// Resendable is true if [Service.Resend] would send it, or its receipt, again.
	Resendable bool
}

// Message returns a message with its history.
func (s *Service) Message(ctx context.Context, caller Caller, id string) (Detail, error) {
	m, err := find(ctx, s.store.Reader, caller, id)
	if err != nil {
		return Detail{}, err
	}
	detail := Detail{Message: s.current(m)}
	if detail.History, err = s.store.History(ctx, m); err != nil {
		return Detail{}, err
	}
	detail.Resendable = s.mayResend(ctx, s.store.Reader, m) == nil
	if detail.State == amqpprofile.Overdue {
		detail.History = append(detail.History, amqpprofile.Event{At: m.SentAt.Add(s.config.OverdueAfter), Kind: amqpprofile.Overdue})
	}
	parcels, err := s.store.Outbox().Of(ctx, m.ID)
	if len(parcels) > 0 {
		detail.Waiting = parcels[0].Cause
	}
	return detail, err
}

// Search returns messages, newest first.
func (s *Service) Search(ctx context.Context, caller Caller, filter store.Filter, paging Paging) ([]amqpprofile.Message, error) {
	page, err := paging.within(caller.uses)
	if err != nil {
		return nil, err
	}
	found, err := s.store.Search(ctx, filter, time.Now().Add(-s.config.OverdueAfter), page)
	for i := range found {
		found[i] = s.current(found[i])
	}
	return found, err
}

// RecentErrorsWithin is how long an error counts as recent.
const RecentErrorsWithin = 24 * time.Hour

// Backlog counts what has not come to its end, for all our parties.
func (s *Service) Backlog(ctx context.Context) (store.Backlog, error) {
	return s.store.Backlog(ctx, time.Now().Add(-s.config.OverdueAfter), time.Now().Add(-RecentErrorsWithin))
}

// UnderWay is the part of the backlog that is cheap enough to read every few seconds.
func (s *Service) UnderWay(ctx context.Context) (queued, unanswered int64, err error) {
	return s.store.UnderWay(ctx)
}

// Errors returns transport errors, newest first. An empty direction is both.
func (s *Service) Errors(ctx context.Context, caller Caller, direction amqpprofile.Direction, paging Paging) ([]amqpprofile.Error, error) {
	page, err := paging.within(caller.uses)
	if err != nil {
		return nil, err
	}
	return s.store.Errors(ctx, direction, page)
}

// DeadLetters returns dead letters without their bodies, newest first.
func (s *Service) DeadLetters(ctx context.Context, caller Caller, paging Paging) ([]amqpprofile.DeadLetter, error) {
	page, err := paging.within(caller.operates)
	if err != nil {
		return nil, err
	}
	return s.store.DeadLetters(ctx, page)
}

// DeadLetter returns one with its body, as it came.
func (s *Service) DeadLetter(ctx context.Context, caller Caller, key int64) (amqpprofile.DeadLetter, error) {
	if err := audit.Record(ctx, audit.ReadDeadLetter, deadLetterName(key)); err != nil {
		return amqpprofile.DeadLetter{}, err
	}
	return findDeadLetter(ctx, s.store.Reader, caller, key)
}

func deadLetterName(key int64) string { return fmt.Sprint("dead letter ", key) }

func findDeadLetter(ctx context.Context, from store.Reader, caller Caller, key int64) (amqpprofile.DeadLetter, error) {
	if _, err := narrow(caller.operates, 0); err != nil {
		return amqpprofile.DeadLetter{}, err
	}
	letter, found, err := from.DeadLetter(ctx, key, false)
	if err == nil && (!found || !slices.Contains(caller.operates, letter.Own)) {
		return amqpprofile.DeadLetter{}, problem.New(problem.NotFound, "there is no dead letter %d", key)
	}
	return letter, err
}

// Replay has a dead letter put back on the queue in its "to". A sender chooses that freely, so it must be one of the party's own.
func (s *Service) Replay(ctx context.Context, caller Caller, key int64) error {
	if err := audit.Record(ctx, audit.ReplayDeadLetter, deadLetterName(key)); err != nil {
		return err
	}
	defer s.wakeOutbox.Ring()
	return s.store.Write(ctx, func(tx store.Tx) error {
		letter, err := findDeadLetter(ctx, tx.Reader, caller, key)
		if err != nil {
			return err
		}
		own, _ := s.own(letter.Own)
		if to := amqpprofile.QueueName(letter.To); to != own.Queues.Async && to != own.Queues.Error {
			return problem.New(problem.Conflict, "its \"to\" is %.100q, and only %s and %s can be replayed to", to, own.Queues.Async, own.Queues.Error)
		}
		if err := tx.MarkReplaying(ctx, key); err != nil {
			return err
		}
		return tx.Enqueue(ctx, deadLetterName(key), store.Parcel{DeadLetter: key})
	})
}

// Discard deletes a dead letter.
func (s *Service) Discard(ctx context.Context, caller Caller, key int64) error {
	if err := audit.Record(ctx, audit.DiscardDeadLetter, deadLetterName(key)); err != nil {
		return err
	}
	return s.store.Write(ctx, func(tx store.Tx) error {
		if _, err := findDeadLetter(ctx, tx.Reader, caller, key); err != nil {
			return err
		}
		return tx.DeleteDeadLetter(ctx, key)
	})
}

// PurgeOrder says which messages to purge.
type PurgeOrder struct {
	// Own is 0 for all of the caller's parties.
	Own       amqpprofile.HERID
	OlderThan time.Duration
	// Unanswered includes those that might have been resent.
	Unanswered bool
}

// Purge erases the documents of old messages, and returns how many.
func (s *Service) Purge(ctx context.Context, caller Caller, order PurgeOrder) (int, error) {
	err := audit.Record(ctx, audit.PurgeMessages, audit.If(order.Own != 0, order.Own.String()), "older than", order.OlderThan.String(), audit.If(order.Unanswered, "with the unanswered"))
	if err != nil {
		return 0, err
	}
	parties, err := narrow(caller.operates, order.Own)
	if err != nil {
		return 0, err
	}
	return s.store.Purge(ctx, parties, time.Now().Add(-order.OlderThan), order.Unanswered)
}
