package evoters

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Consumer is an X-Road client's latest request about an election.
type Consumer struct {
	ElectionID int64
	Client     string
	AskedAt    time.Time
	// SentUpTo is the last number of the latest batch that it was sent, or 0.
	SentUpTo int64
}

// Consumers returns an election's consumers, by name.
func (s *Store) Consumers(ctx context.Context, electionID int64) ([]Consumer, error) {
	fields := func(c *Consumer) []any {
		return []any{&c.ElectionID, &c.Client, sqldb.TimeInto(&c.AskedAt), &c.SentUpTo}
	}
	return sqldb.Collect(ctx, s.db.Querier, fields, `
		SELECT election_id, client, asked_at, sent_up_to FROM evoters_consumers WHERE election_id = ? ORDER BY client`, electionID)
}

// SaveConsumer stores a request, unless another node has stored a later one. A SentUpTo of 0 keeps the earlier one.
func (s *Store) SaveConsumer(ctx context.Context, c Consumer) error {
	return s.db.WriteOne(ctx, `
		INSERT INTO evoters_consumers (election_id, client, asked_at, sent_up_to)
		SELECT id, CAST(? AS TEXT), CAST(? AS BIGINT), CAST(? AS BIGINT) FROM evoters_elections WHERE id = ?
		ON CONFLICT (election_id, client) DO UPDATE
		SET asked_at = excluded.asked_at, sent_up_to = COALESCE(NULLIF(excluded.sent_up_to, 0), evoters_consumers.sent_up_to)
		WHERE excluded.asked_at >= evoters_consumers.asked_at`, c.Client, sqldb.Millis(c.AskedAt), c.SentUpTo, c.ElectionID)
}
