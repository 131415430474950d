package pace

import (
	"context"
	"math"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// staleAfterTicks is how long a reported load is believed.
const staleAfterTicks = 10

// loadGauge is I, the back end's load apart from our calls.
type loadGauge struct {
	// value is nil if the back end answers without reporting any.
	value *int
	at    time.Time
}

func (g *loadGauge) set(load *int) { g.value, g.at = load, time.Now() }

func (g *loadGauge) stale(tick time.Duration) bool { return time.Since(g.at) > staleAfterTicks*tick }

// hear takes an answer's word. One without a figure leaves a fresh figure standing: not every service reports one.
func (g *loadGauge) hear(load *int, tick time.Duration) {
	if load != nil || g.value == nil || g.stale(tick) {
		g.set(load)
	}
}

// room returns Imax − I. While I is not known it is 1: that call brings a new report.
func (g *loadGauge) room(maxLoad int, tick time.Duration) int {
	switch {
	case maxLoad == 0:
		return math.MaxInt
	case g.stale(tick):
		return 1
	case g.value == nil:
		return maxLoad
	}
	return max(0, maxLoad-*g.value)
}

// watchLoad reads the load before the first call, and then at each tick until ctx ends.
func (p *processor) watchLoad(ctx context.Context) <-chan *int {
	config := p.config
	if config.ReadLoad == nil {
		return nil
	}
	failing := false
	read := func() *int {
		ctx, cancel := context.WithTimeout(ctx, config.CallTimeout)
		defer cancel()
		load, err := config.ReadLoad(ctx)
		if err != nil && !failing {
			config.Log.WarnContext(ctx, "the back end's load cannot be read", "cause", err)
		}
		if failing = err != nil; failing {
			return nil
		}
		return &load
	}
	if load := read(); load != nil {
		p.load.set(load)
	}
	loads := make(chan *int)
	go func() {
		for backoff.Sleep(ctx, config.Tick) {
			if load := read(); load != nil {
				select {
				case loads <- load:
				case <-ctx.Done():
				}
			}
		}
	}()
	return loads
}
