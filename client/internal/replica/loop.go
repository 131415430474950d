package replica

import (
	"context"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// Pace spaces the rounds of a copy that is followed continuously.
type Pace struct {
	// Interval is the pause after a good round, and the first pause after a failed one.
	Interval time.Duration
	// failures counts the failed rounds in a row.
	failures int
}

// Wait pauses for the interval or, after a round that failed without storing
// anything, for longer. It reports false if ctx ended first.
func (p *Pace) Wait(ctx context.Context, failed bool) bool {
	if !failed {
		p.failures = 0
		return backoff.Sleep(ctx, p.Interval)
	}
	p.failures++
	policy := backoff.Policy{First: p.Interval, Max: backoff.MaxPause}
	return backoff.Sleep(ctx, policy.Delay(p.failures))
}

// LogChange logs a change of state, and every failure. It logs no numbers while
// all is well: beside the line's time they would tell when a vote was cast.
func LogChange(ctx context.Context, log *slog.Logger, before, after evote.CopyStatus) {
	switch {
	case after.State == evote.Failing:
		log.WarnContext(ctx, "copy is failing", "cause", after.Detail)
	case after.State == before.State:
		// Nothing has changed.
	case after.State == evote.Stopped:
		log.ErrorContext(ctx, "copy is stopped", "cause", after.Detail)
	case after.State == evote.Ended:
		log.WarnContext(ctx, "copy has ended", "cause", after.Detail)
	case after.State == evote.Behind, before.State == evote.Behind && after.State == evote.Following:
		// A collector is behind for a moment with each vote, so a line here would give the time of that vote.
	default:
		log.InfoContext(ctx, "copy is "+string(after.State))
	}
}
