package bulk

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Part is a range of a request's items.
type Part struct{ First, Last int64 }

// ResultSizes returns the greatest possible sizes of the limit results that follow a position.
func (s *Store) ResultSizes(ctx context.Context, requestKey, after int64, limit int) ([]int64, error) {
	return sqldb.Collect(ctx, s.db.Querier, func(size *int64) []any { return []any{size} }, `
		SELECT max_size FROM bulk_results WHERE request_key = ? AND position > ? AND position <= ? ORDER BY position`,
		requestKey, after, after+int64(limit))
}

// Complete fixes a request's parts and makes it processed. It reports false if another node came first.
func (s *Store) Complete(ctx context.Context, requestKey int64, parts []Part, resultID string, now time.Time) (completed fais.Request, ok bool, err error) {
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		changed, err := q.Count(ctx, `UPDATE bulk_requests SET state = ?, finished_at = ?, result_id = ?, parts = ? WHERE key = ? AND state = ?`,
			fais.Processed, sqldb.Millis(now), resultID, len(parts), requestKey, fais.Processing)
		if err != nil || changed == 0 {
			return err
		}
		err = q.Insert(ctx, `bulk_parts (request_key, number, first_position, last_position)`, len(parts), func(args []any, i int) []any {
			return append(args, requestKey, i+1, parts[i].First, parts[i].Last)
		})
		if err == nil {
			completed, ok, err = findRequest(ctx, q, `key = ?`, requestKey)
		}
		if ok && completed.Channel == fais.ViaDataBox {
			return s.addResultReplies(ctx, q, completed)
		}
		return err
	})
	return completed, ok, err
}

// Results returns a part's range and its results, and false if the part is not all there.
func (s *Store) Results(ctx context.Context, requestKey int64, number int) (Part, []fais.Result, bool, error) {
	part, found, err := sqldb.Found(sqldb.One(ctx, s.db.Querier, func(p *Part) []any { return []any{&p.First, &p.Last} },
		`SELECT first_position, last_position FROM bulk_parts WHERE request_key = ? AND number = ?`, requestKey, number))
	if !found {
		return Part{}, nil, false, err
	}
	results, err := sqldb.Collect(ctx, s.db.Querier, func(r *fais.Result) []any { return []any{sqldb.JSON(r)} }, `
		SELECT content FROM bulk_results WHERE request_key = ? AND position BETWEEN ? AND ? ORDER BY position`, requestKey, part.First, part.Last)
	if err != nil {
		return Part{}, nil, false, fmt.Errorf("read results: %w", err)
	}
	return part, results, int64(len(results)) == part.Last-part.First+1, nil
}

// PlacedResult is a result with its item's position.
type PlacedResult struct {
	Position int64
	fais.Result
}

// ResultsAfter returns the first results that follow a position.
func (s *Store) ResultsAfter(ctx context.Context, requestKey, after int64, limit int) ([]PlacedResult, error) {
	return sqldb.Collect(ctx, s.db.Querier, func(r *PlacedResult) []any { return []any{&r.Position, sqldb.JSON(&r.Result)} }, `
		SELECT position, content FROM bulk_results WHERE request_key = ? AND position > ? ORDER BY position LIMIT ?`, requestKey, after, limit)
}
