package messaging

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
)

// maxHeld is how many deliveries a reader holds before it reads no further.
const maxHeld = 4 * broker.BatchSize

var errPaused = errors.New("it is paused")

// runQueue reads a queue until ctx ends, and attaches again whenever the link is lost.
func (s *Service) runQueue(ctx context.Context, q queue) {
	link := &linkHealth{service: s, name: q.link()}
	loop := backoff.Loop{Interval: s.config.Tick, Log: s.config.Log.With("link", q.link())}
	loop.Run(ctx, func(ctx context.Context) (bool, error) {
		attached, err := s.consume(ctx, q, link)
		link.report(ctx, err)
		if errors.Is(err, errPaused) {
			return false, nil
		}
		// A link that had worked is no failure of the loop, so the next attempt comes after one tick.
		if attached && ctx.Err() == nil {
			s.config.Log.WarnContext(ctx, "a link was lost", "link", q.link(), "cause", err)
			return false, nil
		}
		return false, err
	})
}

// consume reads a queue until its link fails or is paused. It also stops when the database cannot even be read, so
// that messages stay on their queue.
func (s *Service) consume(ctx context.Context, q queue, link *linkHealth) (attached bool, err error) {
	if err := link.checkNotPaused(ctx); err != nil {
		return false, err
	}
	listener, err := s.config.Broker.Listen(ctx, q.name)
	if err != nil {
		return false, err
	}
	defer listener.Close()
	var calls errgroup.Group
	calls.SetLimit(broker.BatchSize)
	defer calls.Wait() //nolint:errcheck // No goroutine returns an error.
	var held heldDeliveries
	for ctx.Err() == nil {
		link.report(ctx, nil)
		deliveries, err := held.next(ctx, listener, s.config.Tick)
		if err != nil {
			return true, err
		}
		if err := link.checkNotPaused(ctx); err != nil {
			return true, err
		}
		if q.isSynchronous() {
			s.startSynchronous(ctx, q, deliveries, &calls)
			continue
		}
		if allTaken := s.takeBatch(ctx, q, deliveries, &held); !allTaken {
			backoff.Sleep(ctx, s.config.Tick)
		}
	}
	return true, ctx.Err()
}

// startSynchronous gives each delivery a goroutine, so that a slow answer holds no other back.
func (s *Service) startSynchronous(ctx context.Context, q queue, deliveries []broker.Delivery, calls *errgroup.Group) {
	for _, delivery := range deliveries {
		// The wait for a free goroutine counts against the call's time.
		deadline := time.Now().Add(s.config.SyncTimeout)
		calls.Go(func() error {
			s.takeSynchronous(ctx, q, delivery, deadline)
			return nil
		})
	}
}

// heldDeliveries are the messages that wait out an outage of our key or the database.
// They stay unsettled, since a broker counts each return to the queue towards making a dead letter.
type heldDeliveries struct {
	deliveries []broker.Delivery
	// dueAt is when all of them are tried again. The first to be held sets it.
	dueAt time.Time
}

func (h *heldDeliveries) add(delivery broker.Delivery, pause time.Duration) {
	if len(h.deliveries) == 0 {
		h.dueAt = time.Now().Add(pause)
	}
	h.deliveries = append(h.deliveries, delivery)
}

// next returns the held deliveries if they are due, and else new ones unless too many are held.
// If there are none, it returns nil after the time to wait.
func (h *heldDeliveries) next(
	ctx context.Context, listener broker.Listener, wait time.Duration,
) ([]broker.Delivery, error) {
	if len(h.deliveries) > 0 && time.Now().After(h.dueAt) {
		due := h.deliveries
		h.deliveries = nil
		return due, nil
	}
	if len(h.deliveries) >= maxHeld {
		backoff.Sleep(ctx, wait)
		return nil, nil
	}
	waiting, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	deliveries, err := listener.Next(waiting)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, nil
	}
	return deliveries, err
}
