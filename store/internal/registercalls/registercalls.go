// Package registercalls has the SQL by which the bulk service and the form service keep to the same limits on calls
// to the Czech registers.
//
// A bulk call needs a leased item, and a form's call a row in register_slots. Both are taken under one lock.
package registercalls

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Lock keeps everybody else from taking or counting leases, until the transaction ends.
func Lock(ctx context.Context, q sqldb.Querier) error {
	var lock int
	if err := q.Get(ctx, &lock, `SELECT lock FROM bulk_scheduler`+q.ForUpdate()); err != nil {
		return fmt.Errorf("lock the items: %w", err)
	}
	return nil
}

// Slots counts by context the slots that forms hold or wait for, up to the one with a key.
func Slots(ctx context.Context, q sqldb.Querier, now time.Time, lastKey int64) (map[string]int, error) {
	const query = `SELECT context, COUNT(*) FROM register_slots WHERE leased_until > ? AND key <= ? GROUP BY context`
	return countByContext(ctx, q, query, sqldb.Millis(now), lastKey)
}

// LeasedItems counts by context the bulk items whose calls may be in flight.
func LeasedItems(ctx context.Context, q sqldb.Querier, now time.Time) (map[string]int, error) {
	query := `
		SELECT (SELECT context FROM bulk_requests WHERE key = request_key), COUNT(lease_owner)
		FROM ` + ItemsByLease(q) + `
		WHERE leased_until > ?
		GROUP BY request_key`
	return countByContext(ctx, q, query, sqldb.Millis(now))
}

// ItemsByLease names the table of items for a query that counts leases. It holds SQLite to the
// index of the few leased items, so that the count never reads all that are waiting.
func ItemsByLease(q sqldb.Querier) string {
	return q.Choose(`bulk_items INDEXED BY bulk_items_leased`, `bulk_items`)
}

func countByContext(ctx context.Context, q sqldb.Querier, query string, args ...any) (map[string]int, error) {
	type count struct {
		context string
		calls   int
	}
	rows, err := sqldb.Collect(ctx, q, func(c *count) []any { return []any{&c.context, &c.calls} }, query, args...)
	counts := map[string]int{}
	for _, row := range rows {
		counts[row.context] += row.calls
	}
	return counts, err
}
