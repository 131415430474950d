package console

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

const (
	sampleInterval = 2 * time.Second
	historyLength  = 15 * time.Minute
)

// Quantity is what a line of a chart shows, such as the calls in flight. Each section names its own.
type Quantity string

// Series is one line of a chart.
type Series struct {
	Quantity Quantity
	// Subject is what the quantity is measured of, such as an election. It is empty for the service as a whole.
	Subject string
}

// Samples has the value of each series at one moment.
type Samples map[Series]int64

// Run takes the samples for the charts until ctx ends.
func (c *Console) Run(ctx context.Context) {
	for {
		now := time.Now()
		for _, section := range c.sections {
			if section.Sample != nil {
				section.history.add(now, section.Sample(ctx))
			}
		}
		if !backoff.Sleep(ctx, sampleInterval) {
			return
		}
	}
}

type point struct {
	at    time.Time
	value int64
	// failed is the part of a rate's value that has failed.
	failed int64
}

// history has the samples that this node has taken of one section. It is in memory only:
// stored, it would tell when each vote was cast.
type history struct {
	mu     sync.Mutex
	series map[Series][]point
}

// add appends samples, and forgets those that are older than historyLength.
func (h *history) add(now time.Time, samples Samples) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.series == nil {
		h.series = map[Series][]point{}
	}
	for series, value := range samples {
		h.series[series] = append(h.series[series], point{at: now, value: value})
	}
	tooOld := func(p point) bool { return now.Sub(p.at) > historyLength }
	for series, points := range h.series {
		h.series[series] = slices.DeleteFunc(points, tooOld)
	}
	maps.DeleteFunc(h.series, func(_ Series, points []point) bool { return len(points) == 0 })
}

func (h *history) points(series Series) []point {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.series[series])
}
