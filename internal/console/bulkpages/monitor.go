package bulkpages

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// The FAIS design's names for the limits on calls in flight: of all contexts together, and of one context.
const (
	totalLimitName   = "M"
	contextLimitName = "Mk"
)

var (
	callsInFlight = console.Series{Quantity: "calls in flight"}
	itemsWaiting  = console.Series{Quantity: "items waiting"}
)

func callsInFlightOf(queueContext string) console.Series {
	return console.Series{Quantity: callsInFlight.Quantity, Subject: queueContext}
}

type stateCount struct {
	State fais.State
	Count int64
}

type system struct {
	Name  string
	State bulk.SystemState
}

// monitorPage is the data of both the monitoring page and the overview's tile.
type monitorPage struct {
	bulk.Monitor
	Systems []system
	// Counts has the number of requests in each state, in the order of the states.
	Counts              []stateCount
	Calls, WaitingChart console.Chart
	// ContextCalls has a chart for each of Queues.
	ContextCalls []console.Chart
}

func (p pages) readMonitor(r *console.Request) (monitorPage, error) {
	monitor, err := p.service.Monitor(r.Context())
	if err != nil {
		return monitorPage{}, err
	}
	r.Present(samplesOf(monitor))
	shown := monitorPage{
		Monitor:      monitor,
		Calls:        r.LimitChart("Calls in flight", callsInFlight, totalLimitName, monitor.Limits.InFlight),
		WaitingChart: r.LevelChart("Items waiting", itemsWaiting),
	}
	for _, link := range monitor.Links {
		state, err := p.service.StateOf(r.Context(), link)
		if err != nil {
			return monitorPage{}, err
		}
		shown.Systems = append(shown.Systems, system{Name: link.Name, State: state})
	}
	for _, state := range fais.States() {
		shown.Counts = append(shown.Counts, stateCount{State: state, Count: monitor.Requests[state]})
	}
	for _, queue := range monitor.Queues {
		title := "In flight in " + queue.Context
		chart := r.LimitChart(title, callsInFlightOf(queue.Context), contextLimitName, queue.Limit)
		shown.ContextCalls = append(shown.ContextCalls, chart)
	}
	return shown, nil
}

func (p pages) showMonitor(r *console.Request) error {
	shown, err := p.readMonitor(r)
	if err != nil {
		return err
	}
	return r.Render(console.Page{Template: "bulk", Title: "Monitoring / Bulk requests", Tab: monitoringTab}, shown)
}

func (p pages) sample(ctx context.Context) console.Samples {
	traffic, err := p.service.Traffic(ctx)
	if err != nil {
		return nil
	}
	return samplesOf(traffic)
}

func samplesOf(traffic bulk.Monitor) console.Samples {
	samples := console.Samples{callsInFlight: int64(traffic.InFlight), itemsWaiting: traffic.Waiting()}
	for _, queue := range traffic.Queues {
		samples[callsInFlightOf(queue.Context)] = int64(queue.InFlight)
	}
	return samples
}
