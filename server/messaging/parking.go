package messaging

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// A message that cannot be checked, because its sender's revocation service or a registry does not answer, is parked:
// it moves from its queue into the database, unopened. Left on the queue, enough of them would keep every other
// sender's messages out of reach. Each sender's are tried again in a lane of their own.

// errSenderWaits is the failure of a message that was not looked at, since its sender's last one has just been parked.
var errSenderWaits = fmt.Errorf("%w: an earlier message of this sender waits", amqpprofile.ErrUnavailable)

// senderOf returns the HER-id that a message claims to be from, or 0.
func senderOf(e amqpprofile.Envelope) string {
	id, _ := amqpprofile.ParseHERID(e.Get(amqpprofile.FromHERID))
	return fmt.Sprint(id)
}

// isSendersOutage reports whether a failure may spare other senders. One of our own key or database does not.
func isSendersOutage(failure error) bool {
	return errors.Is(failure, amqpprofile.ErrUnavailable) && !errors.Is(failure, cms.ErrOwnKey)
}

// waitingSenders has the time until which each sender's messages are parked without a look, which may be slow.
type waitingSenders struct {
	mu    sync.Mutex
	until map[string]time.Time
}

func (w *waitingSenders) has(sender string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return time.Now().Before(w.until[sender])
}

func (w *waitingSenders) set(sender string, until time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	kept := map[string]time.Time{sender: until}
	for other, ends := range w.until {
		if other != sender && ends.After(now) {
			kept[other] = ends
		}
	}
	w.until = kept
}

// park stores the arrivals that have met their sender's outage, takes them off the queue, and returns the others.
func (s *Service) park(ctx context.Context, q queue, arrivals []*arrival) []*arrival {
	waits := func(a *arrival) bool { return isSendersOutage(a.failure) }
	parked := slices.DeleteFunc(slices.Clone(arrivals), func(a *arrival) bool { return !waits(a) })
	if len(parked) == 0 {
		return arrivals
	}
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	err := s.store.Write(ctx, func(tx store.Tx) error {
		for _, a := range parked {
			if err := tx.Park(ctx, senderOf(a.Envelope), q.name, a.Envelope); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		// They are held unsettled instead, as in any outage of the database.
		return arrivals
	}
	for _, a := range parked {
		if !errors.Is(a.failure, errSenderWaits) {
			s.waitingSenders.set(senderOf(a.Envelope), time.Now().Add(s.config.RetryPause))
			s.logWait(ctx, q.link(), a.MessageID, a.failure)
		}
		_ = a.Settle(ctx, broker.Accept) // If that is lost, the message comes again, and is then recognised.
	}
	s.wakeParked.Ring()
	return slices.DeleteFunc(arrivals, waits)
}

func (s *Service) logWait(ctx context.Context, link, amqpID string, cause error) {
	s.config.Log.WarnContext(ctx, "a message waits", "link", link, "amqp_id", loggedID(amqpID), "cause", cause)
}

// runParked takes the parked messages once they can be checked, until ctx ends.
func (s *Service) runParked(ctx context.Context) {
	senders := newLanes(backoff.Policy{First: s.config.Tick, Max: s.config.RetryPause}, s.wakeParked)
	defer senders.workers.Wait()
	loop := backoff.Loop{Interval: s.config.Tick, Bell: s.wakeParked, Log: s.config.Log.With("stage", "parked")}
	loop.Run(ctx, func(ctx context.Context) (bool, error) {
		due, err := s.store.Parked().DueLanes(ctx)
		senders.start(due, func(sender string, limit int) laneOutcome {
			return s.retryParked(context.WithoutCancel(ctx), sender, min(limit, entriesPerFirstClaim))
		})
		return false, err
	})
}

func (s *Service) retryParked(ctx context.Context, sender string, limit int) laneOutcome {
	admitting, cancel := context.WithTimeout(ctx, s.config.SendTimeout)
	defer cancel()
	entries, err := s.store.Parked().ClaimInLane(admitting, sender, limit, 2*s.config.SendTimeout)
	if len(entries) == 0 || err != nil {
		return laneEmpty
	}
	outcome := laneStalled
	for _, entry := range entries {
		failure := s.takeParked(ctx, admitting, entry)
		if failure == nil {
			outcome = laneMoved
			s.waitingSenders.set(sender, time.Time{})
			continue
		}
		s.logWait(ctx, entry.Content.Queue, entry.Content.Envelope.MessageID, failure)
		// If this cannot be stored, the entry is due again when its lease ends.
		_ = s.store.Parked().Postpone(ctx, entry, clipped(failure.Error()), s.config.RetryPause)
	}
	return outcome
}

// takeParked admits a parked message as if it had just been read, and removes it with its effect.
func (s *Service) takeParked(ctx, admitting context.Context, entry outbox.Entry[store.Parked]) error {
	queues := s.queues()
	i := slices.IndexFunc(queues, func(q queue) bool { return q.name == entry.Content.Queue })
	if i < 0 {
		return fmt.Errorf("%s is not among this node's queues", entry.Content.Queue)
	}
	q := queues[i]
	if err := (&linkHealth{service: s, name: q.link()}).checkNotPaused(ctx); err != nil {
		return fmt.Errorf("the link %s: %w", q.link(), err)
	}
	envelope := entry.Content.Envelope
	envelope.Body = entry.Content.Body
	a := &arrival{Delivery: broker.Delivery{Envelope: envelope}, takenAt: time.Now()}
	s.admitInTime(admitting, q, a)
	if a.failure != nil {
		if isOutage(a.failure) || !s.givesUp(a) {
			return a.failure
		}
		// The broker no longer has the message, so it is made a dead letter here.
		letters := queue{name: q.name, kind: deadLetterLink, owners: q.owners}
		a = &arrival{Delivery: a.Delivery, takenAt: time.Now()}
		s.admitInTime(ctx, letters, a)
	}
	effect := a.effect
	a.effect = func(ctx context.Context, tx store.Tx) error {
		if effect != nil {
			if err := effect(ctx, tx); err != nil {
				return err
			}
		}
		return tx.Unpark(ctx, entry)
	}
	if err := errors.Join(a.failure, s.storeArrivals(ctx, a)); err != nil {
		return err
	}
	s.failures.forget(a.MessageID)
	s.transfers.received.Add(1)
	return nil
}
