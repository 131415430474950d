// Package evoters stores the provider's elections and their facts.
package evoters

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// State is what an operator has made of an election.
type State string

// The states.
const (
	Open   State = "open"
	Closed State = "closed"
	Purged State = "purged"
)

// Election is a stored election.
type Election struct {
	// ID is never given out again, even if the name is.
	ID    int64
	Name  string
	State State
	Head  evote.Head
	// Loading is true until a collector's backlog has been read once.
	Loading bool
	// ServedUntil is set once the collector has answered VOTING_END.
	ServedUntil time.Time
	// OpenedAt is when it was last put on offer. It is zero if that is not known.
	OpenedAt time.Time
	// Announced is the collector's own count, once that has stayed above the last number stored.
	Announced int64
	// ConfirmedAt is when the collector last confirmed the stored list. It is zero after a start,
	// and after a contradiction.
	ConfirmedAt time.Time
	// Followed is true if the facts come from a collector.
	Followed bool
}

// Store is the provider's part of the database.
type Store struct {
	db     *sqldb.DB
	leases leases
}

// New returns the provider's part of a database. Only package store can call it.
func New(db *sqldb.DB) *Store {
	return &Store{db: db, leases: leases{byName: map[string]leasedElection{}}}
}

const selectElection = `
	SELECT id, name, state, last_seq_no, digest, loading, served_until, opened_at, announced_seq_no, confirmed_at,
		EXISTS (SELECT 1 FROM evoters_collectors WHERE election_id = evoters_elections.id)
	FROM evoters_elections`

func electionFields(e *Election) []any {
	return []any{
		&e.ID, &e.Name, &e.State, &e.Head.SeqNo, &e.Head.Digest, &e.Loading, sqldb.TimeInto(&e.ServedUntil),
		sqldb.TimeInto(&e.OpenedAt), &e.Announced, sqldb.TimeInto(&e.ConfirmedAt), &e.Followed,
	}
}

// Elections returns all elections, oldest first.
func (s *Store) Elections(ctx context.Context) ([]Election, error) {
	return sqldb.Collect(ctx, s.db.Querier, electionFields, selectElection+` ORDER BY id`)
}

// Election returns an election, or a not-found problem.
func (s *Store) Election(ctx context.Context, name string) (Election, error) {
	return findElection(ctx, s.db.Querier, name, selectElection+` WHERE name = ?`)
}

func findElection(ctx context.Context, q sqldb.Querier, name, query string) (Election, error) {
	// No election has an invalid name, and PostgreSQL would answer some invalid names with an error.
	if evote.CheckElectionName(name) != nil {
		return Election{}, evote.UnknownElection(name)
	}
	election, err := sqldb.One(ctx, q, electionFields, query, name)
	if errors.Is(err, sql.ErrNoRows) {
		return Election{}, evote.UnknownElection(name)
	}
	if err != nil {
		return Election{}, fmt.Errorf("read election %s: %w", name, err)
	}
	return election, nil
}

// Tx is a transaction that has one election to itself. That is what keeps
// numbers gapless, and visible only in order.
type Tx struct {
	// Election reflects the transaction's own writes.
	Election Election
	q        sqldb.Querier
}

// Update runs fn on an existing election, and commits unless fn fails.
func (s *Store) Update(ctx context.Context, name string, fn func(*Tx) error) error {
	return s.write(ctx, func(q sqldb.Querier) error { return update(ctx, q, name, fn) })
}

// Upsert is like Update, but first creates the election, open and empty, if it is unknown.
func (s *Store) Upsert(ctx context.Context, name string, fn func(*Tx) error) error {
	return s.write(ctx, func(q sqldb.Querier) error {
		var emptyList evote.Digest
		err := q.Exec(ctx, `
			INSERT INTO evoters_elections (name, state, last_seq_no, digest, opened_at) VALUES (?, ?, 0, ?, ?)
			ON CONFLICT (name) DO NOTHING`, name, Open, emptyList[:], sqldb.Millis(time.Now()))
		if err != nil {
			return fmt.Errorf("create election %s: %w", name, err)
		}
		return update(ctx, q, name, fn)
	})
}

func update(ctx context.Context, q sqldb.Querier, name string, fn func(*Tx) error) error {
	election, err := findElection(ctx, q, name, selectElection+` WHERE name = ?`+q.ForUpdate())
	if err != nil {
		return err
	}
	return fn(&Tx{Election: election, q: q})
}

// SetState opens or closes the election.
func (tx *Tx) SetState(ctx context.Context, state State) error {
	if state == Open && tx.Election.State != Open {
		// The collector was not asked while the election was closed.
		tx.Election.ConfirmedAt = time.Time{}
		tx.Election.OpenedAt = time.Now()
	}
	tx.Election.State = state
	return tx.q.Exec(ctx, `UPDATE evoters_elections SET state = ?, opened_at = ?, confirmed_at = ? WHERE id = ?`,
		state, sqldb.Millis(tx.Election.OpenedAt), sqldb.Millis(tx.Election.ConfirmedAt), tx.Election.ID)
}

// Purge deletes the election's facts and all that was derived from them, but
// for their count. Call [Store.Scrub] after the commit.
func (tx *Tx) Purge(ctx context.Context) error {
	for _, table := range []string{"evoters_facts", "evoters_recordings", "evoters_skips", "evoters_damage"} {
		if err := tx.q.Exec(ctx, `DELETE FROM `+table+` WHERE election_id = ?`, tx.Election.ID); err != nil {
			return fmt.Errorf("delete from %s: %w", table, err)
		}
	}
	// The digest was derived from personal data, so only the number is kept.
	if err := tx.setHead(ctx, evote.Head{SeqNo: tx.Election.Head.SeqNo}); err != nil {
		return err
	}
	return tx.SetState(ctx, Purged)
}

// Forget deletes a purged election itself.
func (tx *Tx) Forget(ctx context.Context) error {
	return tx.q.Exec(ctx, `DELETE FROM evoters_elections WHERE id = ? AND state = ?`, tx.Election.ID, Purged)
}

// Scrub removes the traces of purged elections from the database's files.
func (s *Store) Scrub(ctx context.Context) error {
	return s.db.Scrub(ctx, "evoters_facts", "evoters_recordings", "evoters_skips", "evoters_elections")
}
