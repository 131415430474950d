package bulk

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/registercalls"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Active is a request that has been accepted and has not finished.
type Active struct {
	Key        int64
	Context    string
	Target     egov.System
	ReceivedAt time.Time
	Cancelled  bool
	// Total counts the request's rows, Queued those that have become items, and Done those that have a result.
	Total, Queued, Done int64
	// Leased counts the items that cannot be claimed now. Foreign counts those of them that
	// are held or are another owner's, and Resting those that take no slot.
	Leased, Foreign, Resting int64
}

// Claimable returns how many items could be claimed now.
func (a Active) Claimable() int64 { return a.Queued - a.Done - a.Leased }

// Active returns the active requests, oldest first, without counting leases.
func (s *Store) Active(ctx context.Context) ([]Active, error) {
	return active(ctx, s.db.Querier, `state IN (?, ?)`)
}

// Ending returns the active requests that are cancelled or have a result for every item, oldest first.
func (s *Store) Ending(ctx context.Context) ([]Active, error) {
	return active(ctx, s.db.Querier, `(cancelled OR succeeded + failed + unknown = total) AND state IN (?, ?)`)
}

// ActiveAmong returns those of some requests that are active, oldest first, without counting leases.
func (s *Scheduler) ActiveAmong(ctx context.Context, keys []int64) ([]Active, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	// The plus keeps SQLite from going through all active requests by their state.
	among := s.q.Among("key") + s.q.Choose(` AND +state IN (?, ?)`, ` AND state IN (?, ?)`)
	return active(ctx, s.q, among, sqldb.JSON(&keys))
}

// active selects requests by a condition whose last two parameters are the active states.
func active(ctx context.Context, q sqldb.Querier, where string, args ...any) ([]Active, error) {
	query := `
		SELECT key, context, target, received_at, cancelled,
			total, queued, succeeded + failed + unknown
		FROM bulk_requests
		WHERE ` + where + `
		ORDER BY key`
	fields := func(a *Active) []any {
		return []any{
			&a.Key, &a.Context, &a.Target, sqldb.TimeInto(&a.ReceivedAt), &a.Cancelled,
			&a.Total, &a.Queued, &a.Done,
		}
	}
	return sqldb.Collect(ctx, q, fields, query, append(args, fais.Accepted, fais.Processing)...)
}

// Active returns the active requests, oldest first, with their leases counted.
func (s *Scheduler) Active(ctx context.Context) ([]Active, error) {
	requests, err := active(ctx, s.q, `state IN (?, ?)`)
	if err != nil || len(requests) == 0 {
		return nil, err
	}
	leases, err := s.Leases(ctx)
	for i := range requests {
		requests[i].TakeLeases(leases[requests[i].Key])
	}
	return requests, err
}

// Leases counts the leases of the requests that have any, by key. Only the counts of leases are filled in.
func (s *Scheduler) Leases(ctx context.Context) (map[int64]Active, error) {
	query := `
		SELECT request_key, COUNT(*), COUNT(*) FILTER (WHERE lease_owner <> ?), COUNT(*) - COUNT(lease_owner)
		FROM ` + registercalls.ItemsByLease(s.q) + `
		WHERE leased_until > ?
		GROUP BY request_key`
	fields := func(a *Active) []any { return []any{&a.Key, &a.Leased, &a.Foreign, &a.Resting} }
	rows, err := sqldb.Collect(ctx, s.q, fields, query, s.owner, sqldb.Millis(s.Now))
	leases := make(map[int64]Active, len(rows))
	for _, row := range rows {
		leases[row.Key] = row
	}
	return leases, err
}

// TakeLeases copies the counts of leases.
func (a *Active) TakeLeases(counted Active) {
	a.Leased = counted.Leased
	a.Foreign = counted.Foreign
	a.Resting = counted.Resting
}
