package server

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/problem"
)

const (
	// RequestsPerCaller is how many requests of one caller are worked on at once. Further ones wait.
	RequestsPerCaller = 32
	// WaitingPerCaller is how many more may wait. It keeps one caller well within
	// [ConnectionsPerAddress], so that its flood costs the others no connection.
	WaitingPerCaller = 400
	// parkedPerCaller is how many of a caller's requests may be parked. They count among those that wait.
	parkedPerCaller = 100
	// shareWait is how long a request waits for its turn before it is refused.
	shareWait = 30 * time.Second
)

// shares gives each caller a share of the node: a fixed number of slots for requests, and a queue for
// them. So a caller that floods the node, or that sends or reads slowly, delays only its own requests.
//
// A caller has an entry only while it has a request under way. The zero value is ready to use.
type shares[Caller comparable] struct {
	mu       sync.Mutex
	byCaller map[Caller]*share
}

type share struct {
	// slots is a semaphore, with one element for each request that is worked on.
	slots chan struct{}
	// requests counts those that have a slot, those that wait for one, and those that are parked.
	requests int
	parked   atomic.Int32
}

// turn is one request's hold on a slot and on its connection.
type turn struct {
	share             *share
	arrived           time.Time
	releaseConnection func()
	isParked          bool
}

type turnKey struct{}

func (t *turn) release() {
	t.releaseConnection()
	t.share.freeSlot()
}

func (t *turn) end() {
	if t.isParked {
		t.share.parked.Add(-1)
		return
	}
	t.release()
}

// Park is for a request that will do little more than wait, as a long poll does. It frees the request's slot for the
// caller's other requests, and lets its connection make room for new ones. It fails if the caller has too many parked.
//
// Park returns how long ago the request arrived, since it may have queued for its slot.
func Park(ctx context.Context) (elapsed time.Duration, err error) {
	t, ok := ctx.Value(turnKey{}).(*turn)
	if !ok {
		return 0, nil
	}
	if !t.isParked {
		if t.share.parked.Add(1) > parkedPerCaller {
			t.share.parked.Add(-1)
			return 0, errTooManyParked()
		}
		t.isParked = true
		t.release()
	}
	return time.Since(t.arrived), nil
}

// join counts a request in its caller's share, and returns the share. It returns nil if the caller's queue is full.
func (s *shares[Caller]) join(caller Caller) *share {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byCaller == nil {
		s.byCaller = map[Caller]*share{}
	}
	own := s.byCaller[caller]
	if own == nil {
		own = &share{slots: make(chan struct{}, RequestsPerCaller)}
		s.byCaller[caller] = own
	}
	if own.requests == RequestsPerCaller+WaitingPerCaller {
		return nil
	}
	own.requests++
	return own
}

func (s *shares[Caller]) leave(caller Caller, own *share) {
	s.mu.Lock()
	defer s.mu.Unlock()
	own.requests--
	if own.requests == 0 {
		delete(s.byCaller, caller)
	}
}

// serve passes a request on once it is within the caller's share.
func (s *shares[Caller]) serve(
	caller Caller, w http.ResponseWriter, r *http.Request, write ErrorWriter, next http.Handler,
) {
	own := s.join(caller)
	if own == nil {
		fail(w, r, write, errBusy())
		return
	}
	defer s.leave(caller, own)
	arrived := time.Now()
	if err := own.takeSlot(r.Context()); err != nil {
		fail(w, r, write, err)
		return
	}
	held := &turn{share: own, arrived: arrived, releaseConnection: keepConnection(r.Context())}
	defer held.end()
	next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), turnKey{}, held)))
}

func (s *share) takeSlot(ctx context.Context) error {
	select {
	case s.slots <- struct{}{}: // Usually a slot is free, and no timer has to be made.
		return nil
	default:
	}
	select {
	case s.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(shareWait):
		return errBusy()
	}
}

func (s *share) freeSlot() { <-s.slots }

func errBusy() error {
	const format = "you have %d requests under way, and too many that wait for their turn; nothing was done"
	busy := problem.New(problem.CallerBusy, format, RequestsPerCaller)
	busy.RetryAfter = shareWait
	return busy
}

func errTooManyParked() error {
	const format = "%d of your calls already wait on this node; let one call wait, and pass on what it hears"
	refusal := problem.New(problem.TooManyWaits, format, parkedPerCaller)
	refusal.RetryAfter = time.Second
	return refusal
}
