package bulk

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Item is a claimed item.
type Item struct {
	RequestKey, Position int64
	Row                  fais.Row
	// Attempts counts this claim, and the earlier ones that may have reached the back end.
	Attempts int
	Strikes  int
	// Pending is a result that needs one more step.
	Pending *fais.Result
	// LeasedUntil tells this claim from a later one by the same owner.
	LeasedUntil time.Time
}

// Claim leases a request's first free items, in order.
func (s *Scheduler) Claim(ctx context.Context, requestKey int64, count int, duration time.Duration) ([]Item, error) {
	fields := func(i *Item) []any {
		return []any{&i.RequestKey, &i.Position, sqldb.JSON(&i.Row), &i.Attempts, &i.Strikes, sqldb.JSON(&i.Pending), sqldb.TimeInto(&i.LeasedUntil)}
	}
	items, err := sqldb.Claim(ctx, s.q, sqldb.Lease{Owner: s.owner, Now: s.Now, Duration: duration}, sqldb.Claimable{
		Table: "bulk_items", Key: "request_key, position", Where: "request_key = ?", OrderBy: "position",
		Returning: "request_key, position, content, attempts, strikes, pending, leased_until",
	}, count, fields, requestKey)
	slices.SortFunc(items, func(a, b Item) int { return cmp.Compare(a.Position, b.Position) })
	return items, err
}

// Return is an item that goes back without a result, with its attempts, strikes and pending result as given.
type Return struct {
	Item
	// Hold keeps it counted against the limits, and unclaimable, for so long.
	Hold time.Duration
}

// Return gives items back, unless they have been claimed again.
func (s *Scheduler) Return(ctx context.Context, returns []Return) error {
	for _, r := range returns {
		var until time.Time
		if r.Hold > 0 {
			until = s.Now.Add(r.Hold)
		}
		err := s.q.Exec(ctx, `
			UPDATE bulk_items SET lease_owner = '', leased_until = ?, attempts = ?, strikes = ?, pending = NULLIF(?, 'null')
			WHERE request_key = ? AND position = ? AND lease_owner = ? AND leased_until = ?`,
			sqldb.Millis(until), r.Attempts, r.Strikes, sqldb.JSON(&r.Pending), r.RequestKey, r.Position, s.owner, sqldb.Millis(r.LeasedUntil))
		if err != nil {
			return fmt.Errorf("give an item back: %w", err)
		}
	}
	return nil
}

// Finished is an item's result.
type Finished struct {
	RequestKey, Position int64
	Result               fais.Result
}

// Finish stores results, but for items whose leases have passed to somebody else.
func (s *Scheduler) Finish(ctx context.Context, finished []Finished) error {
	var owned []Finished
	for _, f := range finished {
		deleted, err := s.q.Count(ctx, `DELETE FROM bulk_items WHERE request_key = ? AND position = ? AND lease_owner = ?`, f.RequestKey, f.Position, s.owner)
		if err != nil {
			return fmt.Errorf("finish an item: %w", err)
		}
		if deleted > 0 {
			owned = append(owned, f)
		}
	}
	return s.storeResults(ctx, owned)
}

func (s *Scheduler) storeResults(ctx context.Context, finished []Finished) error {
	counts := map[int64]fais.Counts{}
	for i := range finished {
		f := &finished[i]
		err := s.q.Exec(ctx, `INSERT INTO bulk_results (request_key, position, max_size, answer_id, content) VALUES (?, ?, ?, ?, ?)`,
			f.RequestKey, f.Position, f.Result.MaxSize(), strings.ToLower(f.Result.AnswerID), sqldb.JSON(&f.Result))
		if err != nil {
			return fmt.Errorf("store a result: %w", err)
		}
		counts[f.RequestKey] = counts[f.RequestKey].With(f.Result.Outcome, 1)
	}
	for key, c := range counts {
		if err := s.addCounts(ctx, key, c); err != nil {
			return err
		}
	}
	return nil
}

func (s *Scheduler) addCounts(ctx context.Context, requestKey int64, c fais.Counts) error {
	return s.q.Exec(ctx, `UPDATE bulk_requests SET succeeded = succeeded + ?, failed = failed + ?, unknown = unknown + ? WHERE key = ?`,
		c.Succeeded, c.Failed, c.Unknown, requestKey)
}
