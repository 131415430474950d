package bulk

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// trialRange is among how many of a request's last items one is drawn for a trial.
const trialRange = 1000

// Item is one row of a request, claimed for its call.
type Item struct {
	RequestKey, Position int64
	Row                  fais.Row
	// Attempts counts this claim, and the earlier ones that may have used a call's id.
	Attempts int
	// Strikes weighs the attempts that failed although other items' calls were answered.
	Strikes int
	// Pending is a result that needs one more step, such as putting its AIFOs into a store.
	Pending *fais.Result
	// LeasedUntil tells this claim from a later one by the same owner.
	LeasedUntil time.Time
	// InDoubt is true if a call with an effect may have been carried out, so that it must not be made again.
	InDoubt bool
}

// Claim leases a request's first free items, in order.
func (s *Scheduler) Claim(ctx context.Context, requestKey int64, count int, duration time.Duration) ([]Item, error) {
	return s.claim(ctx, count, duration, `request_key = ?`, requestKey)
}

// ClaimTrial leases at most one item, to test whether a request's calls are answered. Bad rows tend to lie together,
// so it looks for an untried one among the last items, where share, from 0 to 1, says how far back to begin.
func (s *Scheduler) ClaimTrial(
	ctx context.Context, requestKey int64, share float64, duration time.Duration,
) ([]Item, error) {
	const (
		ends = `
			SELECT
				COALESCE((SELECT MIN(position) FROM bulk_items WHERE request_key = ?), 0),
				COALESCE((SELECT MAX(position) FROM bulk_items WHERE request_key = ?), 0)`
		untried = `request_key = ? AND position >= ? AND attempts = 0`
	)
	fields := func(p *Part) []any { return []any{&p.First, &p.Last} }
	waiting, err := sqldb.One(ctx, s.q, fields, ends, requestKey, requestKey)
	if err != nil {
		return nil, fmt.Errorf("find the waiting items: %w", err)
	}
	reach := min(waiting.Last-waiting.First, trialRange)
	for _, back := range []int64{int64(share * float64(reach)), reach} {
		items, err := s.claim(ctx, 1, duration, untried, requestKey, waiting.Last-back)
		if err != nil || len(items) > 0 {
			return items, err
		}
	}
	// Items that have all been tried take turns too.
	from := waiting.Last - int64(share*float64(reach+1))
	items, err := s.claim(ctx, 1, duration, `request_key = ? AND position >= ?`, requestKey, from)
	if err != nil || len(items) > 0 {
		return items, err
	}
	return s.Claim(ctx, requestKey, 1, duration)
}

// claim follows the rules of [sqldb.Lease]. The scheduler's lock lets it read the items first and lease them
// afterwards, which takes SQLite a fraction of the time of the one statement in [sqldb.Claim].
func (s *Scheduler) claim(
	ctx context.Context, count int, duration time.Duration, where string, args ...any,
) ([]Item, error) {
	free := where + ` AND (leased_until IS NULL OR leased_until <= ?)`
	args = append(args, sqldb.Millis(s.Now))
	query := `
		SELECT request_key, position, content, attempts + 1, strikes, pending, in_doubt
		FROM bulk_items
		WHERE ` + free + `
		ORDER BY position
		` + s.q.Limit()
	fields := func(i *Item) []any {
		return []any{
			&i.RequestKey, &i.Position, sqldb.JSON(&i.Row), &i.Attempts, &i.Strikes, sqldb.JSON(&i.Pending), &i.InDoubt,
		}
	}
	items, err := sqldb.Collect(ctx, s.q, fields, query, append(args, count)...)
	if err != nil {
		return nil, fmt.Errorf("find items to claim: %w", err)
	}
	if len(items) == 0 {
		return nil, nil
	}

	until := s.Now.Add(duration)
	update := `
		UPDATE bulk_items
		SET lease_owner = ?, leased_until = ?, attempts = attempts + 1
		WHERE position BETWEEN ? AND ? AND ` + free
	lease := []any{s.owner, sqldb.Millis(until), items[0].Position, items[len(items)-1].Position}
	if err := s.q.Exec(ctx, update, append(lease, args...)...); err != nil {
		return nil, fmt.Errorf("claim items: %w", err)
	}
	for i := range items {
		items[i].LeasedUntil = until
	}
	return items, nil
}

// place names an item.
type place struct{ requestKey, position int64 }

type places map[place]bool

// addChanged runs a statement on bulk_items, narrowed to some positions, and adds the items that it has changed.
func (p places) addChanged(
	ctx context.Context, q sqldb.Querier, positions []int64, statement string, args ...any,
) error {
	// The range keeps PostgreSQL from reading all items of a request that it takes for a small one.
	statement += ` AND position BETWEEN ? AND ? AND ` + q.Among("position") + ` RETURNING request_key, position`
	args = append(args, slices.Min(positions), slices.Max(positions), sqldb.JSON(&positions))
	fields := func(at *place) []any { return []any{&at.requestKey, &at.position} }
	changed, err := sqldb.Collect(ctx, q, fields, statement, args...)
	for _, at := range changed {
		p[at] = true
	}
	return err
}

// RecordIntents puts items in doubt, which must be committed before their calls with an effect go out. For each item it
// reports false if the claim has passed to somebody else, or the request has been cancelled.
func (s *Scheduler) RecordIntents(ctx context.Context, items []Item) (recorded []bool, _ error) {
	type claim struct{ requestKey, leasedUntil int64 }
	claimOf := func(item Item) claim {
		return claim{requestKey: item.RequestKey, leasedUntil: item.LeasedUntil.UnixMilli()}
	}
	byClaim := map[claim][]int64{}
	for _, item := range items {
		byClaim[claimOf(item)] = append(byClaim[claimOf(item)], item.Position)
	}
	// The sum keeps either engine on the primary key.
	const update = `
		UPDATE bulk_items
		SET in_doubt = TRUE
		WHERE request_key = ? AND lease_owner = ? AND leased_until + 0 = ?
			AND NOT (SELECT cancelled FROM bulk_requests WHERE key = ?)`
	changed := map[claim]places{}
	for c, positions := range byClaim {
		changed[c] = places{}
		err := changed[c].addChanged(ctx, s.q, positions, update, c.requestKey, s.owner, c.leasedUntil, c.requestKey)
		if err != nil {
			return nil, fmt.Errorf("record the intent to call: %w", err)
		}
	}
	for _, item := range items {
		recorded = append(recorded, changed[claimOf(item)][place{requestKey: item.RequestKey, position: item.Position}])
	}
	return recorded, nil
}

// Return is an item that goes back without a result. Its Attempts, Strikes, Pending and InDoubt are stored as given.
type Return struct {
	Item
	// Hold is how long the item still counts against the limits, and cannot be claimed.
	Hold time.Duration
	// Rest is how long an item without a Hold cannot be claimed. It does not count against the limits meanwhile.
	Rest time.Duration
}

// Return gives items back, unless they have been claimed again.
func (s *Scheduler) Return(ctx context.Context, returns []Return) error {
	const update = `
		UPDATE bulk_items
		SET lease_owner = ?, leased_until = ?, attempts = ?, strikes = ?, pending = NULLIF(?, 'null'), in_doubt = ?
		WHERE request_key = ? AND position = ? AND lease_owner = ? AND leased_until = ?`
	for _, r := range returns {
		// A held item has an empty owner, and a resting one has none.
		owner := sql.NullString{Valid: r.Hold > 0}
		var until time.Time
		if wait := cmp.Or(r.Hold, r.Rest); wait > 0 {
			until = s.Now.Add(wait)
		}
		err := s.q.Exec(ctx, update,
			owner, sqldb.Millis(until), r.Attempts, r.Strikes, sqldb.JSON(&r.Pending), r.InDoubt,
			r.RequestKey, r.Position, s.owner, sqldb.Millis(r.LeasedUntil),
		)
		if err != nil {
			return fmt.Errorf("give an item back: %w", err)
		}
	}
	return nil
}
