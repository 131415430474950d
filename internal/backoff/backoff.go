// Package backoff paces the loops that outlive an outage.
package backoff

import (
	"context"
	"time"

	exponential "github.com/cenkalti/backoff/v5"
)

// Policy is a delay that doubles with each failure in a row. Every delay is
// spread over ±50%, so that many callers do not come back at once.
type Policy struct {
	First time.Duration
	Max   time.Duration
}

// Delay returns the pause after the given number of failures in a row, from 1.
// It keeps no state, so the count can live in a database.
func (p Policy) Delay(failures int) time.Duration {
	const enoughDoublings = 40
	delays := &exponential.ExponentialBackOff{
		InitialInterval:     p.First,
		MaxInterval:         max(p.Max, p.First),
		Multiplier:          2,
		RandomizationFactor: 0.5,
	}
	delay := delays.NextBackOff()
	for range min(failures-1, enoughDoublings) {
		delay = delays.NextBackOff()
	}
	return delay
}

// Sleep waits for the delay, and reports false if ctx ended first.
func Sleep(ctx context.Context, delay time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(delay):
		return true
	}
}
