// Package sessions stores who is signed in to the console, so that every node knows, and signing out is final.
package sessions

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store knows each session only by a hash, so what the database holds is of no use as a cookie.
type Store struct{ db *sqldb.DB }

// New returns the sessions in db. Programs get them from package store.
func New(db *sqldb.DB) *Store { return &Store{db: db} }

// Begin adds a session, and drops those that have run out.
func (s *Store) Begin(ctx context.Context, hash []byte, until time.Time) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		now := sqldb.Millis(time.Now())
		if err := q.Exec(ctx, `DELETE FROM console_sessions WHERE expires_at <= ?`, now); err != nil {
			return err
		}
		return q.Exec(ctx, `INSERT INTO console_sessions (hash, expires_at) VALUES (?, ?)`, hash, sqldb.Millis(until))
	})
}

// Valid reports whether a session has begun and not ended.
func (s *Store) Valid(ctx context.Context, hash []byte) (valid bool, err error) {
	const query = `SELECT EXISTS (SELECT 1 FROM console_sessions WHERE hash = ? AND expires_at > ?)`
	err = s.db.Get(ctx, &valid, query, hash, sqldb.Millis(time.Now()))
	return valid, err
}

// End ends a session.
func (s *Store) End(ctx context.Context, hash []byte) error {
	return s.db.WriteOne(ctx, `DELETE FROM console_sessions WHERE hash = ?`, hash)
}
