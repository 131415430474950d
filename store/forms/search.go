package forms

import (
	"context"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// Filter selects forms. All that is set must match.
type Filter struct {
	// AnyID is a form's id, its call's, or its reply's reference number.
	AnyID    string
	State    State
	From, To time.Time
	// Unfinished keeps those that wait for their answer, or for it to go out.
	Unfinished bool
	// BeforeKey is the key of the last form of the previous page, or 0 for the first page.
	BeforeKey int64
}

// Search returns forms, newest first.
func (s *Store) Search(ctx context.Context, filter Filter, limit int) ([]Form, error) {
	id := filter.AnyID
	if !sqldb.Storable(id) || !sqldb.Storable(string(filter.State)) {
		return nil, nil
	}
	const unfinished = `(state = ? OR id IN (SELECT subject FROM outbox WHERE queue = ? AND state = ?))`
	where := new(sqldb.Where).
		And(id != "", `(id = ? OR call_id = ? OR reference_number = ?)`, strings.ToLower(id), id, id).
		And(filter.State != "", `state = ?`, filter.State).
		And(!filter.From.IsZero(), `received_at >= ?`, sqldb.Millis(filter.From)).
		And(!filter.To.IsZero(), `received_at < ?`, sqldb.Millis(filter.To)).
		And(filter.Unfinished, unfinished, Waiting, dispatchQueue, outbox.Waiting)
	return sqldb.NewestFirst(ctx, s.db.Querier, fields, `SELECT `+columns+` FROM forms`, where, filter.BeforeKey, limit)
}

// CountByState returns how many forms each state has.
func (s *Store) CountByState(ctx context.Context) (map[State]int64, error) {
	type count struct {
		state State
		forms int64
	}
	countFields := func(c *count) []any { return []any{&c.state, &c.forms} }
	rows, err := sqldb.Collect(ctx, s.db.Querier, countFields, `SELECT state, COUNT(*) FROM forms GROUP BY state`)
	counts := map[State]int64{}
	for _, row := range rows {
		counts[row.state] = row.forms
	}
	return counts, err
}

// Wait is the forms that wait for one thing.
type Wait struct {
	// For is empty for the forms that no attempt has failed on.
	For   string
	Forms int64
	// Since is when the oldest of them came, and Cause is why its last attempt failed.
	Since time.Time
	Cause string
	// Leased counts those that a worker has, or that wait for their next attempt.
	Leased int64
}

// Waits returns what the waiting forms wait for, oldest first.
func (s *Store) Waits(ctx context.Context) ([]Wait, error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return nil, err
	}
	const query = `
		SELECT oldest.waits_for, waits.forms, oldest.received_at, oldest.cause, waits.leased
		FROM (
			SELECT MIN(key) AS key, COUNT(*) AS forms, COUNT(*) FILTER (WHERE leased_until > ?) AS leased
			FROM forms
			WHERE state = ?
			GROUP BY waits_for
		) waits
		JOIN forms oldest ON oldest.key = waits.key
		ORDER BY waits.key`
	waitFields := func(w *Wait) []any { return []any{&w.For, &w.Forms, sqldb.TimeInto(&w.Since), &w.Cause, &w.Leased} }
	return sqldb.Collect(ctx, s.db.Querier, waitFields, query, sqldb.Millis(now), Waiting)
}

// GivenUp returns the ids of the forms whose replies were given up since a time.
func (s *Store) GivenUp(ctx context.Context, since time.Time) ([]string, error) {
	const query = `SELECT DISTINCT subject FROM outbox WHERE queue = ? AND state = ? AND settled_at >= ?`
	var ids []string
	err := s.db.Select(ctx, &ids, query, dispatchQueue, outbox.Failed, sqldb.Millis(since))
	return ids, err
}
