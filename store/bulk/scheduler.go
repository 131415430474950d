package bulk

import (
	"context"
	"math"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/registercalls"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Scheduler is a transaction that has all items to itself.
//
// Whoever claims or settles items first locks the one row of bulk_scheduler. So the leases that a node
// counts cannot change before it has made its own claims, and the limits on calls hold across nodes.
type Scheduler struct {
	// Now is the database's time. LocalNow is this node's time, taken just before.
	Now, LocalNow time.Time
	owner         string
	q             sqldb.Querier
}

// Schedule runs fn in a transaction, and commits unless fn fails. owner names the holder of the leases.
func (s *Store) Schedule(ctx context.Context, owner string, fn func(*Scheduler) error) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		if err := registercalls.Lock(ctx, q); err != nil {
			return err
		}
		localNow := time.Now()
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return fn(&Scheduler{Now: now, LocalNow: localNow, owner: owner, q: q})
	})
}

// Request returns an active request.
func (s *Scheduler) Request(ctx context.Context, key int64) (fais.Request, error) {
	request, _, err := findRequest(ctx, s.q, `key = ?`, key)
	return request, err
}

// FormSlots counts by context the calls that the form service makes, or waits to make.
func (s *Scheduler) FormSlots(ctx context.Context) (map[string]int, error) {
	return registercalls.Slots(ctx, s.q, s.Now, math.MaxInt64)
}
