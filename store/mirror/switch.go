package mirror

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

const maxChangedSeqNos = 100

// sameFact matches a fact o of the old copy with a fact n of the new one.
const sameFact = `o.seq_no = n.seq_no AND o.id_code = n.id_code AND o.voter_name = n.voter_name
	AND o.kov_code = n.kov_code AND o.district = n.district`

// Switch makes next the current copy and finishes the resync. A fact that did not change keeps the
// time it was first received, and the old copy's other facts are kept as removed ones.
//
// A final list belongs to the list that it was loaded beside. So it is unloaded if any fact of that
// list has gone, as happens when an election starts afresh after a rehearsal.
func (tx *Tx) Switch(ctx context.Context, next Copy, status evote.CopyStatus) error {
	changes, err := tx.compare(ctx, tx.Election.Copy, next)
	if err != nil {
		return fmt.Errorf("compare the copies: %w", err)
	}
	lostFacts := changes.Changed+changes.Removed > 0
	if lostFacts {
		if err := tx.keepRemoved(ctx, tx.Election.Copy, next); err != nil {
			return fmt.Errorf("keep the removed facts: %w", err)
		}
	}
	unload := lostFacts && !tx.Election.FinalLoadedAt.IsZero()
	if unload {
		if err := tx.UnloadFinalList(ctx); err != nil {
			return err
		}
	}
	if err := tx.dropCopy(ctx, currentCopy); err != nil {
		return err
	}
	if err := tx.q.Exec(ctx, `UPDATE mirror_copies SET role = 'current' WHERE id = ?`, next.ID); err != nil {
		return err
	}
	if err := tx.finishResync(ctx, changes, unload); err != nil {
		return err
	}
	tx.Election.Copy = next
	return tx.SetStatus(ctx, status)
}

func (tx *Tx) finishResync(ctx context.Context, changes Changes, finalListUnloaded bool) error {
	changedSeqNos, err := json.Marshal(changes.ChangedSeqNos)
	if err != nil {
		return err
	}
	return tx.q.Exec(ctx, `
		UPDATE mirror_resyncs SET state = ?, detail = '', unchanged = ?, changed = ?, added = ?, removed = ?,
			changed_seq_nos = ?, final_list_unloaded = ?
		WHERE election = ?`,
		ResyncFinished, changes.Unchanged, changes.Changed, changes.Added, changes.Removed,
		string(changedSeqNos), finalListUnloaded, tx.Election.Name)
}

// compare returns how the next copy differs from the old one. It counts rows, not numbers, since either copy may
// have skipped some. The statement that counts the unchanged facts also gives them their old time of receipt.
func (tx *Tx) compare(ctx context.Context, old, next Copy) (Changes, error) {
	if err := tx.q.Analyze(ctx, "mirror_facts"); err != nil {
		return Changes{}, err
	}
	unchanged, err := tx.q.Count(ctx, `
		UPDATE mirror_facts AS n SET received_at = o.received_at FROM mirror_facts AS o
		WHERE n.copy_id = ? AND o.copy_id = ? AND `+sameFact, next.ID, old.ID)
	if err != nil {
		return Changes{}, err
	}
	var changed []int64
	err = tx.q.Select(ctx, &changed, `
		SELECT n.seq_no FROM mirror_facts AS n JOIN mirror_facts AS o ON o.seq_no = n.seq_no
		WHERE n.copy_id = ? AND o.copy_id = ? AND NOT (`+sameFact+`) ORDER BY n.seq_no`, next.ID, old.ID)
	if err != nil {
		return Changes{}, err
	}
	oldFacts, err := tx.countFacts(ctx, old)
	if err != nil {
		return Changes{}, err
	}
	nextFacts, err := tx.countFacts(ctx, next)
	if err != nil {
		return Changes{}, err
	}
	firstChanged := changed[:min(len(changed), maxChangedSeqNos)]
	inBoth := unchanged + int64(len(changed))
	return Changes{
		Unchanged:     unchanged,
		Changed:       int64(len(changed)),
		Added:         nextFacts - inBoth,
		Removed:       oldFacts - inBoth,
		ChangedSeqNos: append([]int64{}, firstChanged...), // It is never nil, which JSON would show as null.
	}, nil
}

func (tx *Tx) countFacts(ctx context.Context, in Copy) (count int64, err error) {
	err = tx.q.Get(ctx, &count, `SELECT COUNT(*) FROM mirror_facts WHERE copy_id = ?`, in.ID)
	return count, err
}

// keepRemoved saves the facts of the old copy that the next one lacks or has otherwise.
func (tx *Tx) keepRemoved(ctx context.Context, old, next Copy) error {
	return tx.q.Exec(ctx, `
		INSERT INTO mirror_removed_facts (election, copy_id, `+factColumns+`, removed_at)
		SELECT CAST(? AS TEXT), copy_id, `+factColumns+`, CAST(? AS BIGINT) FROM mirror_facts AS o
		WHERE copy_id = ? AND NOT EXISTS (SELECT 1 FROM mirror_facts AS n WHERE n.copy_id = ? AND `+sameFact+`)`,
		tx.Election.Name, sqldb.Millis(time.Now()), old.ID, next.ID)
}
