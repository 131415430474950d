// Package outbox holds what must go out. An entry is added in the transaction
// that causes it, and is claimed under a lease until it has been sent.
package outbox

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// State is how an entry stands.
type State string

// The states.
const (
	Waiting State = "waiting"
	Sent    State = "sent"
	Failed  State = "failed"
)

// Entry is one thing to send. T is stored as JSON.
type Entry[T any] struct {
	Key int64
	// Subject is what it belongs to. Entries with one subject go out in order.
	Subject              string
	Content              T
	State                State
	CreatedAt, SettledAt time.Time
	// Receipt is the peer's id for it, and Cause why it has not been sent.
	Receipt, Cause string
	// Attempts counts the claims. After the first, it may already have gone out.
	Attempts int

	owner string
}

const columns = `key, subject, content, state, created_at, settled_at, receipt, cause, attempts`

func fields[T any](e *Entry[T]) []any {
	return []any{&e.Key, &e.Subject, sqldb.JSON(&e.Content), &e.State, sqldb.TimeInto(&e.CreatedAt), sqldb.TimeInto(&e.SettledAt), &e.Receipt, &e.Cause, &e.Attempts}
}

// Queue is one sender's entries.
type Queue[T any] struct {
	db   *sqldb.DB
	name string
}

// New is for the packages of store.
func New[T any](db *sqldb.DB, name string) Queue[T] { return Queue[T]{db, name} }

// Add adds entries within a transaction.
func (o Queue[T]) Add(ctx context.Context, q sqldb.Querier, subject string, contents ...T) error {
	for i := range contents {
		err := q.Exec(ctx, `INSERT INTO outbox (queue, subject, content, state, created_at) VALUES (?, ?, ?, ?, ?)`,
			o.name, subject, sqldb.JSON(&contents[i]), Waiting, sqldb.Millis(time.Now()))
		if err != nil {
			return fmt.Errorf("add to the outbox: %w", err)
		}
	}
	return nil
}

// Of returns a subject's entries in order.
func (o Queue[T]) Of(ctx context.Context, subject string) ([]Entry[T], error) {
	return sqldb.Collect(ctx, o.db.Querier, fields[T], `SELECT `+columns+` FROM outbox WHERE queue = ? AND subject = ? ORDER BY key`, o.name, subject)
}

// Claim leases the oldest entries that are due and first of their subjects, and returns them in order.
func (o Queue[T]) Claim(ctx context.Context, limit int, duration time.Duration) (entries []Entry[T], err error) {
	lease := sqldb.Lease{Owner: uuid.NewString(), Duration: duration}
	err = o.db.Write(ctx, func(q sqldb.Querier) error {
		if lease.Now, err = q.Now(ctx); err != nil {
			return err
		}
		entries, err = sqldb.Claim(ctx, q, lease, sqldb.Claimable{
			Table: "outbox", Key: "key", OrderBy: "key", Returning: columns, Where: `queue = ? AND state = ? AND NOT EXISTS (
				SELECT 1 FROM outbox e` + q.Choose(` INDEXED BY outbox_by_subject`, ``) + `
				WHERE e.queue = outbox.queue AND e.subject = outbox.subject AND e.key < outbox.key AND e.state = outbox.state)`,
		}, limit, fields[T], o.name, Waiting)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := range entries {
		entries[i].owner = lease.Owner
	}
	slices.SortFunc(entries, func(a, b Entry[T]) int { return cmp.Compare(a.Key, b.Key) })
	return entries, nil
}

// Remove deletes a sent entry within a transaction, for a sender that keeps its own history. It reports false if it was gone.
func (o Queue[T]) Remove(ctx context.Context, q sqldb.Querier, entry Entry[T]) (bool, error) {
	deleted, err := q.Count(ctx, `DELETE FROM outbox WHERE key = ?`, entry.Key)
	return deleted > 0, err
}

// MarkSent records the peer's id. That is a fact, so it needs no lease.
func (o Queue[T]) MarkSent(ctx context.Context, entry Entry[T], receipt string) error {
	return o.db.WriteOne(ctx, `UPDATE outbox SET state = ?, settled_at = ?, receipt = ?, cause = '' WHERE key = ? AND state <> ?`,
		Sent, sqldb.Millis(time.Now()), receipt, entry.Key, Sent)
}

// Postpone gives a claimed entry back, to be tried after a delay.
func (o Queue[T]) Postpone(ctx context.Context, entry Entry[T], cause string, delay time.Duration) error {
	return o.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return q.Exec(ctx, `UPDATE outbox SET cause = ?, leased_until = ? WHERE key = ? AND lease_owner = ? AND state = ?`,
			cause, sqldb.Millis(now.Add(delay)), entry.Key, entry.owner, Waiting)
	})
}

// GiveUp ends a claimed entry unsent.
func (o Queue[T]) GiveUp(ctx context.Context, entry Entry[T], cause string) error {
	return o.db.WriteOne(ctx, `UPDATE outbox SET state = ?, settled_at = ?, cause = ? WHERE key = ? AND lease_owner = ? AND state = ?`,
		Failed, sqldb.Millis(time.Now()), cause, entry.Key, entry.owner, Waiting)
}
