package bulk

import (
	"context"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Filter selects requests. Its zero value selects all.
type Filter struct {
	// AnyID is any id of a request, or of one of its items' calls.
	AnyID      string
	From, To   time.Time
	Unfinished bool
	// BeforeKey is the key of the last request of the previous page, or 0 for the first page.
	BeforeKey int64
}

// Search returns requests without their reasons, newest first.
func (s *Store) Search(ctx context.Context, filter Filter, limit int) ([]fais.Request, error) {
	id := filter.AnyID
	if !sqldb.Storable(id) {
		return nil, nil
	}
	const (
		selection = `SELECT ` + requestColumns + ` FROM bulk_requests`
		hasID     = `key IN (
			SELECT key
			FROM bulk_requests
			WHERE id = ? OR ais_request_id = ? OR data_message_id = ? OR call_id = ? OR call_prefix BETWEEN ? AND ?
			UNION
			SELECT request_key FROM bulk_results WHERE answer_id = ?
		)`
	)
	lowerID := strings.ToLower(id)
	callPrefix, _, _ := fais.SplitCallID(id)
	leastPrefix, greatestPrefix := callPrefix.Bounds()
	where := new(sqldb.Where).
		And(id != "", hasID, lowerID, id, id, id, leastPrefix, greatestPrefix, lowerID).
		And(!filter.From.IsZero(), `received_at >= ?`, sqldb.Millis(filter.From)).
		And(!filter.To.IsZero(), `received_at < ?`, sqldb.Millis(filter.To)).
		And(filter.Unfinished, `state IN (?, ?, ?)`, fais.New, fais.Accepted, fais.Processing)
	return sqldb.NewestFirst(ctx, s.db.Querier, requestFields, selection, where, filter.BeforeKey, limit)
}

// CountByState returns how many requests each state has.
func (s *Store) CountByState(ctx context.Context) (map[fais.State]int64, error) {
	type count struct {
		state    fais.State
		requests int64
	}
	fields := func(c *count) []any { return []any{&c.state, &c.requests} }
	rows, err := sqldb.Collect(ctx, s.db.Querier, fields, `SELECT state, COUNT(*) FROM bulk_requests GROUP BY state`)
	counts := map[fais.State]int64{}
	for _, row := range rows {
		counts[row.state] = row.requests
	}
	return counts, err
}
