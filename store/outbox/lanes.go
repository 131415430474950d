package outbox

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// DueLanes returns the lanes with entries that are due, beginning with the one whose entry is oldest.
func (o Queue[T]) DueLanes(ctx context.Context) ([]string, error) {
	now, err := o.db.Now(ctx)
	if err != nil {
		return nil, err
	}
	const query = `
		SELECT lane FROM outbox
		WHERE queue = ? AND state = ? AND (leased_until IS NULL OR leased_until <= ?)
		GROUP BY lane
		ORDER BY MIN(key)`
	var lanes []string
	err = o.db.Select(ctx, &lanes, query, o.name, Waiting, sqldb.Millis(now))
	return lanes, err
}

// ClaimInLane is [Queue.Claim] for the entries of one lane.
func (o Queue[T]) ClaimInLane(ctx context.Context, lane string, limit int, duration time.Duration) ([]Entry[T], error) {
	return o.claim(ctx, limit, duration, `lane = ? AND `, lane)
}

// HeldLane is a lane in which an attempt has failed.
type HeldLane struct {
	Lane string
	// Entries counts all that wait in the lane, and Since is when the oldest of them was added.
	Entries int64
	Since   time.Time
	// Cause is why the oldest entry that has failed did so.
	Cause string
}

// HeldLanes returns the lanes in which an entry waits after a failure, oldest first.
func (o Queue[T]) HeldLanes(ctx context.Context) ([]HeldLane, error) {
	const query = `
		SELECT held.lane, held.entries, held.since, failed.cause
		FROM (
			SELECT lane, COUNT(*) AS entries, MIN(created_at) AS since, MIN(key) FILTER (WHERE cause <> '') AS key
			FROM outbox
			WHERE queue = ? AND state = ?
			GROUP BY lane
		) held
		JOIN outbox failed ON failed.key = held.key
		ORDER BY held.key`
	fields := func(h *HeldLane) []any { return []any{&h.Lane, &h.Entries, sqldb.TimeInto(&h.Since), &h.Cause} }
	return sqldb.Collect(ctx, o.db.Querier, fields, query, o.name, Waiting)
}
