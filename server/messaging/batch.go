package messaging

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// storeTimeout bounds the storing of a batch, and the settling of a message.
const storeTimeout = 2 * time.Minute

// errHopeless marks a message that no further attempt can help.
var errHopeless = errors.New("it can be neither taken nor answered")

// takeBatch settles each message only when its effect is stored, or its error is sent. It reports false if any failed.
func (s *Service) takeBatch(ctx context.Context, q queue, deliveries []broker.Delivery, room *waitingRoom) (allTaken bool) {
	// A batch is finished even while shutting down.
	ctx = context.WithoutCancel(ctx)
	admitting, cancel := context.WithTimeout(ctx, s.config.SendTimeout)
	defer cancel()
	arrivals, takenAt := make([]*arrival, len(deliveries)), time.Now()
	for i, delivery := range deliveries {
		arrivals[i] = &arrival{Delivery: delivery, takenAt: takenAt}
	}
	inParallel(arrivals, func(a *arrival) {
		if s.admit(admitting, q, a); a.failure != nil && admitting.Err() != nil && !a.waits() {
			a.failure = fmt.Errorf("%w: its batch ran out of time: %w", amqpprofile.ErrUnavailable, a.failure)
		}
	})
	if s.storeArrivals(ctx, arrivals...) != nil {
		for _, a := range arrivals { // One of them must not take the others along.
			a.failure = errors.Join(a.failure, s.storeArrivals(ctx, a))
		}
	}
	allTaken = true
	for _, a := range arrivals {
		if a.waits() {
			s.config.Log.WarnContext(ctx, "a message waits", "link", q.link(), "amqp_id", loggedID(a.MessageID), "cause", a.failure)
			room.add(a.Delivery, s.config.RetryPause)
			continue
		}
		s.settle(ctx, q, a)
		allTaken = allTaken && a.failure == nil
	}
	return allTaken
}

// waits reports a failure that is an outage, and so does not count against the message.
func (a *arrival) waits() bool {
	_, noStorage := errors.AsType[*problem.StorageError](a.failure)
	return noStorage || errors.Is(a.failure, amqpprofile.ErrUnavailable)
}

// storeArrivals has a deadline of its own, so that one message's slow look-up does not fail the others.
func (s *Service) storeArrivals(ctx context.Context, arrivals ...*arrival) error {
	if len(arrivals) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	defer s.wakeOutbox.Ring()
	return s.store.Write(ctx, func(tx store.Tx) (err error) {
		for i := 0; i < len(arrivals) && err == nil; i++ {
			if a := arrivals[i]; a.failure == nil && a.effect != nil {
				err = a.effect(ctx, tx)
			}
		}
		return err
	})
}

// settle ignores errors: a message whose settlement is lost comes again, and is then known.
func (s *Service) settle(ctx context.Context, q queue, a *arrival) {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	if a.failure == nil {
		s.failures.forget(a.MessageID)
		s.transfers.received.Add(1)
		_ = a.Settle(ctx, broker.Accept)
		return
	}
	attempts := s.failures.count(a.MessageID, a.failure)
	log := s.config.Log.With("link", q.link(), "amqp_id", loggedID(a.MessageID), "attempts", attempts, "cause", a.failure)
	if q.kind != deadLetter && (attempts >= broker.DeliveryLimit || errors.Is(a.failure, errHopeless)) {
		log.ErrorContext(ctx, "a message goes to the dead-letter queue")
		_ = a.Settle(ctx, broker.Reject)
		return
	}
	log.WarnContext(ctx, "a message cannot be taken now, and will be read again")
	settle, later := a.Settle, context.WithoutCancel(ctx)
	time.AfterFunc(s.config.RetryPause, func() { _ = settle(later, broker.Release) })
}
