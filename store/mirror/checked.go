package mirror

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/digests"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Damage is where a copy was found not to match its digests. It is zero for a sound copy.
type Damage struct {
	First, Last int64
	FoundAt     time.Time
}

// CheckFacts checks the current copy's facts numbered from after+1 to last against the stored digests.
// It returns an [evote.DamageError] if one is missing or has changed.
func (v *View) CheckFacts(ctx context.Context, after, last int64) error {
	_, err := v.check(ctx, after, last)
	return err
}

// check is [View.CheckFacts]. If the copy was made before checkpoints were stored, and so lacks some, it also
// returns the checkpoints that it has computed.
func (v *View) check(ctx context.Context, after, last int64) ([]evote.Head, error) {
	mirrored := digests.Mirrored{ID: v.Election.Copy.ID, Election: v.Election.Name, Head: v.Election.Copy.Head}
	if err := mirrored.Load(ctx, v.q); err != nil {
		return nil, err
	}
	passed, err := mirrored.Check(ctx, v.q, after, last)
	if len(passed) <= len(mirrored.Checkpoints) {
		return nil, err
	}
	return passed, err
}

// CheckCopy checks all of an election's current copy. It records any damage. For a sound copy it clears an
// earlier record of damage, and stores the checkpoints that are missing.
func (s *Store) CheckCopy(ctx context.Context, name string) error {
	var checked Election
	var lacking []evote.Head
	outcome := s.View(ctx, name, func(v *View) (err error) {
		checked = v.Election
		lacking, err = v.check(ctx, 0, checked.Copy.Head.SeqNo)
		return err
	})
	if outcome != nil {
		return s.NoteDamage(ctx, checked, outcome)
	}
	if len(lacking) == 0 && checked.Damage == (Damage{}) {
		return nil
	}
	return s.Update(ctx, name, func(tx *Tx) error {
		if tx.Election.Copy.ID != checked.Copy.ID {
			return nil
		}
		if err := tx.saveCheckpoints(ctx, checked.Copy.ID, lacking); err != nil {
			return err
		}
		return tx.q.Exec(ctx, `
			UPDATE mirror_copies SET damaged_from = 0, damaged_to = 0, damage_found_at = NULL
			WHERE id = ?`, checked.Copy.ID)
	})
}

// NoteDamage marks an election's copy as damaged if the outcome of reading it says so. It returns that outcome.
func (s *Store) NoteDamage(ctx context.Context, read Election, outcome error) error {
	damage, found := errors.AsType[*evote.DamageError](outcome)
	if !found || read.Damage != (Damage{}) {
		return outcome
	}
	err := s.db.WriteOne(ctx, `
		UPDATE mirror_copies SET damaged_from = ?, damaged_to = ?, damage_found_at = ? WHERE id = ?`,
		damage.First, damage.Last, sqldb.Millis(time.Now()), read.Copy.ID)
	return errors.Join(outcome, err)
}

// checkpointsAmong returns the head at each thousandth number among facts that continue a list.
func checkpointsAmong(head evote.Head, facts []evote.Fact) []evote.Head {
	var checkpoints []evote.Head
	for {
		toNext := int(digests.CheckpointEvery - head.SeqNo%digests.CheckpointEvery)
		if len(facts) < toNext {
			return checkpoints
		}
		head = head.After(facts[:toNext])
		facts = facts[toNext:]
		checkpoints = append(checkpoints, head)
	}
}

func (tx *Tx) saveCheckpoints(ctx context.Context, copyID int64, checkpoints []evote.Head) error {
	for _, head := range checkpoints {
		err := tx.q.Exec(ctx, `
			INSERT INTO mirror_checkpoints (copy_id, seq_no, digest) VALUES (?, ?, ?) ON CONFLICT DO NOTHING`,
			copyID, head.SeqNo, head.Digest[:])
		if err != nil {
			return fmt.Errorf("store a checkpoint: %w", err)
		}
	}
	return nil
}
