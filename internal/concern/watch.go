package concern

import (
	"context"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/metrics"
)

// WatchInterval is short enough to log trouble within a minute of its beginning, [Lasting] included.
const WatchInterval = 10 * time.Second

// identity tells one concern from another while its texts change.
type identity struct {
	code    Code
	subject string
}

func (c Concern) identity() identity { return identity{code: c.Code, subject: c.Subject} }

// Watch logs each concern that needs a person once when it appears, and once when it has gone.
// It returns when ctx ends.
func (s Sources) Watch(ctx context.Context, interval time.Duration, log *slog.Logger) {
	s.WatchAndTell(ctx, interval, log, func(List) {})
}

// WatchAndTell is [Sources.Watch], and also hands on each list that it gathers.
func (s Sources) WatchAndTell(ctx context.Context, interval time.Duration, log *slog.Logger, tell func(List)) {
	logged := map[identity]bool{}
	for backoff.Sleep(ctx, interval) {
		concerns := s.Gather(ctx)
		if ctx.Err() != nil {
			return
		}
		tell(concerns)
		current := map[identity]bool{}
		for _, c := range concerns {
			if c.Severity == Notice {
				continue
			}
			current[c.identity()] = true
			if !logged[c.identity()] {
				log.WarnContext(ctx, "a concern needs a person",
					"code", c.Code,
					"severity", c.Severity,
					"subject", c.Subject,
					"summary", c.Summary,
					"cause", c.Cause,
					"remedy", c.Remedy,
				)
			}
		}
		for earlier := range logged {
			if !current[earlier] {
				log.InfoContext(ctx, "a concern has cleared", "code", earlier.code, "subject", earlier.subject)
			}
		}
		logged = current
	}
}

// Metrics is a [metrics.Source] with one series for each concern.
func (s Sources) Metrics(ctx context.Context, out *metrics.Scrape) error {
	if out.OnlyRates() {
		return nil
	}
	reported := map[identity]bool{}
	for _, c := range s.Gather(ctx) {
		if reported[c.identity()] {
			continue
		}
		reported[c.identity()] = true
		out.Flag("concern", "1 for each concern that roadside status lists.", true,
			metrics.With("code", c.Code),
			metrics.With("severity", c.Severity),
			metrics.With("subject", c.Subject),
		)
	}
	return nil
}
