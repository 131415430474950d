package events

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// eventsPerWrite bounds one transaction, so that it holds nobody up for long.
const eventsPerWrite = 5000

func lockFeed(ctx context.Context, q sqldb.Querier) error {
	var position int64
	return q.Get(ctx, &position, `SELECT expired_position FROM events_feed`+q.ForUpdate())
}

// Publish makes all events readable that were committed before the call. It writes only if some are not.
func (s *Store) Publish(ctx context.Context) error {
	if !s.db.IsPostgres() {
		return nil
	}
	begunBefore := s.begun.Load()
	select {
	case s.publishing <- struct{}{}:
		defer func() { <-s.publishing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if s.done > begunBefore {
		return nil // A round that began after this call has done its work too.
	}
	round := s.begun.Add(1)
	if err := s.publishAll(ctx); err != nil {
		return fmt.Errorf("publish events: %w", err)
	}
	s.done = round
	return nil
}

func (s *Store) publishAll(ctx context.Context) error {
	// MIN goes by the index, and so passes quickly over the many dead rows of this table.
	var anyPending bool
	if err := s.db.Get(ctx, &anyPending, `SELECT MIN(key) IS NOT NULL FROM events_pending`); err != nil {
		return err
	}
	for anyPending {
		err := s.db.Write(ctx, func(q sqldb.Querier) error {
			published, err := publishBatch(ctx, q)
			anyPending = published == eventsPerWrite
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func publishBatch(ctx context.Context, q sqldb.Querier) (published int64, err error) {
	const (
		// A locked row is the mirror's progress, which an open transaction is replacing.
		move = `
			WITH moved AS (
				DELETE FROM events_pending
				WHERE key = ANY (ARRAY(SELECT key FROM events_pending ORDER BY key LIMIT ? FOR UPDATE SKIP LOCKED))
				RETURNING *
			)
			INSERT INTO events (kind, owner, id, state, last_seq_no, at)
			SELECT kind, owner, id, state, last_seq_no, at FROM moved ORDER BY key`
		dropReplacedProgress = `
			DELETE FROM events AS earlier
			WHERE kind = 'mirror-progress' AND EXISTS (
				SELECT FROM events
				WHERE kind = 'mirror-progress' AND id = earlier.id AND position > earlier.position)`
	)
	if err := lockFeed(ctx, q); err != nil {
		return 0, err
	}
	published, err = q.Count(ctx, move, eventsPerWrite)
	if err != nil {
		return 0, err
	}
	return published, q.Exec(ctx, dropReplacedProgress)
}

// Expire deletes the events that are older than an age, by the database's clock. It writes only if there are some.
func (s *Store) Expire(ctx context.Context, age time.Duration) error {
	now, err := s.db.Now(ctx)
	if err != nil {
		return fmt.Errorf("expire events: %w", err)
	}
	for {
		through, err := s.lastExpired(ctx, now.Add(-age))
		if err == nil && through > 0 {
			err = s.db.Write(ctx, func(q sqldb.Querier) error { return expireThrough(ctx, q, through) })
		}
		if err != nil {
			return fmt.Errorf("expire events: %w", err)
		}
		if through == 0 {
			return nil
		}
	}
}

// lastExpired returns the position that ends the next batch of old events, or 0 if there is none. The batch stops at
// the first event that is not old, so that what is kept has no holes.
func (s *Store) lastExpired(ctx context.Context, before time.Time) (position int64, err error) {
	const (
		oldestIsDue = `SELECT COALESCE((SELECT at < ? FROM events ORDER BY position LIMIT 1), FALSE)`
		endOfBatch  = `
			WITH batch AS (SELECT position, at FROM events ORDER BY position LIMIT ?)
			SELECT COALESCE(MAX(position), 0)
			FROM batch
			WHERE position < COALESCE((SELECT MIN(position) FROM batch WHERE at >= ?), position + 1)`
	)
	var isDue bool
	err = s.db.Get(ctx, &isDue, oldestIsDue, sqldb.Millis(before))
	if !isDue {
		return 0, err
	}
	err = s.db.Get(ctx, &position, endOfBatch, eventsPerWrite, sqldb.Millis(before))
	return position, err
}

func expireThrough(ctx context.Context, q sqldb.Querier, position int64) error {
	if err := lockFeed(ctx, q); err != nil {
		return err
	}
	place, err := placeAt(ctx, q, position)
	if err != nil {
		return err
	}
	// Another node may have gone further meanwhile.
	const advance = `UPDATE events_feed SET expired_position = ?, expired_mark = ? WHERE expired_position < ?`
	if err := q.Exec(ctx, advance, position, place.Mark, position); err != nil {
		return err
	}
	return q.Exec(ctx, `DELETE FROM events WHERE position <= ?`, position)
}
