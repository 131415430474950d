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

// quantity is what a line of a chart shows.
type quantity int

const (
	providerFacts quantity = iota
	collectorLag
	mirrorFacts
	mirrorLag
	callsInFlight
	itemsWaiting
	messagesQueued
	messagesUnanswered
)

type seriesKey struct {
	quantity
	// name is an election, a context, or empty for the whole.
	name string
}

type point struct {
	at    time.Time
	value int64
}

// history is this node's samples. It is in memory only: stored, it would tell when each vote was cast.
type history struct {
	mu     sync.Mutex
	series map[seriesKey][]point
}

func (h *history) run(ctx context.Context, sample func(context.Context) map[seriesKey]int64) {
	for ok := true; ok; ok = backoff.Sleep(ctx, sampleInterval) {
		h.add(time.Now(), sample(ctx))
	}
}

func (h *history) add(now time.Time, values map[seriesKey]int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.series == nil {
		h.series = map[seriesKey][]point{}
	}
	for key, value := range values {
		h.series[key] = append(h.series[key], point{now, value})
	}
	for key, points := range h.series {
		h.series[key] = slices.DeleteFunc(points, func(p point) bool { return now.Sub(p.at) > historyLength })
	}
	maps.DeleteFunc(h.series, func(_ seriesKey, points []point) bool { return len(points) == 0 })
}

func (h *history) points(key seriesKey) []point {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.series[key])
}

// sample leaves out what cannot be read. The pages report that, and the chart has a gap.
func (c *Console) sample(ctx context.Context) map[seriesKey]int64 {
	values := map[seriesKey]int64{}
	list, _ := c.readRunningList(ctx)
	for _, e := range list.Published {
		if values[seriesKey{providerFacts, e.Name}] = e.LastSeqNo; e.Collector != nil {
			values[seriesKey{collectorLag, e.Name}] = e.Lag()
		}
	}
	for _, e := range list.Mirrored {
		values[seriesKey{mirrorFacts, e.Name}], values[seriesKey{mirrorLag, e.Name}] = e.Copy.Head.SeqNo, e.Lag()
	}
	if c.Bulk != nil {
		if m, err := c.Bulk.Traffic(ctx); err == nil {
			values[seriesKey{callsInFlight, ""}], values[seriesKey{itemsWaiting, ""}] = int64(m.InFlight), m.Waiting()
			for _, q := range m.Queues {
				values[seriesKey{callsInFlight, q.Context}] = int64(q.InFlight)
			}
		}
	}
	if c.Messaging != nil {
		if queued, unanswered, err := c.Messaging.UnderWay(ctx); err == nil {
			values[seriesKey{messagesQueued, ""}], values[seriesKey{messagesUnanswered, ""}] = queued, unanswered
		}
	}
	return values
}
