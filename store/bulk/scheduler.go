package bulk

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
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
		var lock int
		if err := q.Get(ctx, &lock, `SELECT lock FROM bulk_scheduler`+q.ForUpdate()); err != nil {
			return fmt.Errorf("lock the items: %w", err)
		}
		localNow := time.Now()
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return fn(&Scheduler{Now: now, LocalNow: localNow, owner: owner, q: q})
	})
}

// Active is a request that has been accepted and has not finished.
type Active struct {
	Key        int64
	Context    string
	Target     egov.System
	ReceivedAt time.Time
	Cancelled  bool
	// Total counts the request's rows, Queued those that have become items, and Done those that have a result.
	Total, Queued, Done int64
	// Leased counts the items under a lease, and Foreign those of them whose lease is not this owner's.
	Leased, Foreign int64
}

// Claimable returns how many items could be claimed now.
func (a Active) Claimable() int64 { return a.Queued - a.Done - a.Leased }

// Active returns the active requests, oldest first, without counting leases.
func (s *Store) Active(ctx context.Context) ([]Active, error) { return active(ctx, s.db.Querier) }

func active(ctx context.Context, q sqldb.Querier) ([]Active, error) {
	const query = `
		SELECT key, context, target, received_at, cancelled,
			total, queued, succeeded + failed + unknown
		FROM bulk_requests
		WHERE state IN (?, ?)
		ORDER BY key`
	fields := func(a *Active) []any {
		return []any{
			&a.Key, &a.Context, &a.Target, sqldb.TimeInto(&a.ReceivedAt), &a.Cancelled,
			&a.Total, &a.Queued, &a.Done,
		}
	}
	return sqldb.Collect(ctx, q, fields, query, fais.Accepted, fais.Processing)
}

// Active returns the active requests, oldest first, with their leases counted.
func (s *Scheduler) Active(ctx context.Context) ([]Active, error) {
	requests, err := active(ctx, s.q)
	if err != nil || len(requests) == 0 {
		return nil, err
	}
	query := `
		SELECT request_key, COUNT(*), COUNT(*) FILTER (WHERE lease_owner <> ?)
		FROM ` + itemsByLease(s.q) + `
		WHERE leased_until > ?
		GROUP BY request_key`
	fields := func(a *Active) []any { return []any{&a.Key, &a.Leased, &a.Foreign} }
	leases, err := sqldb.Collect(ctx, s.q, fields, query, s.owner, sqldb.Millis(s.Now))
	byKey := func(a Active, key int64) int { return cmp.Compare(a.Key, key) }
	for _, lease := range leases {
		if i, found := slices.BinarySearchFunc(requests, lease.Key, byKey); found {
			requests[i].Leased = lease.Leased
			requests[i].Foreign = lease.Foreign
		}
	}
	return requests, err
}

// itemsByLease names the table of items for a query that counts leases. It holds SQLite to the
// index of the few leased items, so that the count never reads all that are waiting.
func itemsByLease(q sqldb.Querier) string {
	return q.Choose(`bulk_items INDEXED BY bulk_items_leased`, `bulk_items`)
}

// Request returns an active request.
func (s *Scheduler) Request(ctx context.Context, key int64) (fais.Request, error) {
	request, _, err := findRequest(ctx, s.q, `key = ?`, key)
	return request, err
}
