package bulk

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Item is one row of a request, claimed for its call.
type Item struct {
	RequestKey, Position int64
	Row                  fais.Row
	// Attempts counts this claim, and the earlier ones that may have reached the back end.
	Attempts int
	// Strikes counts the attempts that got no answer although other items' calls did.
	Strikes int
	// Pending is a result that needs one more step, such as putting its AIFOs into a store.
	Pending *fais.Result
	// LeasedUntil tells this claim from a later one by the same owner.
	LeasedUntil time.Time
}

// Claim leases a request's first free items, in order.
func (s *Scheduler) Claim(ctx context.Context, requestKey int64, count int, duration time.Duration) ([]Item, error) {
	lease := sqldb.Lease{Owner: s.owner, Now: s.Now, Duration: duration}
	ofRequest := sqldb.Claimable{
		Table:     "bulk_items",
		Key:       "request_key, position",
		Where:     "request_key = ?",
		OrderBy:   "position",
		Returning: "request_key, position, content, attempts, strikes, pending, leased_until",
	}
	fields := func(i *Item) []any {
		return []any{
			&i.RequestKey, &i.Position, sqldb.JSON(&i.Row),
			&i.Attempts, &i.Strikes, sqldb.JSON(&i.Pending), sqldb.TimeInto(&i.LeasedUntil),
		}
	}
	items, err := sqldb.Claim(ctx, s.q, lease, ofRequest, count, fields, requestKey)
	slices.SortFunc(items, func(a, b Item) int { return cmp.Compare(a.Position, b.Position) })
	return items, err
}

// Return is an item that goes back without a result. Its Attempts, Strikes and Pending are stored as given.
type Return struct {
	Item
	// Hold is how long the item still counts against the limits, and cannot be claimed.
	Hold time.Duration
}

// Return gives items back, unless they have been claimed again.
func (s *Scheduler) Return(ctx context.Context, returns []Return) error {
	const update = `
		UPDATE bulk_items
		SET lease_owner = '', leased_until = ?, attempts = ?, strikes = ?, pending = NULLIF(?, 'null')
		WHERE request_key = ? AND position = ? AND lease_owner = ? AND leased_until = ?`
	for _, r := range returns {
		var heldUntil time.Time
		if r.Hold > 0 {
			heldUntil = s.Now.Add(r.Hold)
		}
		err := s.q.Exec(ctx, update,
			sqldb.Millis(heldUntil), r.Attempts, r.Strikes, sqldb.JSON(&r.Pending),
			r.RequestKey, r.Position, s.owner, sqldb.Millis(r.LeasedUntil),
		)
		if err != nil {
			return fmt.Errorf("give an item back: %w", err)
		}
	}
	return nil
}
