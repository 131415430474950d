package mirror

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/metrics"
)

// Metrics is a [metrics.Source]. It leaves purged elections out.
func (s *Service) Metrics(ctx context.Context, out *metrics.Scrape) error {
	status, err := s.Status(ctx)
	if err != nil {
		return err
	}
	out.Flag("mirror_listing_ok", "Whether the provider's list of elections was read at the last attempt.", status.Listing.Error == "")
	for _, e := range status.Elections {
		if e.Status.State == evote.Purged {
			continue
		}
		election := metrics.With("election", e.Name)
		out.Gauge("mirror_facts", "The copy's last number.", e.Copy.Head.SeqNo, election)
		out.Gauge("mirror_lag_facts", "Facts that the provider counts and the copy lacks.", e.Lag(), election)
		out.Time("mirror_synced", "When the copy was last complete.", e.Status.SyncedAt, election)
		out.Flag("mirror_final_list_early", "1 if a final list was loaded before voting had ended, or votes came after it.",
			len(finalListConcerns(e)) > 0, election)
		for _, state := range evote.CopyStates() {
			out.Flag("mirror_state", "1 for the state that the copy is in.", e.Status.State == state, election, metrics.With("state", state))
		}
	}
	return nil
}
