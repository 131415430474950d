package evoters

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/digests"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Skips returns the numbers of an election that an operator has gone past, in order.
func (s *Store) Skips(ctx context.Context, electionID int64) ([]evote.Skip, error) {
	return digests.ProviderSkips(ctx, s.db.Querier, electionID)
}

// SkipNext leaves the election's next number without a fact, for good.
func (tx *Tx) SkipNext(ctx context.Context, cause string, at time.Time) (evote.Skip, error) {
	head := tx.Election.Head
	skip := evote.Skip{SeqNo: head.SeqNo + 1, Before: head.Digest, After: head.Digest, SkippedAt: at, Cause: cause}
	err := tx.q.Exec(ctx, `
		INSERT INTO evoters_skips (election_id, seq_no, digest, skipped_at, cause) VALUES (?, ?, ?, ?, ?)`,
		tx.Election.ID, skip.SeqNo, skip.After[:], sqldb.Millis(at), cause)
	if err != nil {
		return evote.Skip{}, err
	}
	return skip, tx.setHead(ctx, skip.Head())
}
