package bulk

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/registercalls"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// FindByCall returns the request whose items' calls have a prefix, and locks it against being completed.
func (s *Scheduler) FindByCall(ctx context.Context, prefix fais.CallPrefix) (fais.Request, bool, error) {
	least, greatest := prefix.Bounds()
	return findRequest(ctx, s.q, `call_prefix BETWEEN ? AND ?`+s.q.ForUpdate(), least, greatest)
}

// FinishUnclaimed gives an item its result, whoever holds its lease. It reports false if no such item is waiting.
func (s *Scheduler) FinishUnclaimed(
	ctx context.Context, requestKey, position int64, resultFor func(fais.Row) fais.Result,
) (bool, error) {
	const take = `DELETE FROM bulk_items WHERE request_key = ? AND position = ? RETURNING content`
	row, found, err := sqldb.Found(sqldb.One(ctx, s.q, jsonColumn[fais.Row], take, requestKey, position))
	if !found {
		return false, err
	}
	finished := Finished{RequestKey: requestKey, Position: position, Result: resultFor(row)}
	return true, s.storeResults(ctx, []Finished{finished})
}

// Result returns an item's result.
func (s *Scheduler) Result(ctx context.Context, requestKey, position int64) (fais.Result, bool, error) {
	const query = `SELECT content FROM bulk_results WHERE request_key = ? AND position = ?`
	return sqldb.Found(sqldb.One(ctx, s.q, jsonColumn[fais.Result], query, requestKey, position))
}

// Held counts, by request key, the items that were given back with a [Return.Hold] that still lasts.
// No call is open for them, but the back end may be working on them.
func (s *Store) Held(ctx context.Context) (map[int64]int, error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return nil, err
	}
	query := `
		SELECT request_key, COUNT(*)
		FROM ` + registercalls.ItemsByLease(s.db.Querier) + `
		WHERE leased_until > ? AND lease_owner = ''
		GROUP BY request_key`
	fields := func(a *Active) []any { return []any{&a.Key, &a.Leased} }
	rows, err := sqldb.Collect(ctx, s.db.Querier, fields, query, sqldb.Millis(now))
	held := map[int64]int{}
	for _, row := range rows {
		held[row.Key] = int(row.Leased)
	}
	return held, err
}
