// Package audit stores the audit trail. The database refuses to change its rows, or to delete them
// other than by [Store.Expire].
package audit

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store is an [audit.Trail].
type Store struct{ db *sqldb.DB }

// New returns the audit trail in db. Programs get it from package store.
func New(db *sqldb.DB) *Store { return &Store{db: db} }

// Add implements [audit.Trail].
func (s *Store) Add(ctx context.Context, e audit.Entry) (key int64, err error) {
	const insert = `
		INSERT INTO audit_entries (at, actor, via, action, subject, detail)
		VALUES (?, ?, ?, ?, ?, ?)
		RETURNING key`
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		return q.Get(ctx, &key, insert, sqldb.Millis(e.At), e.Actor, e.Via, e.Action, e.Subject, e.Detail)
	})
	return key, err
}

// AddFailure implements [audit.Trail].
func (s *Store) AddFailure(ctx context.Context, key int64, cause string) error {
	return s.db.WriteOne(ctx, `INSERT INTO audit_failures (entry_key, cause) VALUES (?, ?)`, key, cause)
}

// Filter selects entries by whole values, which is what indexes can find. Its zero value selects all.
type Filter struct {
	Actor, Subject, Detail string
	Action                 audit.Action
	From, To               time.Time
	// Before is the key of the last entry of the previous page, or 0 for the first page.
	Before int64
}

// Search returns entries, newest first.
func (s *Store) Search(ctx context.Context, f Filter, limit int) ([]audit.Entry, error) {
	if !sqldb.Storable(f.Actor + f.Subject + f.Detail + string(f.Action)) {
		return nil, nil
	}
	const selection = `
		SELECT key, at, actor, via, action, subject, detail,
			COALESCE((SELECT cause FROM audit_failures WHERE entry_key = key), '')
		FROM audit_entries`
	fields := func(e *audit.Entry) []any {
		return []any{&e.Key, sqldb.TimeInto(&e.At), &e.Actor, &e.Via, &e.Action, &e.Subject, &e.Detail, &e.Failure}
	}
	where := new(sqldb.Where).
		And(f.Actor != "", `actor = ?`, f.Actor).
		And(f.Action != "", `action = ?`, f.Action).
		And(f.Subject != "", `subject = ?`, f.Subject).
		And(f.Detail != "", `detail = ?`, f.Detail).
		And(!f.From.IsZero(), `at >= ?`, sqldb.Millis(f.From)).
		And(!f.To.IsZero(), `at < ?`, sqldb.Millis(f.To))
	return sqldb.NewestFirst(ctx, s.db.Querier, fields, selection, where, f.Before, limit)
}
