package messaging

import (
	"context"
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// DeadLetters returns dead letters without their bodies, newest first.
func (s *Service) DeadLetters(ctx context.Context, caller Caller, paging Paging) ([]amqpprofile.DeadLetter, error) {
	page, err := paging.within(caller.operates)
	if err != nil {
		return nil, err
	}
	return s.store.DeadLetters(ctx, page)
}

// DeadLetter returns a dead letter with its body, as it came.
func (s *Service) DeadLetter(ctx context.Context, caller Caller, key int64) (amqpprofile.DeadLetter, error) {
	if err := audit.Record(ctx, audit.ReadDeadLetter, deadLetterName(key)); err != nil {
		return amqpprofile.DeadLetter{}, err
	}
	return findDeadLetter(ctx, s.store.Reader, caller, key)
}

// deadLetterName names a dead letter in the audit trail, and as a subject of the outbox.
func deadLetterName(key int64) string { return fmt.Sprint("dead letter ", key) }

// findDeadLetter gives the same error for a dead letter that does not exist and for somebody else's.
func findDeadLetter(ctx context.Context, from store.Reader, caller Caller, key int64) (amqpprofile.DeadLetter, error) {
	if _, err := narrow(caller.operates, 0); err != nil {
		return amqpprofile.DeadLetter{}, err
	}
	const replaying = false
	letter, found, err := from.DeadLetter(ctx, key, replaying)
	if err != nil {
		return letter, err
	}
	if !found || !slices.Contains(caller.operates, letter.Own) {
		return amqpprofile.DeadLetter{}, problem.New(problem.DeadLetterUnknown, "there is no dead letter %d", key)
	}
	return letter, nil
}

// Replay has a dead letter put back on the queue in its "to".
// A sender chooses that field freely, so it must name one of the party's own queues.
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
		if to := amqpprofile.QueueName(letter.To); !own.takesReplayOn(to) {
			return problem.New(problem.NotReplayable,
				`its "to" is %.100q, and only %s and %s can be replayed to`, to, own.Queues.Async, own.Queues.Error)
		}
		if err := tx.MarkReplaying(ctx, key); err != nil {
			return err
		}
		return tx.Enqueue(ctx, deadLetterName(key), store.Parcel{DeadLetter: key})
	})
}

// takesReplayOn includes the queues that the party has moved from, for as long as they are read.
func (o Own) takesReplayOn(queue string) bool {
	read := []string{o.Queues.Async, o.Queues.Error, o.former.Async, o.former.Error}
	return queue != "" && slices.Contains(read, queue)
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
