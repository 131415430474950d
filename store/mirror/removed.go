package mirror

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// stillRemoved selects an election's removed facts, but for those that the current copy has got back.
const stillRemoved = `
	FROM mirror_removed_facts AS o
	WHERE election = ? AND NOT EXISTS (SELECT 1 FROM mirror_facts AS n WHERE n.copy_id = ? AND ` + sameFact + `)`

// Removal sums up the facts that resyncs have removed from an election.
type Removal struct {
	Facts int64
	// Since is the time of the first such resync.
	Since time.Time
}

// Removal returns how many facts are kept as removed ones.
func (v *View) Removal(ctx context.Context) (Removal, error) {
	fields := func(r *Removal) []any { return []any{&r.Facts, sqldb.TimeInto(&r.Since)} }
	const query = `SELECT COUNT(*), MIN(removed_at) ` + stillRemoved
	return sqldb.One(ctx, v.q, fields, query, v.Election.Name, v.Election.Copy.ID)
}

// RemovedVotes returns one voter's removed facts, oldest first.
func (v *View) RemovedVotes(ctx context.Context, idCode string) ([]Fact, error) {
	// The rows are not ordered by the primary key, since SQLite would then scan by that key and not by the voter.
	const query = `SELECT ` + factColumns + stillRemoved + ` AND id_code = ? ORDER BY received_at, seq_no`
	votes, err := sqldb.Collect(ctx, v.q, factFields, query, v.Election.Name, v.Election.Copy.ID, idCode)
	if err != nil {
		return nil, fmt.Errorf("look up a voter's removed facts: %w", err)
	}
	return votes, nil
}

// EachRemoved passes all removed facts to use, a page at a time: by resync, and then by number.
func (v *View) EachRemoved(ctx context.Context, pageSize int, use func([]Fact) error) error {
	const query = `SELECT DISTINCT copy_id FROM mirror_removed_facts WHERE election = ? ORDER BY 1`
	var oldCopyIDs []int64
	if err := v.q.Select(ctx, &oldCopyIDs, query, v.Election.Name); err != nil {
		return err
	}
	for _, oldCopyID := range oldCopyIDs {
		if err := v.eachRemovedFrom(ctx, oldCopyID, pageSize, use); err != nil {
			return err
		}
	}
	return nil
}

// eachRemovedFrom is [View.EachRemoved] for the facts of one copy that a resync has replaced.
func (v *View) eachRemovedFrom(ctx context.Context, oldCopyID int64, pageSize int, use func([]Fact) error) error {
	const query = `SELECT ` + factColumns + stillRemoved + ` AND o.copy_id = ? AND o.seq_no > ? ORDER BY seq_no LIMIT ?`
	election := v.Election
	var after int64
	for {
		page, err := sqldb.Collect(ctx, v.q, factFields, query,
			election.Name, election.Copy.ID, oldCopyID, after, pageSize)
		if err != nil {
			return fmt.Errorf("read the removed facts: %w", err)
		}
		if len(page) == 0 {
			return nil
		}
		if err := use(page); err != nil {
			return err
		}
		after = page[len(page)-1].SeqNo
	}
}

// PurgeRemoved deletes the election's removed facts. Call [Store.Scrub] after the commit.
func (tx *Tx) PurgeRemoved(ctx context.Context) error {
	return tx.q.Exec(ctx, `DELETE FROM mirror_removed_facts WHERE election = ?`, tx.Election.Name)
}
