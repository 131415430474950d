package metrics

import (
	"context"
	"net/http"
	"sync/atomic"

	"github.com/roadside-xroad/roadside/internal/rates"
)

// callsTitle names the rate of the requests that all listeners answer.
const callsTitle = "Calls answered"

// callCounts are the requests that [Registry.RateCall] has counted.
type callCounts struct{ succeeded, failed atomic.Int64 }

// RateCall counts an answered request for the rates, which are stored by the minute. It does nothing on a nil registry.
func (r *Registry) RateCall(status int) {
	switch {
	case r == nil:
	case status >= http.StatusInternalServerError:
		r.calls.failed.Add(1)
	default:
		r.calls.succeeded.Add(1)
	}
}

// Totals returns the rates' counts since the process started.
func (r *Registry) Totals(ctx context.Context) rates.Totals {
	scrape := &Scrape{totals: rates.Totals{}}
	scrape.Rate(callsTitle, r.calls.succeeded.Load(), r.calls.failed.Load())
	for _, source := range *r.sources {
		_ = source(ctx, scrape) // The counts are in memory, and a scrape reports what else cannot be read.
	}
	return scrape.totals
}

// Rate reports how many events have succeeded and failed since the process started. They are stored by the minute,
// and charted under the title. So they must not be votes, or follow from votes: that would tell when each was cast.
func (s *Scrape) Rate(title string, succeeded, failed int64) {
	if s.OnlyRates() {
		s.totals[title] = s.totals[title].Plus(rates.Count{All: succeeded + failed, Failed: failed})
	}
}

// OnlyRates reports whether all but [Scrape.Rate] is ignored, so that a source need not read the database.
func (s *Scrape) OnlyRates() bool { return s.totals != nil }
