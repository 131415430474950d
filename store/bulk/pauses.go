package bulk

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// PauseKind is why work is paused.
type PauseKind string

// The kinds.
const (
	// SystemDown pauses all calls. The pause's name is the system that is down, ISSS or ISZR.
	SystemDown PauseKind = "system"
	// PublisherDown pauses a context whose publisher is down. The pause's name is that context.
	PublisherDown PauseKind = "publisher"
	// ByOperator pauses a context at an operator's wish. The pause's name is that context.
	ByOperator PauseKind = "operator"
)

// PauseKey identifies a pause.
type PauseKey struct {
	Kind PauseKind
	Name string
}

// Holds reports whether the pause applies to a context.
func (k PauseKey) Holds(context string) bool { return k.Kind == SystemDown || k.Name == context }

// Pause is a reason not to start calls.
type Pause struct {
	PauseKey
	Since time.Time
	Cause string
	// Failures counts the probes that failed, and ProbeAt is when the next is due.
	Failures int
	ProbeAt  time.Time
}

// Pauses returns all pauses.
func (s *Store) Pauses(ctx context.Context) ([]Pause, error) { return pauses(ctx, s.db.Querier) }

// Pauses returns all pauses.
func (s *Scheduler) Pauses(ctx context.Context) ([]Pause, error) { return pauses(ctx, s.q) }

func pauses(ctx context.Context, q sqldb.Querier) ([]Pause, error) {
	const query = `SELECT kind, name, since, cause, failures, probe_at FROM bulk_pauses ORDER BY kind, name`
	fields := func(p *Pause) []any {
		return []any{&p.Kind, &p.Name, sqldb.TimeInto(&p.Since), &p.Cause, &p.Failures, sqldb.TimeInto(&p.ProbeAt)}
	}
	return sqldb.Collect(ctx, q, fields, query)
}

// SetPause adds or updates a pause. A pause that exists keeps its Since.
func (s *Scheduler) SetPause(ctx context.Context, p Pause) error {
	const upsert = `
		INSERT INTO bulk_pauses (kind, name, since, cause, failures, probe_at)
		VALUES (?, ?, ?, ?, ?, ?)
		ON CONFLICT (kind, name) DO UPDATE
		SET cause = excluded.cause, failures = excluded.failures, probe_at = excluded.probe_at`
	return s.q.Exec(ctx, upsert, p.Kind, p.Name, sqldb.Millis(s.Now), p.Cause, p.Failures, sqldb.Millis(p.ProbeAt))
}

// Lift ends a pause.
func (s *Scheduler) Lift(ctx context.Context, key PauseKey) error {
	return s.q.Exec(ctx, `DELETE FROM bulk_pauses WHERE kind = ? AND name = ?`, key.Kind, key.Name)
}
