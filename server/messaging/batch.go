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

// errUnanswerable marks a message that no further attempt can help. It becomes a dead letter at once.
var errUnanswerable = errors.New("it can be neither taken nor answered")

// takeBatch admits deliveries, stores their effects, and only then settles them. Those that meet an outage are parked
// or held. It reports false if any met another failure.
func (s *Service) takeBatch(
	ctx context.Context, q queue, deliveries []broker.Delivery, held *heldDeliveries,
) (allTaken bool) {
	// A batch is finished even while shutting down.
	ctx = context.WithoutCancel(ctx)
	admitting, cancel := context.WithTimeout(ctx, s.config.SendTimeout)
	defer cancel()
	arrivals := s.park(ctx, q, s.admitAll(admitting, q, deliveries))
	if err := s.storeArrivals(ctx, arrivals...); err != nil {
		// Each is stored alone, so that the one at fault does not fail the others.
		for _, a := range arrivals {
			a.failure = errors.Join(a.failure, s.storeArrivals(ctx, a))
		}
	}
	allTaken = true
	for _, a := range arrivals {
		if isOutage(a.failure) {
			s.logWait(ctx, q.link(), a.MessageID, a.failure)
			held.add(a.Delivery, s.config.RetryPause)
			continue
		}
		s.settle(ctx, q, a)
		if a.failure != nil {
			allTaken = false
		}
	}
	return allTaken
}

func (s *Service) admitAll(ctx context.Context, q queue, deliveries []broker.Delivery) []*arrival {
	takenAt := time.Now()
	arrivals := make([]*arrival, len(deliveries))
	for i, delivery := range deliveries {
		arrivals[i] = &arrival{Delivery: delivery, takenAt: takenAt}
	}
	inParallel(arrivals, func(a *arrival) {
		if q.kind == asyncLink && s.waitingSenders.has(senderOf(a.Envelope)) {
			a.failure = errSenderWaits
			return
		}
		s.admitInTime(ctx, q, a)
	})
	return arrivals
}

// admitInTime counts any failure after ctx has ended as an outage, since another message may have used up the time.
func (s *Service) admitInTime(ctx context.Context, q queue, a *arrival) {
	s.admit(ctx, q, a)
	if a.failure != nil && ctx.Err() != nil && !isOutage(a.failure) {
		a.failure = fmt.Errorf("%w: its batch ran out of time: %w", amqpprofile.ErrUnavailable, a.failure)
	}
}

// givesUp counts a failed attempt on a message, and reports whether it is to become a dead letter.
func (s *Service) givesUp(a *arrival) bool {
	attempts := s.failures.count(a.MessageID, a.failure)
	return attempts >= broker.DeliveryLimit || errors.Is(a.failure, errUnanswerable)
}

// isOutage reports whether a failure would have met any message, and so does not count against this one.
func isOutage(failure error) bool {
	_, noStorage := errors.AsType[*problem.StorageError](failure)
	return noStorage || errors.Is(failure, amqpprofile.ErrUnavailable)
}

// storeArrivals stores the effects in one transaction.
// It has a deadline of its own, so that one message's slow look-up does not fail the others.
func (s *Service) storeArrivals(ctx context.Context, arrivals ...*arrival) error {
	if len(arrivals) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	defer s.wakeOutbox.Ring()
	return s.store.Write(ctx, func(tx store.Tx) error {
		for _, a := range arrivals {
			if a.failure != nil || a.effect == nil {
				continue
			}
			if err := a.effect(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	})
}

// settle tells the broker what becomes of a delivery.
// It ignores errors: a message whose settlement is lost comes again, and is then recognised.
func (s *Service) settle(ctx context.Context, q queue, a *arrival) {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	if a.failure == nil {
		s.failures.forget(a.MessageID)
		s.transfers.received.Add(1)
		_ = a.Settle(ctx, broker.Accept)
		return
	}
	s.transfers.untaken.Add(1)
	log := s.config.Log.With("link", q.link(), "amqp_id", loggedID(a.MessageID), "cause", a.failure)
	// A message that is rejected from the dead-letter queue would be lost.
	if s.givesUp(a) && q.kind != deadLetterLink {
		log.ErrorContext(ctx, "a message goes to the dead-letter queue")
		_ = a.Settle(ctx, broker.Reject)
		return
	}
	log.WarnContext(ctx, "a message cannot be taken now, and will be read again")
	// The timer holds only the function, and not the whole arrival with its document.
	settle := a.Settle
	later := context.WithoutCancel(ctx)
	time.AfterFunc(s.config.RetryPause, func() { _ = settle(later, broker.Release) })
}
