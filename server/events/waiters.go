package events

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/feed"
	store "github.com/roadside-xroad/roadside/store/events"
)

// pollInterval is about the longest that a waiting call lags behind a commit.
const pollInterval = 50 * time.Millisecond

// waiters are the calls that wait on one node. One poll of the database serves them all, and none is made while
// there are none. Polling hears other nodes and commands just as it hears this node, on either engine.
type waiters struct {
	store *store.Store
	// arrived tells the idle poller of a new waiter.
	arrived chan struct{}
	stopped chan struct{}

	mu  sync.Mutex
	all map[*waiter]struct{}
}

type waiter struct {
	scope func() feed.Scope
	// position is how far the feed is known to have nothing for the waiter. Only the poller changes it.
	position int64
	woken    chan struct{}
}

func newWaiters(events *store.Store) *waiters {
	return &waiters{
		store:   events,
		arrived: make(chan struct{}, 1),
		stopped: make(chan struct{}),
		all:     map[*waiter]struct{}{},
	}
}

// wait returns true once there may be an event in a scope after a position, and false if ctx or the node ends first.
func (w *waiters) wait(ctx context.Context, after int64, scope func() feed.Scope) bool {
	own := &waiter{scope: scope, position: after, woken: make(chan struct{})}
	w.add(own)
	defer w.remove(own)
	select {
	case <-own.woken:
		return true
	case <-ctx.Done():
		return false
	case <-w.stopped:
		return false
	}
}

func (w *waiters) add(own *waiter) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.all[own] = struct{}{}
	select {
	case w.arrived <- struct{}{}:
	default:
	}
}

func (w *waiters) remove(own *waiter) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.all, own)
}

func (w *waiters) list() []*waiter {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Collect(maps.Keys(w.all))
}

func (w *waiters) run(ctx context.Context) {
	// The waits end at once, even if a poll is slow to notice.
	context.AfterFunc(ctx, func() { close(w.stopped) })
	for {
		select {
		case <-w.arrived:
		case <-ctx.Done():
			return
		}
		w.pollWhileAnyWait(ctx)
	}
}

func (w *waiters) pollWhileAnyWait(ctx context.Context) {
	for backoff.Sleep(ctx, pollInterval) {
		waiting := w.list()
		if len(waiting) == 0 {
			return
		}
		w.poll(ctx, waiting)
	}
}

// poll wakes those for whom something has come. If it fails it wakes all, so that each meets the error by itself.
func (w *waiters) poll(ctx context.Context, waiting []*waiter) {
	oldest := waiting[0].position
	for _, each := range waiting {
		oldest = min(oldest, each.position)
	}
	news, err := w.latestAfter(ctx, oldest)
	for _, each := range waiting {
		if err != nil || each.hears(news) {
			w.remove(each)
			close(each.woken)
		}
	}
}

func (w *waiters) latestAfter(ctx context.Context, position int64) ([]store.Latest, error) {
	if err := w.store.Publish(ctx); err != nil {
		return nil, err
	}
	return w.store.LatestAfter(ctx, position)
}

// hears reports whether any of the news is for the waiter. If none is, it moves the waiter past them.
func (w *waiter) hears(news []store.Latest) bool {
	if len(news) == 0 {
		return false
	}
	scope := w.scope()
	reached := w.position
	for _, latest := range news {
		if latest.Position > w.position && scope.Covers(latest.Kind, latest.Owner) {
			return true
		}
		reached = max(reached, latest.Position)
	}
	w.position = reached
	return false
}
