package bulk

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Activity is what a processor is doing. It is stored as JSON.
type Activity struct {
	// InFlight counts the calls under way in each context.
	InFlight map[string]int `json:"inFlight"`
	// Load is the load that ISSS has published, or nil if it is not known.
	Load *int `json:"load,omitempty"`
}

// ReportActivity replaces the owner's report, which counts for the given time.
func (s *Scheduler) ReportActivity(ctx context.Context, activity Activity, validFor time.Duration) error {
	const upsert = `
		INSERT INTO bulk_processors (owner, activity, valid_until)
		VALUES (?, ?, ?)
		ON CONFLICT (owner) DO UPDATE
		SET activity = excluded.activity, valid_until = excluded.valid_until`
	return s.q.Exec(ctx, upsert, s.owner, sqldb.JSON(&activity), sqldb.Millis(s.Now.Add(validFor)))
}

// Activities returns the processors' current reports, oldest first.
func (s *Store) Activities(ctx context.Context) ([]Activity, error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return nil, err
	}
	const query = `SELECT activity FROM bulk_processors WHERE valid_until > ? ORDER BY valid_until`
	return sqldb.Collect(ctx, s.db.Querier, jsonColumn[Activity], query, sqldb.Millis(now))
}
