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
	// SentUpTo is the highest number that it was sent, or 0.
	SentUpTo int64
}

// Consumers returns an election's consumers, by name.
func (s *Store) Consumers(ctx context.Context, electionID int64) ([]Consumer, error) {
	fields := func(c *Consumer) []any {
		return []any{&c.ElectionID, &c.Client, sqldb.TimeInto(&c.AskedAt), &c.SentUpTo}
	}
	return sqldb.Collect(ctx, s.db.Querier, fields, `
		SELECT election_id, client, asked_at, sent_up_to FROM evoters_consumers
		WHERE election_id = ? ORDER BY client`, electionID)
}

// SaveConsumer stores a request. The later time and the higher number stand, whichever node saw them.
func (s *Store) SaveConsumer(ctx context.Context, c Consumer) error {
	greater := s.db.Choose("MAX", "GREATEST")
	return s.db.WriteOne(ctx, `
		INSERT INTO evoters_consumers (election_id, client, asked_at, sent_up_to)
		SELECT id, CAST(? AS TEXT), CAST(? AS BIGINT), CAST(? AS BIGINT) FROM evoters_elections WHERE id = ?
		ON CONFLICT (election_id, client) DO UPDATE SET
			asked_at = `+greater+`(excluded.asked_at, evoters_consumers.asked_at),
			sent_up_to = `+greater+`(excluded.sent_up_to, evoters_consumers.sent_up_to)`,
		c.Client, sqldb.Millis(c.AskedAt), c.SentUpTo, c.ElectionID)
}

// Refusal sums up the calls of a client that was turned away.
type Refusal struct {
	Client string
	// Reason is why the latest call was refused.
	Reason          string
	FirstAt, LastAt time.Time
	Calls           int64
}

// Refusals returns the clients that were refused after a time, and have not been served since, by name.
func (s *Store) Refusals(ctx context.Context, after time.Time) ([]Refusal, error) {
	fields := func(r *Refusal) []any {
		return []any{&r.Client, &r.Reason, sqldb.TimeInto(&r.FirstAt), sqldb.TimeInto(&r.LastAt), &r.Calls}
	}
	return sqldb.Collect(ctx, s.db.Querier, fields, `
		SELECT client, reason, first_at, last_at, calls FROM evoters_refusals r
		WHERE last_at > ?
			AND NOT EXISTS (SELECT 1 FROM evoters_consumers c WHERE c.client = r.client AND c.asked_at > r.last_at)
		ORDER BY client`, after.UnixMilli())
}

// AddRefusal adds refused calls to a client's count, and forgets the clients that were last refused before a time.
func (s *Store) AddRefusal(ctx context.Context, r Refusal, forgetBefore time.Time) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		err := q.Exec(ctx, `DELETE FROM evoters_refusals WHERE last_at < ?`, forgetBefore.UnixMilli())
		if err != nil {
			return err
		}
		return q.Exec(ctx, `
			INSERT INTO evoters_refusals (client, reason, first_at, last_at, calls) VALUES (?, ?, ?, ?, ?)
			ON CONFLICT (client) DO UPDATE SET
				reason = excluded.reason, last_at = excluded.last_at, calls = evoters_refusals.calls + excluded.calls`,
			r.Client, r.Reason, sqldb.Millis(r.FirstAt), sqldb.Millis(r.LastAt), r.Calls)
	})
}
