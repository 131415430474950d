package server

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// Each caller has a share of the node, so one that floods it, or that sends or
// reads slowly, queues up behind itself and not in front of the others.
const (
	// RequestsPerCaller are worked on at once. Further ones wait.
	RequestsPerCaller = 32
	// WaitingPerCaller keeps one caller well within [ConnectionsPerAddress], so its flood costs the others no connection.
	WaitingPerCaller = 400
	shareWait        = 30 * time.Second
)

// shares has an entry for each caller with a request under way.
type shares[Caller comparable] struct {
	mu       sync.Mutex
	byCaller map[Caller]*share
}

type share struct {
	slots chan struct{}
	// requests counts those that have a slot and those that wait for one.
	requests int
}

// join returns nil if the caller's queue is full.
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
	if own.requests--; own.requests == 0 {
		delete(s.byCaller, caller)
	}
}

// serve passes a request on once it is within the caller's share.
func (s *shares[Caller]) serve(caller Caller, w http.ResponseWriter, r *http.Request, write ErrorWriter, next http.Handler) {
	own := s.join(caller)
	if own == nil {
		fail(w, r, write, errBusy())
		return
	}
	defer s.leave(caller, own)
	if err := own.take(r.Context()); err != nil {
		fail(w, r, write, err)
		return
	}
	defer func() { <-own.slots }()
	release := keepConnection(r.Context())
	defer release()
	next.ServeHTTP(w, r)
}

func (s *share) take(ctx context.Context) error {
	select {
	case s.slots <- struct{}{}: // The usual case needs no timer.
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

func errBusy() error {
	busy := problem.New(problem.Unavailable, "you have %d requests under way, and too many that wait for their turn; nothing was done", RequestsPerCaller)
	busy.RetryAfter = shareWait
	return busy
}
