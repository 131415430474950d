package mirror

import (
	"context"
	"fmt"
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
	if err := tx.q.Exec(ctx, `DELETE FROM mirror_final_voters WHERE election = ?`, name); err != nil {
		return fmt.Errorf("delete the earlier final list: %w", err)
	}
	err := tx.q.Insert(ctx, `mirror_final_voters (election, id_code)`, len(idCodes), func(args []any, i int) []any {
		return append(args, name, idCodes[i])
	})
	if err != nil {
		return fmt.Errorf("store the final list: %w", err)
	}
	tx.Election.FinalLoadedAt = loadedAt
	return tx.q.Exec(ctx, `UPDATE mirror_elections SET final_loaded_at = ? WHERE name = ?`, sqldb.Millis(loadedAt), name)
}

// InFinalList reports whether the final list names a voter.
func (v *View) InFinalList(ctx context.Context, idCode string) (bool, error) {
	var listed bool
	err := v.q.Get(ctx, &listed, `SELECT EXISTS (SELECT 1 FROM mirror_final_voters WHERE election = ? AND id_code = ?)`, v.Election.Name, idCode)
	return listed, err
}

// Reconcile compares the final list with the current copy.
func (v *View) Reconcile(ctx context.Context) (Reconciliation, error) {
	const (
		final   = `SELECT id_code FROM mirror_final_voters WHERE election = ?`
		running = `SELECT id_code FROM mirror_facts WHERE copy_id = ?`
	)
	name, copyID := v.Election.Name, v.Election.Copy.ID
	r := Reconciliation{Election: name, OnlyInFinal: []string{}, OnlyInRunning: []string{}}
	err := v.q.Get(ctx, &r.FinalVoters, `SELECT COUNT(*) FROM mirror_final_voters WHERE election = ?`, name)
	if err == nil {
		err = v.q.Select(ctx, &r.OnlyInFinal, final+` EXCEPT `+running+` ORDER BY 1`, name, copyID)
	}
	if err == nil {
		err = v.q.Select(ctx, &r.OnlyInRunning, running+` EXCEPT `+final+` ORDER BY 1`, copyID, name)
	}
	if err != nil {
		return Reconciliation{}, fmt.Errorf("compare the lists: %w", err)
	}
	return r, nil
}
