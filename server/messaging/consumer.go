package messaging

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
)

var errPaused = errors.New("it is paused")

func (s *Service) runQueue(ctx context.Context, q queue) {
	link := &linkHealth{service: s, name: q.link()}
	backoff.Loop{Interval: s.config.Tick, Log: s.config.Log.With("link", q.link())}.Run(ctx, func(ctx context.Context) (bool, error) {
		attached, err := s.consume(ctx, q, link)
		if link.report(ctx, err); errors.Is(err, errPaused) {
			return false, nil
		}
		if attached && ctx.Err() == nil { // The next attempt comes soon, however many have failed before.
			s.config.Log.WarnContext(ctx, "a link was lost", "link", q.link(), "cause", err)
			return false, nil
		}
		return false, err
	})
}

// consume reads a queue until its link fails or is paused. While the database cannot even be read, messages stay where they are.
func (s *Service) consume(ctx context.Context, q queue, link *linkHealth) (attached bool, err error) {
	mayGoOn := func() error {
		paused, err := link.paused(ctx)
		if paused {
			return errPaused
		}
		return err
	}
	if err := mayGoOn(); err != nil {
		return false, err
	}
	listener, err := s.config.Broker.Listen(ctx, q.name)
	if err != nil {
		return false, err
	}
	defer listener.Close()
	var calls errgroup.Group
	calls.SetLimit(broker.BatchSize)
	defer calls.Wait() //nolint:errcheck // None fails.
	var room waitingRoom
	for ctx.Err() == nil {
		link.report(ctx, nil)
		deliveries, err := room.next(ctx, listener, s.config.Tick)
		if err == nil {
			err = mayGoOn()
		}
		if err != nil {
			return true, err
		}
		if q.kind == syncCalls || q.kind == syncReply {
			for _, delivery := range deliveries {
				deadline := time.Now().Add(s.config.SyncTimeout)
				calls.Go(func() error { s.takeSynchronous(ctx, q, delivery, deadline); return nil })
			}
		} else if !s.takeBatch(ctx, q, deliveries, &room) {
			backoff.Sleep(ctx, s.config.Tick)
		}
	}
	return true, ctx.Err()
}

// waitingRoom holds the messages that wait for a registry, a responder, our key or the database. They stay
// unsettled, since a broker counts each return to the queue towards making a dead letter.
type waitingRoom struct {
	deliveries []broker.Delivery
	dueAt      time.Time
}

func (r *waitingRoom) add(delivery broker.Delivery, pause time.Duration) {
	if r.deliveries = append(r.deliveries, delivery); len(r.deliveries) == 1 {
		r.dueAt = time.Now().Add(pause)
	}
}

// next returns the waiting messages when they are due, and else new ones for as long as there is room.
func (r *waitingRoom) next(ctx context.Context, listener broker.Listener, wait time.Duration) (due []broker.Delivery, err error) {
	const seats = 4 * broker.BatchSize
	if len(r.deliveries) > 0 && time.Now().After(r.dueAt) {
		due, r.deliveries = r.deliveries, nil
		return due, nil
	}
	if len(r.deliveries) >= seats {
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
