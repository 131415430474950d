package messaging

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// transfers counts the AMQP messages of this node since it started, receipts included.
type transfers struct {
	sent, received atomic.Int64
	// unsent counts the attempts that the broker did not accept, and untaken the deliveries that could not be stored.
	unsent, untaken atomic.Int64
}

// Metrics is a [metrics.Source].
func (s *Service) Metrics(ctx context.Context, out *metrics.Scrape) error {
	s.reportTransfers(out)
	if out.OnlyRates() {
		return nil
	}
	s.reportStatus(out)
	if err := s.reportBacklog(ctx, out); err != nil {
		return err
	}
	if err := s.reportWaiting(ctx, out); err != nil {
		return err
	}
	return s.reportLinks(ctx, out)
}

func (s *Service) reportTransfers(out *metrics.Scrape) {
	const name = "messaging_transfers_total"
	const help = "Asynchronous AMQP messages that this node has sent from its outbox, or taken off a queue."
	out.Counter(name, help, s.transfers.sent.Load(), metrics.With("direction", amqpprofile.Outgoing))
	out.Counter(name, help, s.transfers.received.Load(), metrics.With("direction", amqpprofile.Incoming))
	out.Rate("Messages and receipts sent", s.transfers.sent.Load(), s.transfers.unsent.Load())
	out.Rate("Messages and receipts received", s.transfers.received.Load(), s.transfers.untaken.Load())
}

// reportStatus gives only the latest expiry for each use, since an old certificate beside a new one is no cause for
// alarm.
func (s *Service) reportStatus(out *metrics.Scrape) {
	type use struct {
		party amqpprofile.HERID
		name  string
	}
	ends := map[use]time.Time{}
	for _, c := range s.Status(s.Operator()).Certificates {
		key := use{party: c.Party, name: c.Use}
		if !c.IsCA && c.NotAfter.After(ends[key]) {
			ends[key] = c.NotAfter
		}
	}
	for key, end := range ends {
		out.Time("messaging_certificate_expiry", "When a party's last configured certificate for a use ends.", end,
			metrics.With("her_id", key.party.String()), metrics.With("use", key.name))
	}
	const clockHelp = "0 if the NTP server or the peers' time stamps cast doubt on this node's clock."
	out.Flag("messaging_clock_ok", clockHelp, len(s.clock.warnings()) == 0)
}

func (s *Service) reportBacklog(ctx context.Context, out *metrics.Scrape) error {
	backlog, err := s.Backlog(ctx)
	if err != nil {
		return err
	}
	byState := map[amqpprofile.State]int64{
		amqpprofile.Queued:         backlog.Queued,
		amqpprofile.Sent:           backlog.Sent,
		amqpprofile.Overdue:        backlog.Overdue,
		amqpprofile.TransportError: backlog.Failed,
		amqpprofile.Received:       backlog.Inbox,
	}
	for state, count := range byState {
		label := metrics.With("state", state)
		out.Gauge("messaging_messages", "Messages in the states that are not final, unless dismissed.", count, label)
	}
	out.Gauge("messaging_dead_letters", "Dead letters that wait for an operator.", backlog.DeadLetters)
	out.Gauge("messaging_recent_errors", "Errors that peers have reported in the last 24 hours.", backlog.RecentErrors)
	out.Time("messaging_outbox_oldest", "When the oldest unsent message or receipt was stored.", backlog.QueuedSince)
	return nil
}

// reportWaiting has the figures behind the concerns about messages.
func (s *Service) reportWaiting(ctx context.Context, out *metrics.Scrape) error {
	followUps, err := s.FollowUps(ctx, s.Operator())
	if err != nil {
		return err
	}
	for _, reason := range amqpprofile.FollowUps() {
		const help = "Messages that need attention, until they are sent again, answered or dismissed."
		out.Gauge("messaging_follow_ups", help, followUps.Of(reason), metrics.With("reason", reason))
	}
	inboxes, err := s.store.InboxLoads(ctx, s.Operator().uses)
	for _, inbox := range inboxes {
		label := metrics.With("her_id", inbox.Own.String())
		out.Time("messaging_inbox_oldest", "When the oldest message in a party's inbox was stored.", inbox.Since, label)
	}
	return err
}

func (s *Service) reportLinks(ctx context.Context, out *metrics.Scrape) error {
	links, err := s.Links(ctx, s.Operator())
	for _, link := range links {
		label := metrics.With("link", link.Name)
		const upHelp = "Whether this node reads the queue, or can send from the outbox."
		out.Flag("messaging_link_up", upHelp, link.isUpOn(s.config.Node), label)
		out.Flag("messaging_link_paused", "Whether an operator has paused the link.", link.Paused, label)
	}
	return err
}
