package nodes

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/rates"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// SaveRates replaces what a node has counted.
func (s *Store) SaveRates(ctx context.Context, id string, day rates.Day) error {
	const upsert = `
		INSERT INTO node_rates (node_id, rates) VALUES (?, ?)
		ON CONFLICT (node_id) DO UPDATE SET rates = excluded.rates`
	return s.write(ctx, upsert, id, sqldb.JSON(&day))
}

// Rates returns what each node has counted, those that have gone included.
func (s *Store) Rates(ctx context.Context) (rates.Days, error) {
	fields := func(day *rates.Day) []any { return []any{sqldb.JSON(day)} }
	return sqldb.Collect(ctx, s.db.Querier, fields, `SELECT rates FROM node_rates`)
}
