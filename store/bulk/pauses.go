package bulk

import (
	"context"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// PauseKind is why work is paused.
type PauseKind string

// The kinds.
const (
	// SystemDown pauses the calls of all contexts. The pause's name is the system that is down, ISSS or ISZR.
	SystemDown PauseKind = "system"
	// PublisherDown pauses a context whose publisher is down. The pause's name is that context.
	PublisherDown PauseKind = "publisher"
	// RouteDown pauses some calls of a context, such as its writes, while others are answered.
	// The pause's name is their [fais.Definition.Route].
	RouteDown PauseKind = "route"
	// ByOperator pauses a context at an operator's wish. The pause's name is that context.
	ByOperator PauseKind = "operator"
)

// PauseKey identifies a pause.
type PauseKey struct {
	Kind PauseKind
	Name string
}

// Context returns the context that the pause concerns. It is empty for a system's.
func (k PauseKey) Context() string {
	switch k.Kind {
	case SystemDown:
		return ""
	case RouteDown:
		name, _, _ := strings.Cut(k.Name, " ")
		return name
	default:
		return k.Name
	}
}

// Holds reports whether the pause may apply to a context. [Pause.Stops] says whether it applies to a request.
func (k PauseKey) Holds(context string) bool { return k.Kind == SystemDown || k.Context() == context }

// Pause is a reason not to start calls.
type Pause struct {
	PauseKey
	Since time.Time
	Cause string
	// Failures counts the probes that failed, and ProbeAt is when the next is due.
	Failures int
	ProbeAt  time.Time

	// RequestKey, if set, is the only request that has met the outage, and so the only one that is stopped.
	RequestKey int64
	// SparesOthers is true if a system's pause stops only the requests that call that system.
	SparesOthers bool
	// LostWrites counts the calls with an effect that were lost in finding and testing the outage.
	// No such call probes before WriteProbeAt.
	LostWrites   int
	WriteProbeAt time.Time
}

// Stops reports whether the pause applies to a request.
func (p Pause) Stops(request *fais.Request) bool {
	switch {
	case p.RequestKey != 0:
		return p.RequestKey == request.Key
	case p.Kind == SystemDown:
		return !p.SparesOthers || p.Name == string(request.Target)
	case p.Kind == RouteDown:
		return p.Name == request.Route()
	default:
		return p.Name == request.Context
	}
}

// Pauses returns all pauses.
func (s *Store) Pauses(ctx context.Context) ([]Pause, error) { return pauses(ctx, s.db.Querier) }

// Pauses returns all pauses.
func (s *Scheduler) Pauses(ctx context.Context) ([]Pause, error) { return pauses(ctx, s.q) }

func pauses(ctx context.Context, q sqldb.Querier) ([]Pause, error) {
	const query = `
		SELECT kind, name, since, cause, failures, probe_at, request_key, spares_others, lost_writes, write_probe_at
		FROM bulk_pauses
		ORDER BY kind, name`
	fields := func(p *Pause) []any {
		return []any{
			&p.Kind, &p.Name, sqldb.TimeInto(&p.Since), &p.Cause, &p.Failures, sqldb.TimeInto(&p.ProbeAt),
			&p.RequestKey, &p.SparesOthers, &p.LostWrites, sqldb.TimeInto(&p.WriteProbeAt),
		}
	}
	return sqldb.Collect(ctx, q, fields, query)
}

// SetPause adds or updates a pause. A pause that exists keeps its Since.
func (s *Scheduler) SetPause(ctx context.Context, p Pause) error {
	const upsert = `
		INSERT INTO bulk_pauses (
			kind, name, since, cause, failures, probe_at, request_key, spares_others, lost_writes, write_probe_at
		)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (kind, name) DO UPDATE
		SET cause = excluded.cause, failures = excluded.failures, probe_at = excluded.probe_at,
			request_key = excluded.request_key, spares_others = excluded.spares_others,
			lost_writes = excluded.lost_writes, write_probe_at = excluded.write_probe_at`
	return s.q.Exec(ctx, upsert,
		p.Kind, p.Name, sqldb.Millis(s.Now), p.Cause, p.Failures, sqldb.Millis(p.ProbeAt),
		p.RequestKey, p.SparesOthers, p.LostWrites, sqldb.Millis(p.WriteProbeAt),
	)
}

// Lift ends a pause.
func (s *Scheduler) Lift(ctx context.Context, key PauseKey) error {
	return s.q.Exec(ctx, `DELETE FROM bulk_pauses WHERE kind = ? AND name = ?`, key.Kind, key.Name)
}
