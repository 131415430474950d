package mirror

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/metrics"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

// Metrics is a [metrics.Source]. It leaves purged elections out.
func (s *Service) Metrics(ctx context.Context, out *metrics.Scrape) error {
	if out.OnlyRates() {
		return nil
	}
	status, err := s.Status(ctx)
	if err != nil {
		return err
	}
	const listingHelp = "Whether the provider's list of elections was read at the last attempt."
	out.Flag("mirror_listing_ok", listingHelp, status.Listing.Error == "")
	for _, e := range status.Elections {
		if e.Status.State != evote.Purged {
			reportElection(out, e)
		}
	}
	return nil
}

func reportElection(out *metrics.Scrape, e store.Election) {
	election := metrics.With("election", e.Name)
	out.Gauge("mirror_facts", "The copy's last number.", e.Copy.Head.SeqNo, election)
	out.Gauge("mirror_lag_facts", "Facts that the provider counts and the copy lacks.", e.Lag(), election)
	out.Time("mirror_synced", "When the copy was last complete.", e.Status.SyncedAt, election)
	const earlyHelp = "1 if a final list was loaded before voting had ended, or votes came after it."
	out.Flag("mirror_final_list_early", earlyHelp, len(finalListConcerns(e)) > 0, election)
	for _, state := range evote.CopyStates() {
		const stateHelp = "1 for the state that the copy is in."
		out.Flag("mirror_state", stateHelp, e.Status.State == state, election, metrics.With("state", state))
	}
}
