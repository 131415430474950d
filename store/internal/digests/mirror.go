package digests

import (
	"context"
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// CheckpointEvery is how many numbers lie between the digests that a mirror stores.
const CheckpointEvery = 1000

// Mirrored is one of the mirror's copies.
type Mirrored struct {
	ID       int64
	Election string
	Head     evote.Head
	Skips    []evote.Skip
	// Checkpoints are in order. A copy that was made before they were stored has none.
	Checkpoints []evote.Head
}

// MirrorSkips returns the numbers of a copy that an operator has gone past, in order.
func MirrorSkips(ctx context.Context, q sqldb.Querier, copyID int64) ([]evote.Skip, error) {
	const query = `
		SELECT seq_no, digest_before, digest_after, skipped_at, cause
		FROM mirror_skips
		WHERE copy_id = ?
		ORDER BY seq_no`
	return sqldb.Collect(ctx, q, skipFields, query, copyID)
}

// Load reads the copy's skips and checkpoints.
func (m *Mirrored) Load(ctx context.Context, q sqldb.Querier) (err error) {
	m.Skips, err = MirrorSkips(ctx, q, m.ID)
	if err != nil {
		return err
	}
	const query = `SELECT seq_no, digest FROM mirror_checkpoints WHERE copy_id = ? ORDER BY seq_no`
	fields := func(h *evote.Head) []any { return []any{&h.SeqNo, &h.Digest} }
	m.Checkpoints, err = sqldb.Collect(ctx, q, fields, query, m.ID)
	return err
}

// Check hashes the facts with after < number <= last, from the stored digest before them
// to the one after. It returns the head at each thousandth number, or an [evote.DamageError].
func (m *Mirrored) Check(ctx context.Context, q sqldb.Querier, after, last int64) ([]evote.Head, error) {
	var from evote.Head
	var passed []evote.Head
	for _, to := range slices.Concat(m.Checkpoints, []evote.Head{m.Head}) {
		if from.SeqNo >= last {
			break
		}
		if to.SeqNo > after {
			heads, err := m.checkBetween(ctx, q, from, to)
			if err != nil {
				return nil, err
			}
			passed = append(passed, heads...)
		}
		from = to
	}
	return passed, nil
}

// checkBetween hashes the facts between two stored digests, and returns the head at each thousandth number.
func (m *Mirrored) checkBetween(ctx context.Context, q sqldb.Querier, from, to evote.Head) ([]evote.Head, error) {
	const query = `
		SELECT ` + factColumns + `
		FROM mirror_facts
		WHERE copy_id = ? AND seq_no > ? AND seq_no <= ?
		ORDER BY seq_no`
	var passed []evote.Head
	head := from
	for head.SeqNo < to.SeqNo {
		nextCheckpoint := head.SeqNo - head.SeqNo%CheckpointEvery + CheckpointEvery
		end := min(nextCheckpoint, to.SeqNo)
		facts, err := sqldb.Collect(ctx, q, factFields, query, m.ID, head.SeqNo, end)
		if err != nil {
			return nil, fmt.Errorf("read facts: %w", err)
		}
		head = head.Walk(facts, m.Skips, end)
		if head.SeqNo < end {
			return nil, m.damageBefore(head.SeqNo+1, from)
		}
		if head.SeqNo%CheckpointEvery == 0 {
			passed = append(passed, head)
		}
	}
	if head != to {
		return nil, &evote.DamageError{Election: m.Election, First: from.SeqNo + 1, Last: to.SeqNo}
	}
	return passed, nil
}

// damageBefore explains a walk that could not get to a number. If that was skipped, then a fact
// before it has changed; otherwise its own fact is missing.
func (m *Mirrored) damageBefore(seqNo int64, from evote.Head) error {
	if _, skipped := evote.FindSkip(m.Skips, seqNo); skipped {
		return &evote.DamageError{Election: m.Election, First: from.SeqNo + 1, Last: seqNo}
	}
	return &evote.DamageError{Election: m.Election, First: seqNo, Last: seqNo}
}

func checkMirror(ctx context.Context, q sqldb.Querier, version int) error {
	fields := func(m *Mirrored) []any { return []any{&m.ID, &m.Election, &m.Head.SeqNo, &m.Head.Digest} }
	copies, err := sqldb.Collect(ctx, q, fields, `SELECT id, election, last_seq_no, digest FROM mirror_copies`)
	if err != nil {
		return err
	}
	for _, mirrored := range copies {
		if version >= versionWithSkips {
			if err := mirrored.Load(ctx, q); err != nil {
				return err
			}
		}
		if _, err := mirrored.Check(ctx, q, 0, mirrored.Head.SeqNo); err != nil {
			return fmt.Errorf("the mirror's copy: %w", err)
		}
	}
	return nil
}
