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
	return sqldb.One(ctx, v.q, fields, `SELECT COUNT(*), MIN(removed_at) `+stillRemoved, v.Election.Name, v.Election.Copy.ID)
}

// RemovedVotes returns one voter's removed facts, oldest first.
func (v *View) RemovedVotes(ctx context.Context, idCode string) ([]Fact, error) {
	// An order that the primary key gives would tempt SQLite to scan by that, and not by the voter.
	votes, err := sqldb.Collect(ctx, v.q, factFields, `SELECT `+factColumns+stillRemoved+` AND id_code = ? ORDER BY received_at, seq_no`,
		v.Election.Name, v.Election.Copy.ID, idCode)
	if err != nil {
		return nil, fmt.Errorf("look up a voter's removed facts: %w", err)
	}
	return votes, nil
}

// EachRemoved passes all removed facts to use, a page at a time: by resync, and then by number.
func (v *View) EachRemoved(ctx context.Context, pageSize int, use func([]Fact) error) error {
	var copies []int64
	err := v.q.Select(ctx, &copies, `SELECT DISTINCT copy_id FROM mirror_removed_facts WHERE election = ? ORDER BY 1`, v.Election.Name)
	if err != nil {
		return err
	}
	for _, copyID := range copies {
		for after := int64(0); ; {
			page, err := sqldb.Collect(ctx, v.q, factFields,
				`SELECT `+factColumns+stillRemoved+` AND o.copy_id = ? AND o.seq_no > ? ORDER BY seq_no LIMIT ?`,
				v.Election.Name, v.Election.Copy.ID, copyID, after, pageSize)
			if err != nil {
				return fmt.Errorf("read the removed facts: %w", err)
			}
			if len(page) == 0 {
				break
			}
			if err := use(page); err != nil {
				return err
			}
			after = page[len(page)-1].SeqNo
		}
	}
	return nil
}

// PurgeRemoved deletes the election's removed facts. Call [Store.Scrub] after the commit.
func (tx *Tx) PurgeRemoved(ctx context.Context) error {
	return tx.q.Exec(ctx, `DELETE FROM mirror_removed_facts WHERE election = ?`, tx.Election.Name)
}
