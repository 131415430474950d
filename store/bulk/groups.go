package bulk

import (
	"context"
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Group is a request's items with one outcome and one code.
type Group struct {
	Outcome fais.Outcome
	Code    string
	Items   int64
	// RetriedIn is the id of the request that retries these items, if any.
	RetriedIn string
}

// Tally is a request's results, counted.
type Tally struct {
	// Groups are in the order ok, warning, error, unknown, and within an outcome the largest comes first.
	Groups []Group
	// ItemsWithoutRow counts the items that were finished before rows were kept.
	ItemsWithoutRow int64
}

// Tally counts a request's results by outcome and code, or returns [ErrPurged].
func (s *Store) Tally(ctx context.Context, requestKey int64) (tally Tally, err error) {
	const query = `
		SELECT outcome, code, items, COALESCE(retry.id, '')
		FROM (
			SELECT request_key, outcome, code, COUNT(*) AS items
			FROM bulk_results
			WHERE request_key = ? AND ` + isNotable + `
			GROUP BY request_key, outcome, code
		) notable
		LEFT JOIN bulk_retries USING (request_key, outcome, code)
		LEFT JOIN bulk_requests retry ON retry.key = retry_key
		ORDER BY CASE outcome WHEN 'ok' THEN 1 WHEN 'warning' THEN 2 WHEN 'error' THEN 3 ELSE 4 END, items DESC, code`
	fields := func(g *Group) []any { return []any{&g.Outcome, &g.Code, &g.Items, &g.RetriedIn} }
	err = s.db.Snapshot(ctx, func(q sqldb.Querier) error {
		kept, err := readKept(ctx, q, requestKey)
		if err != nil {
			return err
		}
		notable, err := sqldb.Collect(ctx, q, fields, query, requestKey)
		tally = Tally{Groups: withPlainResults(notable, kept.count), ItemsWithoutRow: kept.itemsWithoutRow}
		return err
	})
	return tally, err
}

// withPlainResults adds the group of the results that are ok and have no code, which are all the others.
func withPlainResults(notable []Group, results int64) []Group {
	plain := Group{Outcome: fais.OK, Items: results}
	for _, group := range notable {
		plain.Items -= group.Items
	}
	if plain.Items == 0 {
		return notable
	}
	return append([]Group{plain}, notable...)
}

// RetryOf returns the id of the request whose items a request retries, or else an empty one.
func (s *Store) RetryOf(ctx context.Context, requestKey int64) (string, error) {
	const query = `SELECT id FROM bulk_requests WHERE key IN (SELECT request_key FROM bulk_retries WHERE retry_key = ?)`
	id, _, err := sqldb.Found(sqldb.One(ctx, s.db.Querier, plainColumn[string], query, requestKey))
	return id, err
}

// errOvertaken rolls a retry back.
var errOvertaken = errors.New("another request came first")

// AddRetry is [Store.Add] for an accepted request that retries some groups of another's items. It reports
// false, and stores nothing, if its id has been used or another retry has one of the groups.
func (s *Store) AddRetry(
	ctx context.Context, retry fais.Request, sub Submission, ofKey int64, groups []Group,
) (added bool, err error) {
	const take = `
		INSERT INTO bulk_retries (request_key, outcome, code, retry_key)
		VALUES (?, ?, ?, (SELECT key FROM bulk_requests WHERE id = ?))
		ON CONFLICT DO NOTHING`
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		inserted, err := insertRequest(ctx, q, retry, sub)
		if err != nil {
			return err
		}
		if !inserted {
			return errOvertaken
		}
		for _, group := range groups {
			taken, err := q.Count(ctx, take, ofKey, group.Outcome, group.Code, retry.ID)
			if err != nil {
				return err
			}
			if taken == 0 {
				return errOvertaken
			}
		}
		return nil
	})
	if errors.Is(err, errOvertaken) {
		return false, s.db.Write(ctx, func(q sqldb.Querier) error { return dropChunks(ctx, q, retry.ID) })
	}
	if err != nil {
		return false, fmt.Errorf("store request %s: %w", retry.ID, err)
	}
	return true, nil
}
