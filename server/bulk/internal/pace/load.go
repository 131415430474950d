package pace

import (
	"context"
	"math"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// staleAfterTicks is for how many ticks a reported load is believed.
const staleAfterTicks = 10

// loadGauge holds the back end's last report of its load apart from our calls (I in the FAIS design).
type loadGauge struct {
	// value is nil if the back end answers without reporting a load.
	value      *int
	reportedAt time.Time
}

func (g *loadGauge) set(load *int) {
	g.value = load
	g.reportedAt = time.Now()
}

func (g *loadGauge) stale(tick time.Duration) bool {
	return time.Since(g.reportedAt) > staleAfterTicks*tick
}

// setFromAnswer takes the load from an answer. Not every service reports
// one, so an answer without a figure does not replace a fresh figure.
func (g *loadGauge) setFromAnswer(load *int, tick time.Duration) {
	if load != nil || g.value == nil || g.stale(tick) {
		g.set(load)
	}
}

// room returns how many of our calls fit under maxLoad (Imax − I). While the
// load is not known it allows one call, whose answer brings a new report.
func (g *loadGauge) room(maxLoad int, tick time.Duration) int {
	switch {
	case maxLoad == 0:
		return math.MaxInt
	case g.stale(tick):
		return 1
	case g.value == nil:
		return maxLoad
	default:
		return max(0, maxLoad-*g.value)
	}
}

// watchLoad reads the load before the first call, and then sends it at each
// tick until ctx ends. It returns nil if the load comes only with answers.
func (p *processor) watchLoad(ctx context.Context) <-chan *int {
	if p.config.ReadLoad == nil {
		return nil
	}
	reader := &loadReader{config: p.config}
	if load := reader.read(ctx); load != nil {
		p.load.set(load)
	}
	loads := make(chan *int)
	go reader.poll(ctx, loads)
	return loads
}

// loadReader asks the back end for its load.
type loadReader struct {
	config *Config
	// failing is true if the last reading failed, so that a run of failures is logged once.
	failing bool
}

func (r *loadReader) poll(ctx context.Context, loads chan<- *int) {
	for backoff.Sleep(ctx, r.config.Tick) {
		load := r.read(ctx)
		if load == nil {
			continue
		}
		select {
		case loads <- load:
		case <-ctx.Done():
		}
	}
}

// read returns nil if the load cannot be read.
func (r *loadReader) read(ctx context.Context) *int {
	ctx, cancel := context.WithTimeout(ctx, r.config.CallTimeout)
	defer cancel()
	load, err := r.config.ReadLoad(ctx)
	if err == nil {
		r.failing = false
		return &load
	}
	if !r.failing {
		r.config.Log.WarnContext(ctx, "the back end's load cannot be read", "cause", err)
	}
	r.failing = true
	return nil
}
