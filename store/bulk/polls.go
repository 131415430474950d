package bulk

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// TakePoll takes one poll from a caller's allowance, which holds burst and gains
// one each interval. If it is used up, TakePoll returns how long to wait, and
// has written nothing. The allowance is stored so that all nodes share it.
func (s *Store) TakePoll(ctx context.Context, caller string, interval time.Duration, burst int) (wait time.Duration, err error) {
	check := func(q sqldb.Querier, lock string) (fullAt time.Time, err error) {
		now, err := q.Now(ctx)
		if err != nil {
			return fullAt, err
		}
		fields := func(t *time.Time) []any { return []any{sqldb.TimeInto(t)} }
		if fullAt, _, err = sqldb.Found(sqldb.One(ctx, q, fields, `SELECT full_at FROM bulk_polls WHERE caller = ?`+lock, caller)); fullAt.Before(now) {
			fullAt = now
		}
		wait = max(0, fullAt.Sub(now)-time.Duration(burst-1)*interval)
		return fullAt, err
	}
	if _, err := check(s.db.Querier, ""); err != nil || wait > 0 {
		return wait, err
	}
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		if err := q.Exec(ctx, `INSERT INTO bulk_polls (caller, full_at) VALUES (?, 0) ON CONFLICT DO NOTHING`, caller); err != nil {
			return err
		}
		fullAt, err := check(q, q.ForUpdate())
		if err != nil || wait > 0 {
			return err
		}
		return q.Exec(ctx, `UPDATE bulk_polls SET full_at = ? WHERE caller = ?`, sqldb.Millis(fullAt.Add(interval)), caller)
	})
	return wait, err
}
