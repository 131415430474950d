package bulk

import (
	"context"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Filter selects requests. Its zero value selects all.
type Filter struct {
	// AnyID is any id of a request, or of one of its items' calls.
	AnyID      string
	From, To   time.Time
	Unfinished bool
	State      fais.State
	// Outcome is how a finished request is summed up: ok, partial, failed, cancelled or rejected.
	Outcome string
	Context string
	// Requester is the code of an OVM or of an AIS, or a sender such as an X-Road client.
	Requester string
	// BeforeKey is the key of the last request of the previous page, or 0 for the first page.
	BeforeKey int64
}

// outcomeOfRequest is [fais.Request.Outcome] in SQL.
const outcomeOfRequest = `CASE
	WHEN state = 'rejected' THEN 'rejected'
	WHEN state <> 'processed' THEN ''
	WHEN succeeded = total THEN 'ok'
	WHEN cancelled THEN 'cancelled'
	WHEN failed = total THEN 'failed'
	ELSE 'partial'
END`

// hasRequester matches the definition as text, since PostgreSQL's JSON operators would fail the whole search
// on one header with a NUL. No value can imitate a key, because the quotes inside a value are escaped.
const hasRequester = `(caller = ? OR definition LIKE ? ESCAPE '!' OR definition LIKE ? ESCAPE '!')`

var likeEscaper = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")

// Search returns requests without their reasons, newest first.
func (s *Store) Search(ctx context.Context, filter Filter, limit int) ([]fais.Request, error) {
	id := filter.AnyID
	texts := []string{id, string(filter.State), filter.Outcome, filter.Context, filter.Requester}
	if !sqldb.Storable(strings.Join(texts, " ")) {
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
	code := likeEscaper.Replace(filter.Requester)
	where := new(sqldb.Where).
		And(id != "", hasID, lowerID, id, id, id, leastPrefix, greatestPrefix, lowerID).
		And(!filter.From.IsZero(), `received_at >= ?`, sqldb.Millis(filter.From)).
		And(!filter.To.IsZero(), `received_at < ?`, sqldb.Millis(filter.To)).
		And(filter.State != "", `state = ?`, filter.State).
		And(filter.Outcome != "", outcomeOfRequest+` = ?`, filter.Outcome).
		And(filter.Context != "", `context = ?`, filter.Context).
		And(filter.Requester != "", hasRequester, filter.Requester, `%"ovm":"`+code+`"%`, `%"ais":`+code+`,%`).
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

// HasCalled reports whether a request for a system has an item that was called about.
// The failures of a cancelled request prove nothing, since cancelling fails items without a call.
func (s *Store) HasCalled(ctx context.Context, system egov.System) (bool, error) {
	const query = `
		SELECT EXISTS (
			SELECT 1
			FROM bulk_requests
			WHERE target = ? AND (succeeded + unknown > 0 OR (failed > 0 AND NOT cancelled))
		)`
	var called bool
	err := s.db.Get(ctx, &called, query, system)
	return called, err
}
