package evoters

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Collector returns how an election stands to its collector, and false if it has none.
func (s *Store) Collector(ctx context.Context, electionID int64) (evote.CopyStatus, bool, error) {
	status, followed, err := collector(ctx, s.db.Querier, electionID)
	failure, failed := s.db.WriteFailure(followerJob(electionID))
	if followed && failed {
		status = status.WithWriteFailure(failure.Cause, failure.Since)
	}
	return status, followed, err
}

// followerJob is the name under which the write failures of an election's follower are remembered.
func followerJob(electionID int64) string { return fmt.Sprint("collector-", electionID) }

// NoteWrite remembers in memory whether storing a collector's status failed, since a database that takes
// no writes cannot record that. [Store.Collector] then reports the failure.
func (s *Store) NoteWrite(electionID int64, outcome error) {
	s.db.NoteWrite(followerJob(electionID), outcome)
}

// Collector is [Store.Collector] for the transaction's election.
func (tx *Tx) Collector(ctx context.Context) (evote.CopyStatus, bool, error) {
	return collector(ctx, tx.q, tx.Election.ID)
}

func collector(ctx context.Context, q sqldb.Querier, electionID int64) (evote.CopyStatus, bool, error) {
	fields := func(s *evote.CopyStatus) []any {
		return []any{
			&s.State, &s.SourceLastSeqNo, sqldb.TimeInto(&s.SyncedAt), &s.Detail,
			sqldb.TimeInto(&s.StuckSince), &s.Obstacle,
		}
	}
	return sqldb.Found(sqldb.One(ctx, q, fields, `
		SELECT state, last_seq_no, synced_at, detail, stuck_since, obstacle
		FROM evoters_collectors WHERE election_id = ?`, electionID))
}

// SetCollector records how the election stands to its collector, and so marks it as having one.
func (tx *Tx) SetCollector(ctx context.Context, status evote.CopyStatus, loading bool, servedUntil time.Time) error {
	err := tx.q.Exec(ctx, `
		INSERT INTO evoters_collectors (election_id, state, last_seq_no, synced_at, detail, stuck_since, obstacle)
		VALUES (?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (election_id) DO UPDATE SET
			state = excluded.state, last_seq_no = excluded.last_seq_no, synced_at = excluded.synced_at,
			detail = excluded.detail, stuck_since = excluded.stuck_since, obstacle = excluded.obstacle`,
		tx.Election.ID, status.State, status.SourceLastSeqNo, sqldb.Millis(status.SyncedAt), status.Detail,
		sqldb.Millis(status.StuckSince), status.Obstacle)
	if err != nil {
		return err
	}
	tx.Election.Followed = true
	tx.Election.Loading = loading
	tx.Election.ServedUntil = servedUntil
	return tx.q.Exec(ctx, `UPDATE evoters_elections SET loading = ?, served_until = ? WHERE id = ?`,
		loading, sqldb.Millis(servedUntil), tx.Election.ID)
}

// SetConfirmation stores [Election.ConfirmedAt] and [Election.Announced].
func (tx *Tx) SetConfirmation(ctx context.Context, confirmedAt time.Time, announced int64) error {
	tx.Election.ConfirmedAt = confirmedAt
	tx.Election.Announced = announced
	return tx.q.Exec(ctx, `UPDATE evoters_elections SET confirmed_at = ?, announced_seq_no = ? WHERE id = ?`,
		sqldb.Millis(confirmedAt), announced, tx.Election.ID)
}
