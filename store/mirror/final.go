package mirror

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Reconciliation is how the final list and the running list differ, by personal code.
type Reconciliation struct {
	Election      string
	FinalVoters   int64
	OnlyInFinal   []string
	OnlyInRunning []string
}

// SetFinalList replaces the election's final list. The codes must be distinct.
func (tx *Tx) SetFinalList(ctx context.Context, idCodes []string, loadedAt time.Time) error {
	name := tx.Election.Name
	if err := tx.UnloadFinalList(ctx); err != nil {
		return err
	}
	err := tx.q.Insert(ctx, `mirror_final_voters (election, id_code)`, len(idCodes), func(args []any, i int) []any {
		return append(args, name, idCodes[i])
	})
	if err != nil {
		return fmt.Errorf("store the final list: %w", err)
	}
	tx.Election.FinalLoadedAt = loadedAt
	tx.Election.FinalSeqNo = tx.Election.Copy.Head.SeqNo
	return tx.saveFinalListState(ctx)
}

// DeclareVotingEnded records an operator's word that the loaded final list was made after voting had ended.
func (tx *Tx) DeclareVotingEnded(ctx context.Context) error {
	tx.Election.FinalAfterVoting = true
	return tx.saveFinalListState(ctx)
}

// UnloadFinalList deletes the election's final list, if it has one.
func (tx *Tx) UnloadFinalList(ctx context.Context) error {
	if err := tx.q.Exec(ctx, `DELETE FROM mirror_final_voters WHERE election = ?`, tx.Election.Name); err != nil {
		return fmt.Errorf("delete the final list: %w", err)
	}
	tx.Election.FinalLoadedAt = time.Time{}
	tx.Election.FinalSeqNo = 0
	tx.Election.FinalAfterVoting = false
	return tx.saveFinalListState(ctx)
}

func (tx *Tx) saveFinalListState(ctx context.Context) error {
	e := tx.Election
	return tx.q.Exec(ctx, `
		UPDATE mirror_elections SET final_loaded_at = ?, final_seq_no = ?, final_after_voting = ? WHERE name = ?`,
		sqldb.Millis(e.FinalLoadedAt), e.FinalSeqNo, e.FinalAfterVoting, e.Name)
}

// InFinalList reports whether the final list names a voter.
func (v *View) InFinalList(ctx context.Context, idCode string) (bool, error) {
	const query = `SELECT EXISTS (SELECT 1 FROM mirror_final_voters WHERE election = ? AND id_code = ?)`
	var listed bool
	err := v.q.Get(ctx, &listed, query, v.Election.Name, idCode)
	return listed, err
}

// Reconcile compares the loaded final list with the current copy.
func (v *View) Reconcile(ctx context.Context) (Reconciliation, error) {
	const query = `SELECT id_code FROM mirror_final_voters WHERE election = ? ORDER BY id_code`
	var final []string
	err := v.q.Select(ctx, &final, query, v.Election.Name)
	if err != nil {
		return Reconciliation{}, fmt.Errorf("read the final list: %w", err)
	}
	return v.Compare(ctx, final)
}

// Compare compares a final list with the current copy. The codes must be sorted and distinct.
func (v *View) Compare(ctx context.Context, final []string) (Reconciliation, error) {
	var running []string
	err := v.q.Select(ctx, &running, `SELECT id_code FROM mirror_facts WHERE copy_id = ?`, v.Election.Copy.ID)
	if err != nil {
		return Reconciliation{}, fmt.Errorf("read the running list: %w", err)
	}
	slices.Sort(running)
	running = slices.Compact(running)
	return Reconciliation{
		Election:      v.Election.Name,
		FinalVoters:   int64(len(final)),
		OnlyInFinal:   missingFrom(running, final),
		OnlyInRunning: missingFrom(final, running),
	}, nil
}

// missingFrom returns the codes that a sorted list lacks.
func missingFrom(sorted, codes []string) []string {
	missing := []string{}
	for _, code := range codes {
		if _, found := slices.BinarySearch(sorted, code); !found {
			missing = append(missing, code)
		}
	}
	return missing
}
