// Package messaging stores the messages of the AMQP bridge, with their documents, histories and errors.
//
// Every [Tx] holds one lock on all messages. So a writer can read a message and then change it without a race, and
// incoming messages become visible in the order of their keys, on which the inbox's cursor relies.
package messaging

import (
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/together"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store is the bridge's part of the database.
type Store struct {
	Reader
	db     *sqldb.DB
	shared together.Queues[sharedWrite]
}

// New returns the store on a database. Only package store calls it.
func New(db *sqldb.DB) *Store {
	return &Store{Reader: Reader{q: db.Querier}, db: db}
}

// Reader reads, within a transaction or outside one.
type Reader struct{ q sqldb.Querier }

// Tx is a transaction that has all messages to itself.
type Tx struct {
	Reader
	store *Store
}

// Write runs fn in a transaction, and commits unless it fails.
func (s *Store) Write(ctx context.Context, fn func(Tx) error) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		var lock int
		if err := q.Get(ctx, &lock, `SELECT lock FROM messaging_writer`+q.ForUpdate()); err != nil {
			return fmt.Errorf("lock the messages: %w", err)
		}
		return fn(Tx{Reader: Reader{q: q}, store: s})
	})
}
