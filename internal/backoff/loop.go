package backoff

import (
	"context"
	"log/slog"
	"time"
)

// MaxPause bounds how long after an outage the next attempt comes.
const MaxPause = 15 * time.Second

// Bell wakes a worker of the same process before its interval is over.
// Rings that the worker has not yet heard count as one.
type Bell chan struct{}

// NewBell returns a bell that has not been rung.
func NewBell() Bell { return make(Bell, 1) }

// Ring wakes the worker. It never blocks.
func (b Bell) Ring() {
	select {
	case b <- struct{}{}:
	default:
	}
}

// Loop is a worker that looks for its work in the database.
type Loop struct {
	Interval time.Duration
	// Bell may be nil.
	Bell Bell
	Log  *slog.Logger
}

// Run repeats step until ctx ends: at once if it worked, after the interval or
// the bell if it found nothing, and after a growing pause if it failed.
func (l Loop) Run(ctx context.Context, step func(context.Context) (worked bool, err error)) {
	pauses := Policy{First: l.Interval, Max: MaxPause}
	failures := 0
	for ctx.Err() == nil {
		worked, err := step(ctx)
		if err != nil && ctx.Err() == nil {
			failures++
			l.Log.ErrorContext(ctx, "a step failed, and will be tried again", "cause", err)
			Sleep(ctx, pauses.Delay(failures))
			continue
		}
		failures = 0
		if !worked {
			l.awaitWork(ctx)
		}
	}
}

func (l Loop) awaitWork(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-l.Bell:
	case <-time.After(l.Interval):
	}
}
