package e2e_test

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

const (
	// An application waits at least leastPause between its calls, and as long as pauseInCalls of them take.
	leastPause   = 150 * time.Millisecond
	pauseInCalls = 20
	// A wait is given up only when this time has passed, and the applications have made so many calls.
	leastWait        = 2 * time.Minute
	leastWaitInCalls = 1000
)

// pace fits the test to the machine. Applications that kept their rate on a busy machine would take what little
// time the nodes get, until every call to a counterpart timed out.
type pace struct {
	mu    sync.Mutex
	calls int64
	// latest are the times that the latest calls have taken.
	latest [31]time.Duration
}

func (p *pace) noteCall(began time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls++
	p.latest[p.calls%int64(len(p.latest))] = time.Since(began)
}

// read goes by the quicker calls, since the slow ones may have waited for a frozen node.
func (p *pace) read() (calls int64, usual time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.calls, slices.Sorted(slices.Values(p.latest[:]))[len(p.latest)/3]
}

// pause reports false if the context has ended.
func (p *pace) pause(ctx context.Context) bool {
	_, usual := p.read()
	return backoff.Sleep(ctx, max(leastPause, pauseInCalls*usual))
}

// await waits for a condition while applications are at work.
func (c *cluster) await(what string, condition func() bool) {
	c.t.Helper()
	began := time.Now()
	callsBefore, _ := c.pace.read()
	for !condition() {
		calls, usual := c.pace.read()
		if time.Since(began) > leastWait && calls-callsBefore > leastWaitInCalls {
			c.t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(max(10*time.Millisecond, usual))
	}
}
