package messaging

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// transfers are the AMQP messages of this node since it started, receipts included.
type transfers struct{ sent, received atomic.Int64 }

// Metrics is a [metrics.Source].
func (s *Service) Metrics(ctx context.Context, out *metrics.Scrape) error {
	const transfersHelp = "Asynchronous AMQP messages that this node has sent from its outbox, or taken off a queue."
	out.Counter("messaging_transfers_total", transfersHelp, s.transfers.sent.Load(), metrics.With("direction", amqpprofile.Outgoing))
	out.Counter("messaging_transfers_total", transfersHelp, s.transfers.received.Load(), metrics.With("direction", amqpprofile.Incoming))
	s.reportStatus(out)
	backlog, err := s.Backlog(ctx)
	if err != nil {
		return err
	}
	for state, count := range map[amqpprofile.State]int64{
		amqpprofile.Queued: backlog.Queued, amqpprofile.Sent: backlog.Sent, amqpprofile.Overdue: backlog.Overdue, amqpprofile.TransportError: backlog.Failed, amqpprofile.Received: backlog.Inbox,
	} {
		out.Gauge("messaging_messages", "Messages in the states that are not final.", count, metrics.With("state", state))
	}
	out.Gauge("messaging_dead_letters", "Dead letters that wait for an operator.", backlog.DeadLetters)
	out.Gauge("messaging_recent_errors", "Errors that peers have reported in the last 24 hours.", backlog.RecentErrors)
	out.Time("messaging_outbox_oldest", "When the oldest unsent message or receipt was stored.", backlog.QueuedSince)
	links, err := s.Links(ctx, s.Operator())
	for _, link := range links {
		out.Flag("messaging_link_up", "Whether a queue is being read, or the outbox can send.", link.Up, metrics.With("link", link.Name))
		out.Flag("messaging_link_paused", "Whether an operator has paused the link.", link.Paused, metrics.With("link", link.Name))
	}
	return err
}

// reportStatus gives the last end for each use, since an old certificate beside a new one is no cause for alarm.
func (s *Service) reportStatus(out *metrics.Scrape) {
	type use struct {
		party amqpprofile.HERID
		name  string
	}
	ends := map[use]time.Time{}
	for _, c := range s.Status(s.Operator()).Certificates {
		if key := (use{c.Party, c.Use}); !c.IsCA && c.NotAfter.After(ends[key]) {
			ends[key] = c.NotAfter
		}
	}
	for key, end := range ends {
		out.Time("messaging_certificate_expiry", "When a party's last configured certificate for a use ends.", end,
			metrics.With("her_id", key.party.String()), metrics.With("use", key.name))
	}
	out.Flag("messaging_clock_ok", "0 if the NTP server or the peers' time stamps cast doubt on this node's clock.", len(s.clock.warnings()) == 0)
}
