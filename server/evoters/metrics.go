package evoters

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/metrics"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// Metrics is a [metrics.Source]. It reports the open elections.
func (s *Service) Metrics(ctx context.Context, out *metrics.Scrape) error {
	if out.OnlyRates() {
		return nil
	}
	elections, err := s.Elections(ctx)
	for _, e := range elections {
		if e.State == store.Open {
			reportElection(out, e)
		}
	}
	return err
}

func reportElection(out *metrics.Scrape, e Election) {
	election := metrics.With("election", e.Name)
	out.Gauge("evoters_facts", "The election's last number.", e.LastSeqNo, election)
	for _, consumer := range e.Consumers {
		const help = "When the client last asked about the election."
		out.Time("evoters_consumer_asked", help, consumer.AskedAt, election, metrics.With("client", consumer.Client))
	}
	collector := e.Collector
	if collector == nil {
		return
	}
	out.Gauge("evoters_collector_lag_facts", "Facts that the collector counts and we lack.", e.Lag(), election)
	out.Time("evoters_collector_synced", "When we last had all that the collector had.", collector.SyncedAt, election)
	for _, state := range evote.CopyStates() {
		const help = "1 for the state that the copy of the collector's list is in."
		out.Flag("evoters_collector_state", help, collector.State == state, election, metrics.With("state", state))
	}
}
