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

// The states of an entry. One that is claimed is still Waiting.
const (
	Waiting State = "waiting"
	Sent    State = "sent"
	Failed  State = "failed"
)

// Entry is one thing to send. T is stored as JSON.
type Entry[T any] struct {
	Key int64
	// Subject is what the entry belongs to. Entries with one subject go out in order.
	Subject   string
	Content   T
	State     State
	CreatedAt time.Time
	// SettledAt is when the entry became Sent or Failed.
	SettledAt time.Time
	// Receipt is the id that the peer gave to what was sent.
	Receipt string
	// Cause is why the last attempt failed.
	Cause string
	// Attempts counts the claims. From the second on, the entry may already have gone out.
	Attempts int

	// owner identifies the claim that returned this entry.
	owner string
}

const columns = `key, subject, content, state, created_at, settled_at, receipt, cause, attempts`

func fields[T any](e *Entry[T]) []any {
	return []any{
		&e.Key, &e.Subject, sqldb.JSON(&e.Content), &e.State,
		sqldb.TimeInto(&e.CreatedAt), sqldb.TimeInto(&e.SettledAt),
		&e.Receipt, &e.Cause, &e.Attempts,
	}
}

// Queue is one sender's entries.
type Queue[T any] struct {
	db   *sqldb.DB
	name string
}

// New returns the queue with a name. Only the packages of store can call it.
func New[T any](db *sqldb.DB, name string) Queue[T] {
	return Queue[T]{db: db, name: name}
}

// Add adds entries within a transaction.
func (o Queue[T]) Add(ctx context.Context, q sqldb.Querier, subject string, contents ...T) error {
	return o.AddInLane(ctx, q, "", subject, contents...)
}

// AddInLane is [Queue.Add] for entries that share their fate with the others of a lane, as those for one peer do.
func (o Queue[T]) AddInLane(ctx context.Context, q sqldb.Querier, lane, subject string, contents ...T) error {
	const insert = `INSERT INTO outbox (queue, lane, subject, content, state, created_at) VALUES (?, ?, ?, ?, ?, ?)`
	for i := range contents {
		err := q.Exec(ctx, insert, o.name, lane, subject, sqldb.JSON(&contents[i]), Waiting, sqldb.Millis(time.Now()))
		if err != nil {
			return fmt.Errorf("add to the outbox: %w", err)
		}
	}
	return nil
}

// Of returns a subject's entries in order.
func (o Queue[T]) Of(ctx context.Context, subject string) ([]Entry[T], error) {
	const query = `SELECT ` + columns + ` FROM outbox WHERE queue = ? AND subject = ? ORDER BY key`
	return sqldb.Collect(ctx, o.db.Querier, fields[T], query, o.name, subject)
}

// Claim leases the oldest entries that are due and first of their subjects, and returns them in order.
func (o Queue[T]) Claim(ctx context.Context, limit int, duration time.Duration) ([]Entry[T], error) {
	return o.claim(ctx, limit, duration, ``)
}

// claim takes a further condition, which ends in AND, with its arguments.
func (o Queue[T]) claim(
	ctx context.Context, limit int, duration time.Duration, condition string, args ...any,
) (entries []Entry[T], err error) {
	owner := uuid.NewString()
	err = o.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		lease := sqldb.Lease{Owner: owner, Now: now, Duration: duration}
		rows := firstOfEachSubject(q)
		rows.Where = condition + rows.Where
		entries, err = sqldb.Claim(ctx, q, lease, rows, limit, fields[T], append(args, o.name, Waiting)...)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := range entries {
		entries[i].owner = owner
	}
	slices.SortFunc(entries, func(a, b Entry[T]) int { return cmp.Compare(a.Key, b.Key) })
	return entries, nil
}

// firstOfEachSubject selects the entries that have no older one of their subject in the same state.
// Its parameters are the queue and the state.
func firstOfEachSubject(q sqldb.Querier) sqldb.Claimable {
	indexHint := q.Choose(` INDEXED BY outbox_by_subject`, ``)
	olderEntries := `
		SELECT 1 FROM outbox e` + indexHint + `
		WHERE e.queue = outbox.queue AND e.subject = outbox.subject AND e.key < outbox.key AND e.state = outbox.state`
	return sqldb.Claimable{
		Table:     "outbox",
		Key:       "key",
		Where:     `queue = ? AND state = ? AND NOT EXISTS (` + olderEntries + `)`,
		OrderBy:   "key",
		Returning: columns,
	}
}

// Remove deletes a sent entry within a transaction, for a sender that keeps its own history.
// It reports false if the entry was already gone.
func (o Queue[T]) Remove(ctx context.Context, q sqldb.Querier, entry Entry[T]) (bool, error) {
	deleted, err := q.Count(ctx, `DELETE FROM outbox WHERE key = ?`, entry.Key)
	return deleted > 0, err
}

// MarkSent records that an entry has gone out, with the peer's id for it. That is a fact, so it needs no lease.
func (o Queue[T]) MarkSent(ctx context.Context, entry Entry[T], receipt string) error {
	const update = `UPDATE outbox SET state = ?, settled_at = ?, receipt = ?, cause = '' WHERE key = ? AND state <> ?`
	return o.db.WriteOne(ctx, update, Sent, sqldb.Millis(time.Now()), receipt, entry.Key, Sent)
}

// Postpone gives a claimed entry back, to be tried after a delay. It does nothing if the entry was claimed again.
func (o Queue[T]) Postpone(ctx context.Context, entry Entry[T], cause string, delay time.Duration) error {
	const update = `UPDATE outbox SET cause = ?, leased_until = ? WHERE key = ? AND lease_owner = ? AND state = ?`
	return o.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return q.Exec(ctx, update, cause, sqldb.Millis(now.Add(delay)), entry.Key, entry.owner, Waiting)
	})
}

// GiveUp ends a claimed entry unsent. It does nothing if the entry was claimed again.
func (o Queue[T]) GiveUp(ctx context.Context, entry Entry[T], cause string) error {
	const update = `
		UPDATE outbox SET state = ?, settled_at = ?, cause = ?
		WHERE key = ? AND lease_owner = ? AND state = ?`
	return o.db.WriteOne(ctx, update, Failed, sqldb.Millis(time.Now()), cause, entry.Key, entry.owner, Waiting)
}
