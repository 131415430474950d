package bulk

import (
	"context"
	"fmt"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// maxCodeLength bounds the column code, since PostgreSQL refuses a long entry in an index.
const maxCodeLength = 200

// Finished is an item's result.
type Finished struct {
	RequestKey, Position int64
	Result               fais.Result
}

// Finish stores results. It skips the items whose leases have passed to somebody else.
func (s *Scheduler) Finish(ctx context.Context, finished []Finished) error {
	byRequest := map[int64][]int64{}
	for _, f := range finished {
		byRequest[f.RequestKey] = append(byRequest[f.RequestKey], f.Position)
	}
	// One statement serves all items of a request, since each is a round trip on PostgreSQL.
	const deleteOwned = `DELETE FROM bulk_items WHERE request_key = ? AND lease_owner = ?`
	deleted := places{}
	for requestKey, positions := range byRequest {
		if err := deleted.addChanged(ctx, s.q, positions, deleteOwned, requestKey, s.owner); err != nil {
			return fmt.Errorf("finish items: %w", err)
		}
	}
	var owned []Finished
	for _, f := range finished {
		at := place{requestKey: f.RequestKey, position: f.Position}
		if deleted[at] {
			delete(deleted, at)
			owned = append(owned, f)
		}
	}
	return s.storeResults(ctx, owned)
}

// storeResults stores results, and adds them to their requests' counts.
func (s *Scheduler) storeResults(ctx context.Context, finished []Finished) error {
	const target = `bulk_results (request_key, position, max_size, answer_id, outcome, code, content)`
	countsByRequest := map[int64]fais.Counts{}
	err := s.q.Insert(ctx, target, len(finished), func(args []any, i int) []any {
		f := &finished[i]
		countsByRequest[f.RequestKey] = countsByRequest[f.RequestKey].With(f.Result.Outcome, 1)
		return append(append(args, f.RequestKey, f.Position), resultValues(&f.Result)...)
	})
	if err != nil {
		return fmt.Errorf("store results: %w", err)
	}
	for requestKey, counts := range countsByRequest {
		if err := s.addCounts(ctx, requestKey, counts); err != nil {
			return err
		}
	}
	return nil
}

// resultValues returns a result's max_size, answer_id, outcome, code and content.
func resultValues(r *fais.Result) []any {
	return []any{r.MaxSize(), strings.ToLower(r.AnswerID), r.Outcome, storedCode(r.Code), sqldb.JSON(r)}
}

func storedCode(code string) string { return xmldoc.Clip(code, maxCodeLength) }

func (s *Scheduler) addCounts(ctx context.Context, requestKey int64, c fais.Counts) error {
	const update = `
		UPDATE bulk_requests
		SET succeeded = succeeded + ?, failed = failed + ?, unknown = unknown + ?
		WHERE key = ?`
	return s.q.Exec(ctx, update, c.Succeeded, c.Failed, c.Unknown, requestKey)
}

// Correct replaces a result while its request is being processed. old is the replaced result's outcome.
func (s *Scheduler) Correct(ctx context.Context, f Finished, old fais.Outcome) error {
	const update = `
		UPDATE bulk_results
		SET max_size = ?, answer_id = ?, outcome = ?, code = ?, content = ?
		WHERE request_key = ? AND position = ?`
	args := append(resultValues(&f.Result), f.RequestKey, f.Position)
	if err := s.q.Exec(ctx, update, args...); err != nil {
		return err
	}
	change := fais.Counts{}.With(old, -1).With(f.Result.Outcome, 1)
	return s.addCounts(ctx, f.RequestKey, change)
}
