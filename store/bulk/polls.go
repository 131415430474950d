package bulk

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// TakePoll takes one poll from a caller's allowance, which holds up to burst polls and gains one each
// interval. If the allowance is used up, TakePoll returns how long to wait, and has written nothing.
//
// The allowance is stored, so that all nodes share it. It is kept as the time at which it will be
// full again, and each poll puts that time off by one interval.
func (s *Store) TakePoll(
	ctx context.Context, caller string, interval time.Duration, burst int,
) (wait time.Duration, err error) {
	// One poll is left as long as the allowance is no further than this from being full.
	maxRefill := time.Duration(burst-1) * interval

	// A first look without a lock keeps a caller who polls too often from taking the writer.
	now, fullAt, err := readAllowance(ctx, s.db.Querier, caller, "")
	if err != nil {
		return 0, err
	}
	wait = max(0, fullAt.Sub(now)-maxRefill)
	if wait > 0 {
		return wait, nil
	}

	const (
		ensureRow = `INSERT INTO bulk_polls (caller, full_at) VALUES (?, 0) ON CONFLICT DO NOTHING`
		update    = `UPDATE bulk_polls SET full_at = ? WHERE caller = ?`
	)
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		if err := q.Exec(ctx, ensureRow, caller); err != nil {
			return err
		}
		now, fullAt, err := readAllowance(ctx, q, caller, q.ForUpdate())
		if err != nil {
			return err
		}
		wait = max(0, fullAt.Sub(now)-maxRefill)
		if wait > 0 {
			return nil
		}
		return q.Exec(ctx, update, sqldb.Millis(fullAt.Add(interval)), caller)
	})
	return wait, err
}

// readAllowance returns the database's time, and when the caller's allowance is full, which is never before that.
func readAllowance(ctx context.Context, q sqldb.Querier, caller, lock string) (now, fullAt time.Time, err error) {
	now, err = q.Now(ctx)
	if err != nil {
		return now, fullAt, err
	}
	query := `SELECT full_at FROM bulk_polls WHERE caller = ?` + lock
	fields := func(t *time.Time) []any { return []any{sqldb.TimeInto(t)} }
	fullAt, _, err = sqldb.Found(sqldb.One(ctx, q, fields, query, caller))
	if fullAt.Before(now) {
		fullAt = now
	}
	return now, fullAt, err
}
