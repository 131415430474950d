package bulk

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/metrics"
)

// Metrics is a [metrics.Source].
func (s *Service) Metrics(ctx context.Context, out *metrics.Scrape) error {
	const callsHelp = "Calls that this node has made about items."
	out.Counter("bulk_calls_total", callsHelp, s.calls.Answered.Load(), metrics.With("result", "answered"))
	out.Counter("bulk_calls_total", callsHelp, s.calls.Unanswered.Load(), metrics.With("result", "unanswered"))
	out.Rate("Bulk items tried", s.calls.Answered.Load(), s.calls.Unanswered.Load())
	if out.OnlyRates() {
		return nil
	}
	if trouble, polled := s.intake.LastPoll(); polled {
		const help = "Whether the last poll of the data box worked. Only the node that polls reports it."
		out.Flag("bulk_data_box_up", help, trouble == "")
	}

	monitor, err := s.Monitor(ctx)
	if err != nil {
		return err
	}
	for _, state := range fais.States() {
		out.Gauge("bulk_requests", "Requests by state.", monitor.Requests[state], metrics.With("state", state))
	}
	for _, link := range monitor.Links {
		state, err := s.StateOf(ctx, link)
		if err != nil {
			return err
		}
		if state == SystemUp || state == SystemDown {
			const help = "Whether ISSS or ISZR is available. One that is not configured, or not yet tried, is left out."
			out.Flag("bulk_system_up", help, state == SystemUp, metrics.With("system", link.Name))
		}
	}
	out.Gauge("bulk_in_flight", "Calls in flight, over all nodes.", int64(monitor.InFlight))
	out.Gauge("bulk_in_flight_limit", "M, their limit.", int64(monitor.Limits.InFlight))
	for _, queue := range monitor.Queues {
		writeQueueMetrics(out, queue)
	}
	return nil
}

func writeQueueMetrics(out *metrics.Scrape, q Queue) {
	label := metrics.With("context", q.Context)
	publisherUp := q.Publisher.Outage == nil
	out.Gauge("bulk_context_waiting", "Items without a result.", q.Waiting, label)
	out.Gauge("bulk_context_in_flight", "Calls in flight in the context.", int64(q.InFlight), label)
	out.Gauge("bulk_context_in_flight_limit", "Mk, their limit.", int64(q.Limit), label)
	out.Flag("bulk_context_publisher_up", "Whether the context's publisher is available.", publisherUp, label)
	out.Flag("bulk_context_paused", "Whether an operator has paused the context.", q.PausedByOperator, label)
	out.Time("bulk_context_oldest", "When the context's oldest unfinished request was received.", q.OldestAt, label)
}
