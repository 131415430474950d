package messaging

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/nhn"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// Detail is a message with its history.
type Detail struct {
	nhn.Message
	History []nhn.Event
	// Waiting is why it, or its receipt, has not been sent yet, if an attempt has failed.
	Waiting string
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
	if detail.State == nhn.Overdue {
		detail.History = append(detail.History, nhn.Event{At: m.SentAt.Add(s.config.OverdueAfter), Kind: nhn.Overdue})
	}
	parcels, err := s.store.Outbox().Of(ctx, m.ID)
	if len(parcels) > 0 {
		detail.Waiting = parcels[0].Cause
	}
	return detail, err
}

// Search returns messages, newest first.
func (s *Service) Search(ctx context.Context, caller Caller, filter store.Filter, paging Paging) ([]nhn.Message, error) {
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

// Errors returns transport errors, newest first. An empty direction is both.
func (s *Service) Errors(ctx context.Context, caller Caller, direction nhn.Direction, paging Paging) ([]nhn.Error, error) {
	page, err := paging.within(caller.uses)
	if err != nil {
		return nil, err
	}
	return s.store.Errors(ctx, direction, page)
}

// DeadLetters returns dead letters without their bodies, newest first.
func (s *Service) DeadLetters(ctx context.Context, caller Caller, paging Paging) ([]nhn.DeadLetter, error) {
	page, err := paging.within(caller.operates)
	if err != nil {
		return nil, err
	}
	return s.store.DeadLetters(ctx, page)
}

// DeadLetter returns one with its body, as it came.
func (s *Service) DeadLetter(ctx context.Context, caller Caller, key int64) (nhn.DeadLetter, error) {
	return findDeadLetter(ctx, s.store.Reader, caller, key)
}

func findDeadLetter(ctx context.Context, from store.Reader, caller Caller, key int64) (nhn.DeadLetter, error) {
	if _, err := narrow(caller.operates, 0); err != nil {
		return nhn.DeadLetter{}, err
	}
	letter, found, err := from.DeadLetter(ctx, key, false)
	if err == nil && (!found || !slices.Contains(caller.operates, letter.Own)) {
		return nhn.DeadLetter{}, problem.New(problem.NotFound, "there is no dead letter %d", key)
	}
	return letter, err
}

// Replay has a dead letter put back on the queue in its "to". A sender chooses that freely, so it must be one of the party's own.
func (s *Service) Replay(ctx context.Context, caller Caller, key int64) error {
	defer s.wakeOutbox.Ring()
	return s.store.Write(ctx, func(tx store.Tx) error {
		letter, err := findDeadLetter(ctx, tx.Reader, caller, key)
		if err != nil {
			return err
		}
		own, _ := s.own(letter.Own)
		if to := nhn.QueueName(letter.To); to != own.Queues.Async && to != own.Queues.Error {
			return problem.New(problem.Conflict, "its \"to\" is %.100q, and only %s and %s can be replayed to", to, own.Queues.Async, own.Queues.Error)
		}
		if err := tx.MarkReplaying(ctx, key); err != nil {
			return err
		}
		return tx.Enqueue(ctx, fmt.Sprint("dead letter ", key), store.Parcel{DeadLetter: key})
	})
}

// Discard deletes a dead letter.
func (s *Service) Discard(ctx context.Context, caller Caller, key int64) error {
	return s.store.Write(ctx, func(tx store.Tx) error {
		if _, err := findDeadLetter(ctx, tx.Reader, caller, key); err != nil {
			return err
		}
		return tx.DeleteDeadLetter(ctx, key)
	})
}

// Purge erases the documents of messages older than an age, and returns how many. own is 0 for all of the caller's parties.
func (s *Service) Purge(ctx context.Context, caller Caller, own nhn.HERID, age time.Duration) (int, error) {
	parties, err := narrow(caller.operates, own)
	if err != nil {
		return 0, err
	}
	return s.store.Purge(ctx, parties, time.Now().Add(-age))
}
