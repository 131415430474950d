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
	shareWait         = 30 * time.Second
)

// shares has an entry for each admitted caller, so the configuration bounds it.
type shares[Caller comparable] struct {
	mu    sync.Mutex
	slots map[Caller]chan struct{}
}

func (s *shares[Caller]) of(caller Caller) chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.slots == nil {
		s.slots = map[Caller]chan struct{}{}
	}
	if s.slots[caller] == nil {
		s.slots[caller] = make(chan struct{}, RequestsPerCaller)
	}
	return s.slots[caller]
}

// serve passes a request on once it is within the caller's share.
func (s *shares[Caller]) serve(caller Caller, w http.ResponseWriter, r *http.Request, write ErrorWriter, next http.Handler) {
	slots := s.of(caller)
	if err := takeSlot(r.Context(), slots); err != nil {
		fail(w, r, write, err)
		return
	}
	defer func() { <-slots }()
	next.ServeHTTP(w, r)
}

func takeSlot(ctx context.Context, slots chan<- struct{}) error {
	select {
	case slots <- struct{}{}: // The usual case needs no timer.
		return nil
	default:
	}
	select {
	case slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(shareWait):
		busy := problem.New(problem.Unavailable, "you have %d requests under way, and this one has waited %s for its turn; nothing was done", RequestsPerCaller, shareWait)
		busy.RetryAfter = shareWait
		return busy
	}
}
