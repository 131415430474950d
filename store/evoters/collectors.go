package evoters

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Collector returns how an election stands to its collector, and false if it has none.
func (s *Store) Collector(ctx context.Context, electionID int64) (evote.CopyStatus, bool, error) {
	return collector(ctx, s.db.Querier, electionID)
}

// Collector is [Store.Collector] for the transaction's election.
func (tx *Tx) Collector(ctx context.Context) (evote.CopyStatus, bool, error) {
	return collector(ctx, tx.q, tx.Election.ID)
}

func collector(ctx context.Context, q sqldb.Querier, electionID int64) (evote.CopyStatus, bool, error) {
	fields := func(s *evote.CopyStatus) []any {
		return []any{&s.State, &s.SourceLastSeqNo, sqldb.TimeInto(&s.SyncedAt), &s.Detail}
	}
	return sqldb.Found(sqldb.One(ctx, q, fields, `
		SELECT state, last_seq_no, synced_at, detail FROM evoters_collectors WHERE election_id = ?`, electionID))
}

// SetCollector records how the election stands to its collector, and so marks it as having one.
func (tx *Tx) SetCollector(ctx context.Context, status evote.CopyStatus, loading bool, servedUntil time.Time) error {
	err := tx.q.Exec(ctx, `
		INSERT INTO evoters_collectors (election_id, state, last_seq_no, synced_at, detail) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (election_id) DO UPDATE SET
			state = excluded.state, last_seq_no = excluded.last_seq_no, synced_at = excluded.synced_at, detail = excluded.detail`,
		tx.Election.ID, status.State, status.SourceLastSeqNo, sqldb.Millis(status.SyncedAt), status.Detail)
	if err != nil {
		return err
	}
	tx.Election.Loading, tx.Election.ServedUntil = loading, servedUntil
	return tx.q.Exec(ctx, `UPDATE evoters_elections SET loading = ?, served_until = ? WHERE id = ?`,
		loading, sqldb.Millis(servedUntil), tx.Election.ID)
}
