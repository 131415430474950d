package messaging

import (
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store is the bridge's part of the database.
type Store struct {
	Reader
	db     *sqldb.DB
	shared sharedCommit
}

// New is for package store.
func New(db *sqldb.DB) *Store { return &Store{Reader: Reader{db.Querier}, db: db} }

// Reader reads, within a transaction or outside one.
type Reader struct{ q sqldb.Querier }

// Tx is a transaction that has all messages to itself.
type Tx struct {
	Reader
	store *Store
}

// Write runs fn, and commits unless it fails.
func (s *Store) Write(ctx context.Context, fn func(Tx) error) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		var lock int
		if err := q.Get(ctx, &lock, `SELECT lock FROM messaging_writer`+q.ForUpdate()); err != nil {
			return fmt.Errorf("lock the messages: %w", err)
		}
		return fn(Tx{Reader{q}, s})
	})
}
