package bulk

import (
	"context"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// write is [sqldb.DB.Write] for rows that other nodes need. A node that is frozen
// in a transaction would keep its locks, and so stop them all; PostgreSQL is told
// to end such a transaction, unless it has a limit already.
func (s *Store) write(ctx context.Context, fn func(sqldb.Querier) error) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		limit := q.Choose(``, `
			SELECT set_config('idle_in_transaction_session_timeout', '10s', true)
			WHERE current_setting('idle_in_transaction_session_timeout') = '0'`)
		if limit != "" {
			if err := q.Exec(ctx, limit); err != nil {
				return err
			}
		}
		return fn(q)
	})
}
