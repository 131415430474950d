package messaging

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// storeTimeout bounds the storing of a batch, and the settling of a message.
const storeTimeout = 2 * time.Minute

// errHopeless marks a message that no further attempt can help.
var errHopeless = errors.New("it can be neither taken nor answered")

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

// failures counts the attempts on each message, which RabbitMQ does not tell, and keeps the last cause for its dead letter.
type failures struct {
	mu   sync.Mutex
	byID map[string]failure
}

type failure struct {
	attempts int
	cause    string
}

func (f *failures) count(id string, cause error) int {
	// Forgetting costs only further attempts, which the broker limits too.
	const most = 100_000
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.byID == nil || len(f.byID) > most {
		f.byID = map[string]failure{}
	}
	id = clipped(id)
	f.byID[id] = failure{f.byID[id].attempts + 1, clipped(cause.Error())}
	return f.byID[id].attempts
}

func (f *failures) cause(id string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.byID[clipped(id)].cause
}

func (f *failures) forget(id string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.byID, clipped(id))
}
