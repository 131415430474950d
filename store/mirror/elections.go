// Package mirror stores the consumer's copies of the running list.
package mirror

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store is the mirror's part of the database.
type Store struct{ db *sqldb.DB }

// New returns the mirror's part of a database. Only package store can call it.
func New(db *sqldb.DB) *Store { return &Store{db: db} }

// Copy is one copy of an election's list.
type Copy struct {
	// ID is never given out again.
	ID   int64
	Head evote.Head
}

// copyRole tells an election's copies apart. Its values also appear in SQL as literals.
type copyRole string

const (
	// currentCopy is the copy that look-ups use. Every election has one.
	currentCopy copyRole = "current"
	// nextCopy is the copy that a resync is building.
	nextCopy copyRole = "next"
)

// Election is a mirrored election.
type Election struct {
	Name   string
	Status evote.CopyStatus
	// Copy is the one that look-ups use.
	Copy Copy
	// FinalLoadedAt is when the final list was loaded. It is zero if there is none.
	FinalLoadedAt time.Time
	// FinalSeqNo is the copy's last number when the final list was loaded.
	FinalSeqNo int64
	// FinalAfterVoting is true if an operator has said that voting had ended by then.
	FinalAfterVoting bool
	// Skipped is how many numbers of the copy an operator has gone past.
	Skipped int64
	Damage  Damage
}

// FinalListOvertaken reports a final list after which further facts have arrived.
func (e Election) FinalListOvertaken() bool {
	return !e.FinalLoadedAt.IsZero() && e.Copy.Head.SeqNo > e.FinalSeqNo
}

// FinalListDecides reports whether a final list is loaded and voting is over. An operator's word
// for the end holds only until another vote arrives.
func (e Election) FinalListDecides() bool {
	if e.FinalLoadedAt.IsZero() {
		return false
	}
	return e.Status.State == evote.Ended || (e.FinalAfterVoting && !e.FinalListOvertaken())
}

// Lag returns how many facts the provider counts and the copy lacks.
func (e Election) Lag() int64 { return max(0, e.Status.SourceLastSeqNo-e.Copy.Head.SeqNo) }

// Listing is how the latest request for the provider's list of elections went.
type Listing struct {
	ListedAt time.Time
	Error    string
	// FailingSince is when Error was first met.
	FailingSince time.Time
}

const selectElection = `
	SELECT e.name, e.state, e.provider_last_seq_no, e.synced_at, e.detail, e.stuck_since, e.obstacle,
		e.final_loaded_at, e.final_seq_no, e.final_after_voting,
		c.id, c.last_seq_no, c.digest, c.damaged_from, c.damaged_to, c.damage_found_at,
		(SELECT COUNT(*) FROM mirror_skips WHERE copy_id = c.id)
	FROM mirror_elections e JOIN mirror_copies c ON c.election = e.name AND c.role = 'current'`

func electionFields(e *Election) []any {
	return []any{
		&e.Name, &e.Status.State, &e.Status.SourceLastSeqNo, sqldb.TimeInto(&e.Status.SyncedAt), &e.Status.Detail,
		sqldb.TimeInto(&e.Status.StuckSince), &e.Status.Obstacle,
		sqldb.TimeInto(&e.FinalLoadedAt), &e.FinalSeqNo, &e.FinalAfterVoting,
		&e.Copy.ID, &e.Copy.Head.SeqNo, &e.Copy.Head.Digest,
		&e.Damage.First, &e.Damage.Last, sqldb.TimeInto(&e.Damage.FoundAt), &e.Skipped,
	}
}

// Elections returns all elections, by name.
func (s *Store) Elections(ctx context.Context) ([]Election, error) {
	elections, err := sqldb.Collect(ctx, s.db.Querier, electionFields, selectElection+` ORDER BY e.name`)
	for i, election := range elections {
		elections[i] = s.withWriteFailure(election)
	}
	return elections, err
}

// Election returns an election, or a not-found problem.
func (s *Store) Election(ctx context.Context, name string) (Election, error) {
	election, err := findElection(ctx, s.db.Querier, name)
	if err != nil {
		return Election{}, err
	}
	return s.withWriteFailure(election), nil
}

// NoteWrite remembers in memory whether storing an election's status failed, since a database that takes
// no writes cannot record that. The election is then read as failing.
func (s *Store) NoteWrite(election string, outcome error) { s.db.NoteWrite(syncJob(election), outcome) }

// syncJob is the name under which an election's write failures are remembered.
func syncJob(election string) string { return "mirror-" + election }

func (s *Store) withWriteFailure(e Election) Election {
	if failure, failed := s.db.WriteFailure(syncJob(e.Name)); failed {
		e.Status = e.Status.WithWriteFailure(failure.Cause, failure.Since)
	}
	return e
}

func findElection(ctx context.Context, q sqldb.Querier, name string) (Election, error) {
	// No election has an invalid name, and PostgreSQL would answer some invalid names with an error.
	if evote.CheckElectionName(name) != nil {
		return Election{}, evote.UnknownElection(name)
	}
	election, found, err := sqldb.Found(sqldb.One(ctx, q, electionFields, selectElection+` WHERE e.name = ?`, name))
	if err != nil {
		return Election{}, fmt.Errorf("read election %s: %w", name, err)
	}
	if !found {
		return Election{}, evote.UnknownElection(name)
	}
	return election, nil
}

// Listing returns how the latest request for the list of elections went.
func (s *Store) Listing(ctx context.Context) (Listing, error) {
	fields := func(l *Listing) []any {
		return []any{sqldb.TimeInto(&l.ListedAt), &l.Error, sqldb.TimeInto(&l.FailingSince)}
	}
	return sqldb.One(ctx, s.db.Querier, fields, `SELECT listed_at, list_error, failing_since FROM mirror_provider`)
}

// SaveListing records a request for the list, and gives each new election an
// empty copy. A zero ListedAt keeps the earlier one.
func (s *Store) SaveListing(ctx context.Context, listing Listing, elections []string) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		err := q.Exec(ctx, `
			UPDATE mirror_provider SET listed_at = COALESCE(?, listed_at), list_error = ?,
				failing_since = CASE WHEN ? THEN COALESCE(failing_since, ?) END`,
			sqldb.Millis(listing.ListedAt), listing.Error, listing.Error != "", sqldb.Millis(time.Now()))
		if err != nil {
			return err
		}
		for _, name := range elections {
			if err := addElection(ctx, q, name); err != nil {
				return fmt.Errorf("add election %s: %w", name, err)
			}
		}
		return nil
	})
}

// addElection stores an election with an empty copy, unless it is known already.
func addElection(ctx context.Context, q sqldb.Querier, name string) error {
	const insert = `INSERT INTO mirror_elections (name, state) VALUES (?, ?) ON CONFLICT DO NOTHING`
	added, err := q.Count(ctx, insert, name, evote.Starting)
	if err != nil || added == 0 {
		return err
	}
	return createCopy(ctx, q, name, currentCopy)
}

// View reads one election as it was at one moment, even across a resync's switch.
type View struct {
	Election Election
	q        sqldb.Querier
}

// Tx is a transaction that has one election to itself.
type Tx struct{ View }

// View runs fn on an election.
func (s *Store) View(ctx context.Context, name string, fn func(*View) error) error {
	return s.db.Snapshot(ctx, func(q sqldb.Querier) error {
		election, err := findElection(ctx, q, name)
		if err != nil {
			return err
		}
		return fn(&View{Election: s.withWriteFailure(election), q: q})
	})
}

// Update runs fn on an election, and commits unless fn fails.
func (s *Store) Update(ctx context.Context, name string, fn func(*Tx) error) error {
	if evote.CheckElectionName(name) != nil {
		return evote.UnknownElection(name)
	}
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		// The lock is taken by a statement of its own, so that the join sees what the last holder wrote.
		lock := `SELECT name FROM mirror_elections WHERE name = ?` + q.ForUpdate()
		var locked []string
		if err := q.Select(ctx, &locked, lock, name); err != nil {
			return fmt.Errorf("lock election %s: %w", name, err)
		}
		election, err := findElection(ctx, q, name)
		if err != nil {
			return err
		}
		return fn(&Tx{View: View{Election: election, q: q}})
	})
}

// SetStatus records how the election stands to the provider.
func (tx *Tx) SetStatus(ctx context.Context, status evote.CopyStatus) error {
	tx.Election.Status = status
	if status.State == evote.Stopped {
		// The provider may have begun another run of the election, to which the operator's word does not apply.
		tx.Election.FinalAfterVoting = false
	}
	return tx.q.Exec(ctx, `
		UPDATE mirror_elections SET state = ?, provider_last_seq_no = ?, synced_at = ?, detail = ?,
			stuck_since = ?, obstacle = ?, final_after_voting = ?
		WHERE name = ?`,
		status.State, status.SourceLastSeqNo, sqldb.Millis(status.SyncedAt), status.Detail,
		sqldb.Millis(status.StuckSince), status.Obstacle, tx.Election.FinalAfterVoting, tx.Election.Name)
}

// Purge deletes the election's copies, removed facts and final list. Call [Store.Scrub] after the commit.
func (tx *Tx) Purge(ctx context.Context) error {
	name := tx.Election.Name
	if err := tx.UnloadFinalList(ctx); err != nil {
		return err
	}
	for _, statement := range []string{
		`DELETE FROM mirror_facts WHERE copy_id IN (SELECT id FROM mirror_copies WHERE election = ?)`,
		`DELETE FROM mirror_copies WHERE election = ?`,
		`DELETE FROM mirror_resyncs WHERE election = ?`,
		`DELETE FROM mirror_removed_facts WHERE election = ?`,
		`DELETE FROM mirror_pseudonym_secrets WHERE election = ?`,
	} {
		if err := tx.q.Exec(ctx, statement, name); err != nil {
			return fmt.Errorf("purge election %s: %w", name, err)
		}
	}
	if err := createCopy(ctx, tx.q, name, currentCopy); err != nil {
		return err
	}
	return tx.SetStatus(ctx, evote.CopyStatus{State: evote.Purged})
}

// Scrub removes the traces of purged elections from the database's files.
func (s *Store) Scrub(ctx context.Context) error {
	return s.db.Scrub(ctx, "mirror_facts", "mirror_final_voters", "mirror_copies", "mirror_pseudonym_secrets",
		"mirror_removed_facts", "mirror_checkpoints", "mirror_skips", "events", "events_pending")
}

func createCopy(ctx context.Context, q sqldb.Querier, election string, role copyRole) error {
	const insert = `INSERT INTO mirror_copies (election, role, last_seq_no, digest) VALUES (?, ?, 0, ?)`
	var emptyList evote.Digest
	return q.Exec(ctx, insert, election, role, emptyList[:])
}
