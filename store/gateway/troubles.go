package gateway

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// TroubleID names something that can fail.
type TroubleID struct {
	Kind    string
	Subject string
	// Client is empty unless the trouble is one client's.
	Client string
}

// Trouble sums up the calls that have failed since the last that worked.
type Trouble struct {
	TroubleID
	// Cause and Remedy are those of the latest failure.
	Cause   string
	Remedy  string
	FirstAt time.Time
	LastAt  time.Time
	Calls   int64
}

// Troubles returns those that last showed after a time.
func (s *Store) Troubles(ctx context.Context, after time.Time) ([]Trouble, error) {
	fields := func(t *Trouble) []any {
		firstAt := sqldb.TimeInto(&t.FirstAt)
		return []any{&t.Kind, &t.Subject, &t.Client, &t.Cause, &t.Remedy, firstAt, sqldb.TimeInto(&t.LastAt), &t.Calls}
	}
	return sqldb.Collect(ctx, s.db.Querier, fields, `
		SELECT kind, subject, client, cause, remedy, first_at, last_at, calls FROM gateway_troubles
		WHERE last_at > ? ORDER BY kind, subject, client`, after.UnixMilli())
}

// AddTrouble adds failed calls to a trouble's count, and forgets the troubles that last showed before a time.
func (s *Store) AddTrouble(ctx context.Context, t Trouble, forgetBefore time.Time) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		err := q.Exec(ctx, `DELETE FROM gateway_troubles WHERE last_at < ?`, forgetBefore.UnixMilli())
		if err != nil {
			return err
		}
		return q.Exec(ctx, `
			INSERT INTO gateway_troubles (kind, subject, client, cause, remedy, first_at, last_at, calls)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?)
			ON CONFLICT (kind, subject, client) DO UPDATE SET cause = excluded.cause, remedy = excluded.remedy,
				last_at = excluded.last_at, calls = gateway_troubles.calls + excluded.calls`,
			t.Kind, t.Subject, t.Client, t.Cause, t.Remedy, t.FirstAt.UnixMilli(), t.LastAt.UnixMilli(), t.Calls)
	})
}

// ClearTrouble removes a trouble, unless it has shown again since a call worked.
func (s *Store) ClearTrouble(ctx context.Context, id TroubleID, workedAt time.Time) error {
	return s.db.WriteOne(ctx, `
		DELETE FROM gateway_troubles WHERE kind = ? AND subject = ? AND client = ? AND last_at <= ?`,
		id.Kind, id.Subject, id.Client, workedAt.UnixMilli())
}
