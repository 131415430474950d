package bulk

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Part is a range of a request's items, by their positions. It includes both ends.
type Part struct{ First, Last int64 }

// ResultSizes returns the greatest possible size of each result that follows a position, for up to limit results.
func (s *Store) ResultSizes(ctx context.Context, requestKey, after int64, limit int) ([]int64, error) {
	const query = `
		SELECT max_size
		FROM bulk_results
		WHERE request_key = ? AND position > ? AND position <= ?
		ORDER BY position`
	return sqldb.Collect(ctx, s.db.Querier, plainColumn[int64], query, requestKey, after, after+int64(limit))
}

// Complete stores a request's parts and marks it as processed. It reports false if another node came first.
func (s *Store) Complete(
	ctx context.Context, requestKey int64, parts []Part, resultID string, now time.Time,
) (completed fais.Request, ok bool, err error) {
	const update = `
		UPDATE bulk_requests
		SET state = ?, finished_at = ?, result_id = ?, parts = ?
		WHERE key = ? AND state = ?`
	if err := s.forgetAIFOs(ctx, requestKey); err != nil {
		return fais.Request{}, false, err
	}
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		changed, err := q.Count(ctx, update,
			fais.Processed, sqldb.Millis(now), resultID, len(parts),
			requestKey, fais.Processing,
		)
		if err != nil || changed == 0 {
			return err
		}
		if err := insertParts(ctx, q, requestKey, parts); err != nil {
			return err
		}
		completed, ok, err = findRequest(ctx, q, `key = ?`, requestKey)
		if !ok || completed.Channel != fais.ViaDataBox {
			return err
		}
		return s.addResultReplies(ctx, q, completed)
	})
	return completed, ok, err
}

func insertParts(ctx context.Context, q sqldb.Querier, requestKey int64, parts []Part) error {
	appendPart := func(args []any, i int) []any {
		return append(args, requestKey, i+1, parts[i].First, parts[i].Last)
	}
	return q.Insert(ctx, `bulk_parts (request_key, number, first_position, last_position)`, len(parts), appendPart)
}

// Results returns a part's range and its results, and false if the part is not all there.
func (s *Store) Results(ctx context.Context, requestKey int64, number int) (Part, []fais.Result, bool, error) {
	const (
		partQuery    = `SELECT first_position, last_position FROM bulk_parts WHERE request_key = ? AND number = ?`
		resultsQuery = `
			SELECT content
			FROM bulk_results
			WHERE request_key = ? AND position BETWEEN ? AND ?
			ORDER BY position`
	)
	q := s.db.Querier
	partFields := func(p *Part) []any { return []any{&p.First, &p.Last} }
	part, found, err := sqldb.Found(sqldb.One(ctx, q, partFields, partQuery, requestKey, number))
	if !found {
		return Part{}, nil, false, err
	}
	results, err := sqldb.Collect(ctx, q, jsonColumn[fais.Result], resultsQuery, requestKey, part.First, part.Last)
	if err != nil {
		return Part{}, nil, false, fmt.Errorf("read results: %w", err)
	}
	whole := int64(len(results)) == part.Last-part.First+1
	return part, results, whole, nil
}

// PlacedResult is a result with its item's position.
type PlacedResult struct {
	Position int64
	fais.Result
}

// ResultsAfter returns the first results that follow a position.
func (s *Store) ResultsAfter(ctx context.Context, requestKey, after int64, limit int) ([]PlacedResult, error) {
	const query = `
		SELECT position, content
		FROM bulk_results
		WHERE request_key = ? AND position > ?
		ORDER BY position
		LIMIT ?`
	fields := func(r *PlacedResult) []any { return []any{&r.Position, sqldb.JSON(&r.Result)} }
	return sqldb.Collect(ctx, s.db.Querier, fields, query, requestKey, after, limit)
}
