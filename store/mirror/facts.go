package mirror

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/digests"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Fact is a fact with the time at which the mirror first stored it.
type Fact struct {
	evote.Fact
	ReceivedAt time.Time
}

// WithoutTimes returns the facts as the provider gave them.
func WithoutTimes(stored []Fact) []evote.Fact {
	facts := make([]evote.Fact, len(stored))
	for i, fact := range stored {
		facts[i] = fact.Fact
	}
	return facts
}

const factColumns = `seq_no, id_code, voter_name, kov_code, district, received_at`

func factFields(f *Fact) []any {
	return []any{&f.SeqNo, &f.IDCode, &f.VoterName, &f.KOVCode, &f.District, sqldb.TimeInto(&f.ReceivedAt)}
}

// Facts returns a copy's facts numbered from after+1 to after+limit, in order.
func (s *Store) Facts(ctx context.Context, copyID, after int64, limit int) ([]Fact, error) {
	return readFacts(ctx, s.db.Querier, copyID, after, limit)
}

// Facts is [Store.Facts] for the election's current copy.
func (v *View) Facts(ctx context.Context, after int64, limit int) ([]Fact, error) {
	return readFacts(ctx, v.q, v.Election.Copy.ID, min(after, v.Election.Copy.Head.SeqNo), limit)
}

func readFacts(ctx context.Context, q sqldb.Querier, copyID, after int64, limit int) ([]Fact, error) {
	found, err := sqldb.Collect(ctx, q, factFields, `
		SELECT `+factColumns+` FROM mirror_facts WHERE copy_id = ? AND seq_no > ? AND seq_no <= ? ORDER BY seq_no`,
		copyID, after, after+int64(limit))
	if err != nil {
		return nil, fmt.Errorf("read facts: %w", err)
	}
	return found, nil
}

// Votes returns one voter's facts in the current copy, in order.
func (v *View) Votes(ctx context.Context, idCode string) ([]Fact, error) {
	// The index mirror_facts_by_voter is ordered by parts of 16384 numbers, so the query probes it once for each
	// part. Without the OFFSET fence PostgreSQL, and without the index's name SQLite, may scan the whole copy.
	probe := v.q.Choose(
		`CROSS JOIN mirror_facts INDEXED BY mirror_facts_by_voter
		WHERE copy_id = ? AND seq_no / 16384 = part AND id_code = ?`,
		`CROSS JOIN LATERAL (SELECT * FROM mirror_facts
		WHERE copy_id = ? AND seq_no / 16384 = part AND id_code = ? OFFSET 0) AS found`)
	votes, err := sqldb.Collect(ctx, v.q, factFields, `
		WITH RECURSIVE parts (part) AS (
			SELECT CAST(? AS BIGINT) / 16384 UNION ALL SELECT part - 1 FROM parts WHERE part > 0)
		SELECT `+factColumns+` FROM parts `+probe+` ORDER BY seq_no`,
		v.Election.Copy.Head.SeqNo, v.Election.Copy.ID, idCode)
	if err != nil {
		return nil, fmt.Errorf("look up a voter: %w", err)
	}
	return votes, nil
}

// Append stores facts that continue a copy, together with its new head. It
// returns [evote.ErrMoved] if the copy no longer ends where the caller saw it end.
func (tx *Tx) Append(ctx context.Context, to Copy, facts []evote.Fact, head evote.Head, receivedAt time.Time) error {
	if err := tx.moveHead(ctx, to, head); err != nil {
		return err
	}
	// These two values are put into interfaces here, which saves two allocations for each row.
	var copyID any = to.ID
	var received any = receivedAt.UnixMilli()
	err := tx.q.Insert(ctx, `mirror_facts (copy_id, `+factColumns+`)`, len(facts), func(args []any, i int) []any {
		fact := &facts[i]
		return append(args, copyID, fact.SeqNo, fact.IDCode, fact.VoterName, fact.KOVCode, fact.District, received)
	})
	if err != nil {
		return fmt.Errorf("store facts: %w", err)
	}
	return tx.saveCheckpoints(ctx, to.ID, checkpointsAmong(to.Head, facts))
}

// Skip takes a copy past its next number. It returns [evote.ErrMoved] as [Tx.Append] does.
func (tx *Tx) Skip(ctx context.Context, in Copy, skip evote.Skip) error {
	if err := tx.moveHead(ctx, in, skip.Head()); err != nil {
		return err
	}
	return tx.q.Exec(ctx, `
		INSERT INTO mirror_skips (copy_id, seq_no, digest_before, digest_after, skipped_at, cause)
		VALUES (?, ?, ?, ?, ?, ?)`,
		in.ID, skip.SeqNo, skip.Before[:], skip.After[:], sqldb.Millis(skip.SkippedAt), skip.Cause)
}

// moveHead gives a copy a new head, or returns [evote.ErrMoved] if another writer has moved or dropped it.
func (tx *Tx) moveHead(ctx context.Context, of Copy, head evote.Head) error {
	moved, err := tx.q.Count(ctx, `
		UPDATE mirror_copies SET last_seq_no = ?, digest = ? WHERE id = ? AND last_seq_no = ?`,
		head.SeqNo, head.Digest[:], of.ID, of.Head.SeqNo)
	if err != nil {
		return fmt.Errorf("store the position: %w", err)
	}
	if moved == 0 {
		return evote.ErrMoved
	}
	return nil
}

// Skips returns the numbers of a copy that an operator has gone past, in order.
func (s *Store) Skips(ctx context.Context, copyID int64) ([]evote.Skip, error) {
	return digests.MirrorSkips(ctx, s.db.Querier, copyID)
}

// Skips is [Store.Skips] for the election's current copy.
func (v *View) Skips(ctx context.Context) ([]evote.Skip, error) {
	if v.Election.Skipped == 0 {
		return nil, nil
	}
	return digests.MirrorSkips(ctx, v.q, v.Election.Copy.ID)
}
