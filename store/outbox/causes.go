package outbox

import (
	"context"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// HeldBy sums up the waiting entries, of any lane, whose last failure has a text in its cause.
// The text must have no % or _. Entries is 0 if there are none.
func (o Queue[T]) HeldBy(ctx context.Context, text string) (HeldLane, error) {
	const query = `
		SELECT held.entries, oldest.created_at, oldest.cause
		FROM (
			SELECT COUNT(*) AS entries, MIN(key) AS key FROM outbox WHERE queue = ? AND state = ? AND cause LIKE ?
		) held
		JOIN outbox oldest ON oldest.key = held.key`
	fields := func(h *HeldLane) []any { return []any{&h.Entries, sqldb.TimeInto(&h.Since), &h.Cause} }
	found, err := sqldb.Collect(ctx, o.db.Querier, fields, query, o.name, Waiting, "%"+text+"%")
	if len(found) == 0 {
		return HeldLane{}, err
	}
	return found[0], err
}
