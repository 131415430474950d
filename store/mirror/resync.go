package mirror

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// ResyncState says how far a resync is.
type ResyncState string

// The states. A failed resync keeps its partial copy, and can be resumed.
const (
	ResyncRunning  ResyncState = "running"
	ResyncFailed   ResyncState = "failed"
	ResyncFinished ResyncState = "finished"
)

// Resync is an election's latest full re-fetch.
type Resync struct {
	Election string
	State    ResyncState
	// Unattended is true if a server carries it out, false if a command does.
	Unattended bool
	StartedAt  time.Time
	// Detail is the cause of the latest failure.
	Detail string
	// Next is the copy being built, until the resync has finished.
	Next Copy
	// Changes is set once the resync has finished.
	Changes Changes
	// FinalListUnloaded is true if the switch dropped a final list that belonged to the old copy.
	FinalListUnloaded bool
}

// Changes is how a new copy differs from the one that it replaced.
type Changes struct {
	Unchanged, Changed, Added, Removed int64
	// ChangedSeqNos are the numbers of the first hundred changed facts.
	ChangedSeqNos []int64
}

// Resync returns the election's latest resync, and false if it has had none.
func (v *View) Resync(ctx context.Context) (Resync, bool, error) {
	var changedSeqNos string
	fields := func(r *Resync) []any {
		return []any{
			&r.Election, &r.State, &r.Unattended, sqldb.TimeInto(&r.StartedAt), &r.Detail,
			&r.Changes.Unchanged, &r.Changes.Changed, &r.Changes.Added, &r.Changes.Removed, &changedSeqNos,
			&r.FinalListUnloaded,
		}
	}
	resync, found, err := sqldb.Found(sqldb.One(ctx, v.q, fields, `
		SELECT election, state, unattended, started_at, detail, unchanged, changed, added, removed, changed_seq_nos,
			final_list_unloaded
		FROM mirror_resyncs WHERE election = ?`, v.Election.Name))
	if !found {
		return Resync{}, false, err
	}
	if resync.State == ResyncFinished {
		err = json.Unmarshal([]byte(changedSeqNos), &resync.Changes.ChangedSeqNos)
	} else {
		resync.Next, err = v.readNextCopy(ctx)
	}
	return resync, err == nil, err
}

func (v *View) readNextCopy(ctx context.Context) (Copy, error) {
	const query = `SELECT id, last_seq_no, digest FROM mirror_copies WHERE election = ? AND role = 'next'`
	fields := func(c *Copy) []any { return []any{&c.ID, &c.Head.SeqNo, &c.Head.Digest} }
	return sqldb.One(ctx, v.q, fields, query, v.Election.Name)
}

// UnattendedResyncs returns the elections with a resync that is left to a server.
func (s *Store) UnattendedResyncs(ctx context.Context) ([]string, error) {
	var names []string
	err := s.db.Select(ctx, &names, `SELECT election FROM mirror_resyncs WHERE state = ? AND unattended`, ResyncRunning)
	return names, err
}

// BeginResync starts a resync with an empty next copy, dropping any earlier one.
func (tx *Tx) BeginResync(ctx context.Context, unattended bool, startedAt time.Time) error {
	name := tx.Election.Name
	if err := tx.dropCopy(ctx, nextCopy); err != nil {
		return err
	}
	if err := createCopy(ctx, tx.q, name, nextCopy); err != nil {
		return err
	}
	return tx.q.Exec(ctx, `
		INSERT INTO mirror_resyncs (election, state, unattended, started_at) VALUES (?, ?, ?, ?)
		ON CONFLICT (election) DO UPDATE SET
			state = excluded.state, unattended = excluded.unattended, started_at = excluded.started_at, detail = '',
			final_list_unloaded = FALSE`,
		name, ResyncRunning, unattended, sqldb.Millis(startedAt))
}

// SetResync records the state of a resync that has not finished.
func (tx *Tx) SetResync(ctx context.Context, r Resync) error {
	return tx.q.Exec(ctx, `
		UPDATE mirror_resyncs SET state = ?, unattended = ?, detail = ? WHERE election = ? AND state <> ?`,
		r.State, r.Unattended, r.Detail, tx.Election.Name, ResyncFinished)
}

func (tx *Tx) dropCopy(ctx context.Context, role copyRole) error {
	const which = `FROM mirror_copies WHERE election = ? AND role = ?`
	const deleteFacts = `DELETE FROM mirror_facts WHERE copy_id = (SELECT id ` + which + `)`
	if err := tx.q.Exec(ctx, deleteFacts, tx.Election.Name, role); err != nil {
		return fmt.Errorf("delete the %s copy: %w", role, err)
	}
	return tx.q.Exec(ctx, `DELETE `+which, tx.Election.Name, role)
}
