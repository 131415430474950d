package gateway

import (
	"cmp"
	"slices"
	"sync"

	"github.com/roadside-xroad/roadside/internal/metrics"
)

// Direction is the side of X-Road that a service is on.
type Direction string

// The directions.
const (
	Publish Direction = "publish"
	Consume Direction = "consume"
)

// Result is how a call has ended.
type Result string

// The results.
const (
	// Answered means that the service's answer was passed on, whatever its status.
	Answered Result = "answered"
	// Replayed means that a remembered answer was given again.
	Replayed Result = "replayed"
	// Refused means that the request was at fault.
	Refused Result = "refused"
	// Limited means that the client was over its rate.
	Limited Result = "limited"
	// Failed means that there was no answer to pass on.
	Failed Result = "failed"
)

var results = []Result{Answered, Replayed, Refused, Limited, Failed}

// Flow is one client's use of one service.
type Flow struct {
	Direction Direction
	// Service is a published service's base, or a consumed one's name.
	Service string
	Client  string
}

// Count is the number of a flow's calls with each result.
type Count struct {
	Flow
	Answered, Replayed, Refused, Limited, Failed int64
}

// Calls returns the number of calls with any result.
func (c Count) Calls() int64 { return c.Answered + c.Replayed + c.Refused + c.Limited + c.Failed }

func (c *Count) of(result Result) *int64 {
	switch result {
	case Answered:
		return &c.Answered
	case Replayed:
		return &c.Replayed
	case Refused:
		return &c.Refused
	case Limited:
		return &c.Limited
	default:
		return &c.Failed
	}
}

// Traffic counts this node's calls since it started. The zero value is ready to use.
type Traffic struct {
	mu     sync.Mutex
	counts []*Count
}

// Counter returns the function that counts a flow's calls. Flows are made at the start, so their number is bounded.
func (t *Traffic) Counter(flow Flow) func(Result) {
	t.mu.Lock()
	defer t.mu.Unlock()
	count := &Count{Flow: flow}
	t.counts = append(t.counts, count)
	return func(result Result) {
		t.mu.Lock()
		defer t.mu.Unlock()
		*count.of(result)++
	}
}

// Counts returns those of a direction, by service and client.
func (t *Traffic) Counts(direction Direction) []Count {
	t.mu.Lock()
	defer t.mu.Unlock()
	var counts []Count
	for _, count := range t.counts {
		if count.Direction == direction {
			counts = append(counts, *count)
		}
	}
	slices.SortFunc(counts, func(a, b Count) int {
		return cmp.Or(cmp.Compare(a.Service, b.Service), cmp.Compare(a.Client, b.Client))
	})
	return counts
}

// Total returns the sum of a direction's counts.
func (t *Traffic) Total(direction Direction) (total Count) {
	for _, count := range t.Counts(direction) {
		for _, result := range results {
			*total.of(result) += *count.of(result)
		}
	}
	return total
}

// Report adds the counts to a scrape. It leaves out those that are 0, since there may be many clients.
func (t *Traffic) Report(out *metrics.Scrape) {
	for _, count := range slices.Concat(t.Counts(Publish), t.Counts(Consume)) {
		out.Rate("Gateway calls", count.Calls()-count.Failed, count.Failed)
		for _, result := range results {
			calls := *count.of(result)
			if calls == 0 {
				continue
			}
			out.Counter("gateway_calls_total", "Calls through this node's gateway.", calls,
				metrics.With("direction", count.Direction),
				metrics.With("service", count.Service),
				metrics.With("client", count.Client),
				metrics.With("result", result),
			)
		}
	}
}
