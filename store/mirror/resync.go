package mirror

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/evote"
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

const maxChangedSeqNos = 100

// Resync is an election's latest full re-fetch.
type Resync struct {
	Election string
	State    ResyncState
	// Unattended is true if a server carries it out, false if a command does.
	Unattended bool
	StartedAt  time.Time
	Detail     string
	// Next is the copy being built, until the resync has finished.
	Next Copy
	// Changes is set once it has.
	Changes Changes
}

// Changes is how a new copy differs from the one that it replaced.
type Changes struct {
	Unchanged, Changed, Added, Removed int64
	// ChangedSeqNos are the first hundred.
	ChangedSeqNos []int64
}

// Resync returns the election's latest resync, and false if it has had none.
func (v *View) Resync(ctx context.Context) (Resync, bool, error) {
	var changedSeqNos string
	fields := func(r *Resync) []any {
		return []any{
			&r.Election, &r.State, &r.Unattended, sqldb.TimeInto(&r.StartedAt), &r.Detail,
			&r.Changes.Unchanged, &r.Changes.Changed, &r.Changes.Added, &r.Changes.Removed, &changedSeqNos,
		}
	}
	resync, found, err := sqldb.Found(sqldb.One(ctx, v.q, fields, `
		SELECT election, state, unattended, started_at, detail, unchanged, changed, added, removed, changed_seq_nos
		FROM mirror_resyncs WHERE election = ?`, v.Election.Name))
	if !found {
		return Resync{}, false, err
	}
	if resync.State == ResyncFinished {
		err = json.Unmarshal([]byte(changedSeqNos), &resync.Changes.ChangedSeqNos)
	} else {
		resync.Next, err = sqldb.One(ctx, v.q, func(c *Copy) []any { return []any{&c.ID, &c.Head.SeqNo, &c.Head.Digest} },
			`SELECT id, last_seq_no, digest FROM mirror_copies WHERE election = ? AND role = 'next'`, v.Election.Name)
	}
	return resync, err == nil, err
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
	if err := tx.dropCopy(ctx, "next"); err != nil {
		return err
	}
	if err := createCopy(ctx, tx.q, name, "next"); err != nil {
		return err
	}
	return tx.q.Exec(ctx, `
		INSERT INTO mirror_resyncs (election, state, unattended, started_at) VALUES (?, ?, ?, ?)
		ON CONFLICT (election) DO UPDATE SET
			state = excluded.state, unattended = excluded.unattended, started_at = excluded.started_at, detail = ''`,
		name, ResyncRunning, unattended, sqldb.Millis(startedAt))
}

// SetResync records the state of a resync that has not finished.
func (tx *Tx) SetResync(ctx context.Context, r Resync) error {
	return tx.q.Exec(ctx, `UPDATE mirror_resyncs SET state = ?, unattended = ?, detail = ? WHERE election = ? AND state <> ?`,
		r.State, r.Unattended, r.Detail, tx.Election.Name, ResyncFinished)
}

// Switch makes next the current copy, deletes the old one and finishes the
// resync. A fact that did not change keeps the time it was first received.
func (tx *Tx) Switch(ctx context.Context, next Copy, status evote.CopyStatus) error {
	changes, err := tx.compare(ctx, tx.Election.Copy, next)
	if err != nil {
		return fmt.Errorf("compare the copies: %w", err)
	}
	if err := tx.dropCopy(ctx, "current"); err != nil {
		return err
	}
	if err := tx.q.Exec(ctx, `UPDATE mirror_copies SET role = 'current' WHERE id = ?`, next.ID); err != nil {
		return err
	}
	changedSeqNos, err := json.Marshal(changes.ChangedSeqNos)
	if err != nil {
		return err
	}
	err = tx.q.Exec(ctx, `
		UPDATE mirror_resyncs SET state = ?, detail = '', unchanged = ?, changed = ?, added = ?, removed = ?, changed_seq_nos = ?
		WHERE election = ?`,
		ResyncFinished, changes.Unchanged, changes.Changed, changes.Added, changes.Removed, string(changedSeqNos), tx.Election.Name)
	if err != nil {
		return err
	}
	tx.Election.Copy = next
	return tx.SetStatus(ctx, status)
}

func (tx *Tx) compare(ctx context.Context, old, next Copy) (Changes, error) {
	const same = `o.copy_id = ? AND o.seq_no = n.seq_no AND o.id_code = n.id_code AND o.voter_name = n.voter_name
		AND o.kov_code = n.kov_code AND o.district = n.district`
	if err := tx.q.Analyze(ctx, "mirror_facts"); err != nil {
		return Changes{}, err
	}
	unchanged, err := tx.q.Count(ctx, `
		UPDATE mirror_facts AS n SET received_at = o.received_at FROM mirror_facts AS o
		WHERE n.copy_id = ? AND `+same, next.ID, old.ID)
	if err != nil {
		return Changes{}, err
	}
	common := min(old.Head.SeqNo, next.Head.SeqNo)
	changes := Changes{
		Unchanged: unchanged, Changed: common - unchanged, Added: next.Head.SeqNo - common, Removed: old.Head.SeqNo - common,
		ChangedSeqNos: []int64{},
	}
	if changes.Changed > 0 {
		err = tx.q.Select(ctx, &changes.ChangedSeqNos, `
			SELECT seq_no FROM mirror_facts AS n
			WHERE copy_id = ? AND seq_no <= ? AND NOT EXISTS (SELECT 1 FROM mirror_facts AS o WHERE `+same+`)
			ORDER BY seq_no LIMIT ?`, next.ID, common, old.ID, maxChangedSeqNos)
	}
	return changes, err
}

func (tx *Tx) dropCopy(ctx context.Context, role string) error {
	const which = `FROM mirror_copies WHERE election = ? AND role = ?`
	if err := tx.q.Exec(ctx, `DELETE FROM mirror_facts WHERE copy_id = (SELECT id `+which+`)`, tx.Election.Name, role); err != nil {
		return fmt.Errorf("delete the %s copy: %w", role, err)
	}
	return tx.q.Exec(ctx, `DELETE `+which, tx.Election.Name, role)
}
