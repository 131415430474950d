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
type Scheduler struct {
	// Now is the database's time, and LocalNow this node's from just before.
	Now, LocalNow time.Time
	owner         string
	q             sqldb.Querier
}

// Schedule runs fn for the owner of leases, and commits unless fn fails.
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
	// Of Total items, Queued have been made, and Done have a result.
	Total, Queued, Done int64
	// Leased are claimed by anybody, and Foreign by anybody else.
	Leased, Foreign int64
}

// Claimable returns how many items could be claimed now.
func (a Active) Claimable() int64 { return a.Queued - a.Done - a.Leased }

// Active returns the active requests, oldest first, without counting leases.
func (s *Store) Active(ctx context.Context) ([]Active, error) { return active(ctx, s.db.Querier) }

func active(ctx context.Context, q sqldb.Querier) ([]Active, error) {
	fields := func(a *Active) []any {
		return []any{&a.Key, &a.Context, &a.Target, sqldb.TimeInto(&a.ReceivedAt), &a.Cancelled, &a.Total, &a.Queued, &a.Done}
	}
	return sqldb.Collect(ctx, q, fields, `
		SELECT key, context, target, received_at, cancelled, total, queued, succeeded + failed + unknown
		FROM bulk_requests WHERE state IN (?, ?) ORDER BY key`, fais.Accepted, fais.Processing)
}

// Active returns the active requests, oldest first.
func (s *Scheduler) Active(ctx context.Context) ([]Active, error) {
	requests, err := active(ctx, s.q)
	if err != nil || len(requests) == 0 {
		return nil, err
	}
	leases, err := sqldb.Collect(ctx, s.q, func(a *Active) []any { return []any{&a.Key, &a.Leased, &a.Foreign} }, `
		SELECT request_key, COUNT(*), COUNT(*) FILTER (WHERE lease_owner <> ?)
		FROM bulk_items`+s.q.Choose(` INDEXED BY bulk_items_leased`, ``)+` WHERE leased_until > ? GROUP BY request_key`, s.owner, sqldb.Millis(s.Now))
	for _, lease := range leases {
		if i, ok := slices.BinarySearchFunc(requests, lease.Key, func(a Active, key int64) int { return cmp.Compare(a.Key, key) }); ok {
			requests[i].Leased, requests[i].Foreign = lease.Leased, lease.Foreign
		}
	}
	return requests, err
}

// Request returns an active request.
func (s *Scheduler) Request(ctx context.Context, key int64) (fais.Request, error) {
	request, _, err := findRequest(ctx, s.q, `key = ?`, key)
	return request, err
}
