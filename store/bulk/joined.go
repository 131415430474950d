package bulk

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// ErrPurged reports that a request's results are gone, or that a purge of them has begun.
var ErrPurged = errors.New("the results have been purged")

// isNotable is the condition of the index bulk_results_notable. A query must repeat it to use that index.
const isNotable = `(outcome <> 'ok' OR code <> '')`

// Selection chooses results. An empty list does not restrict them.
type Selection struct {
	Outcomes []fais.Outcome
	Codes    []string
}

// Select returns the selection of some outcomes and codes.
func Select[Outcome ~string](outcomes []Outcome, codes []string) Selection {
	selection := Selection{Codes: codes}
	for _, outcome := range outcomes {
		selection.Outcomes = append(selection.Outcomes, fais.Outcome(outcome))
	}
	return selection
}

// allNotable reports whether the selection leaves out the results that are ok and have no code.
func (s Selection) allNotable() bool {
	allowsOK := len(s.Outcomes) == 0 || slices.Contains(s.Outcomes, fais.OK)
	allowsNoCode := len(s.Codes) == 0 || slices.Contains(s.Codes, "")
	return !allowsOK || !allowsNoCode
}

// andOneOf restricts a column to some values, if there are any.
func andOneOf[T ~string](where *sqldb.Where, column string, values []T) {
	var args []any
	for _, value := range values {
		if sqldb.Storable(string(value)) {
			args = append(args, string(value))
		}
	}
	// NULL matches nothing, and keeps the list from being empty.
	where.And(len(values) > 0, column+` IN (`+strings.Repeat("?, ", len(args))+`NULL)`, args...)
}

// JoinedResult is a result with its item's position and row.
type JoinedResult struct {
	PlacedResult
	// Input is nil if the item was finished before rows were kept.
	Input *fais.Row
}

// IsIn reports whether the result is one of a group's.
func (r JoinedResult) IsIn(group Group) bool {
	return r.Outcome == group.Outcome && storedCode(r.Code) == group.Code
}

// PageQuery asks for the selected results that follow a position.
type PageQuery struct {
	Selection
	After int64
	// Limit bounds the page's results, and MaxBytes their size with their rows. The first always fits.
	Limit    int
	MaxBytes int64
	// ExtraBytes is what the caller will add to the size of each result.
	ExtraBytes int64
}

// Page is some results, in the order of their positions.
type Page struct {
	Results []JoinedResult
	// Next is the After of the next page, or 0 if there is none.
	Next int64
	// ItemsWithoutRow counts all the request's items that were finished before rows were kept.
	ItemsWithoutRow int64
}

// rowOfResult is a subquery, and not a join, so that no planner can read all the rows before a page to merge them.
const rowOfResult = `(SELECT content FROM bulk_rows WHERE request_key = r.request_key AND position = r.position)`

// from returns the table and the conditions of the selected results that follow After. Without statistics
// SQLite would read all results to find a few failures, so it is held to their index.
func (p PageQuery) from(q sqldb.Querier, requestKey int64) (table string, where *sqldb.Where) {
	where = new(sqldb.Where).And(true, `request_key = ? AND position > ?`, requestKey, p.After)
	andOneOf(where, "outcome", p.Outcomes)
	andOneOf(where, "code", p.Codes)
	if !p.allNotable() {
		return `bulk_results r`, where
	}
	return `bulk_results r` + q.Choose(` INDEXED BY bulk_results_notable`, ``), where.And(true, isNotable)
}

// JoinedResults returns a page of results with their rows, or [ErrPurged].
func (s *Store) JoinedResults(ctx context.Context, requestKey int64, query PageQuery) (page Page, err error) {
	err = s.db.Snapshot(ctx, func(q sqldb.Querier) error {
		kept, err := readKept(ctx, q, requestKey)
		if err != nil {
			return err
		}
		page.ItemsWithoutRow = kept.itemsWithoutRow
		last, more, err := findPageEnd(ctx, q, requestKey, query)
		if err != nil {
			return err
		}
		if more {
			page.Next = last
		}
		table, where := query.from(q, requestKey)
		where.And(true, `position <= ?`, last)
		selection := `SELECT position, content, ` + rowOfResult + ` FROM ` + table + ` WHERE ` + where.String()
		fields := func(r *JoinedResult) []any { return []any{&r.Position, sqldb.JSON(&r.Result), sqldb.JSON(&r.Input)} }
		page.Results, err = sqldb.Collect(ctx, q, fields, selection+` ORDER BY position`, where.Args...)
		return err
	})
	return page, err
}

// findPageEnd returns the position of a page's last result, and whether more follow. It reads only
// their sizes, since one answer can take megabytes.
func findPageEnd(
	ctx context.Context, q sqldb.Querier, requestKey int64, query PageQuery,
) (last int64, more bool, err error) {
	type sized struct{ position, bytes int64 }
	table, where := query.from(q, requestKey)
	selection := `
		SELECT position, max_size + COALESCE(octet_length(` + rowOfResult + `), 0)
		FROM ` + table + `
		WHERE ` + where.String() + `
		ORDER BY position
		LIMIT ?`
	fields := func(s *sized) []any { return []any{&s.position, &s.bytes} }
	results, err := sqldb.Collect(ctx, q, fields, selection, append(where.Args, query.Limit+1)...)
	var bytes int64
	for i, result := range results {
		bytes += result.bytes + query.ExtraBytes
		if i > 0 && (i == query.Limit || bytes > query.MaxBytes) {
			return last, true, nil
		}
		last = result.position
	}
	return last, false, err
}

// keptResults says how many results a request has, and how many of those have no row.
type keptResults struct{ count, itemsWithoutRow int64 }

// readKept returns [ErrPurged] from the moment that a purge has deleted the parts, which it does before any result.
func readKept(ctx context.Context, q sqldb.Querier, requestKey int64) (keptResults, error) {
	const query = `
		SELECT succeeded + failed + unknown, items_without_row
		FROM bulk_requests
		WHERE key = ? AND (state <> ? OR EXISTS (SELECT 1 FROM bulk_parts WHERE request_key = key))`
	fields := func(k *keptResults) []any { return []any{&k.count, &k.itemsWithoutRow} }
	kept, found, err := sqldb.Found(sqldb.One(ctx, q, fields, query, requestKey, fais.Processed))
	if err == nil && !found {
		return kept, ErrPurged
	}
	return kept, err
}
