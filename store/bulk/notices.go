package bulk

import (
	"context"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// FindByCall returns the request whose items' calls have a prefix, and locks it against being completed.
func (s *Scheduler) FindByCall(ctx context.Context, prefix fais.CallPrefix) (fais.Request, bool, error) {
	return findRequest(ctx, s.q, `call_prefix = ?`+s.q.ForUpdate(), prefix)
}

// FinishUnclaimed gives an item its result whoever holds its lease, and reports false if it is not waiting.
func (s *Scheduler) FinishUnclaimed(ctx context.Context, requestKey, position int64, resultFor func(fais.Row) fais.Result) (bool, error) {
	row, found, err := sqldb.Found(sqldb.One(ctx, s.q, func(r *fais.Row) []any { return []any{sqldb.JSON(r)} },
		`DELETE FROM bulk_items WHERE request_key = ? AND position = ? RETURNING content`, requestKey, position))
	if !found {
		return false, err
	}
	return true, s.storeResults(ctx, []Finished{{RequestKey: requestKey, Position: position, Result: resultFor(row)}})
}

// Result returns an item's result.
func (s *Scheduler) Result(ctx context.Context, requestKey, position int64) (fais.Result, bool, error) {
	return sqldb.Found(sqldb.One(ctx, s.q, func(r *fais.Result) []any { return []any{sqldb.JSON(r)} },
		`SELECT content FROM bulk_results WHERE request_key = ? AND position = ?`, requestKey, position))
}

// Correct replaces a result, whose outcome was old, while its request is being processed.
func (s *Scheduler) Correct(ctx context.Context, f Finished, old fais.Outcome) error {
	err := s.q.Exec(ctx, `UPDATE bulk_results SET max_size = ?, answer_id = ?, content = ? WHERE request_key = ? AND position = ?`,
		f.Result.MaxSize(), strings.ToLower(f.Result.AnswerID), sqldb.JSON(&f.Result), f.RequestKey, f.Position)
	if err != nil {
		return err
	}
	return s.addCounts(ctx, f.RequestKey, fais.Counts{}.With(old, -1).With(f.Result.Outcome, 1))
}

// Held returns, by request, how many items the back end is taken to be working on although no call is open.
func (s *Store) Held(ctx context.Context) (map[int64]int, error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := sqldb.Collect(ctx, s.db.Querier, func(a *Active) []any { return []any{&a.Key, &a.Leased} }, `
		SELECT request_key, COUNT(*) FROM bulk_items`+s.db.Choose(` INDEXED BY bulk_items_leased`, ``)+`
		WHERE leased_until > ? AND lease_owner = '' GROUP BY request_key`, sqldb.Millis(now))
	held := map[int64]int{}
	for _, row := range rows {
		held[row.Key] = int(row.Leased)
	}
	return held, err
}
