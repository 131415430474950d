// Package cache keeps what was fetched for a time, and fetches once for all who ask at once.
package cache

import (
	"context"
	"maps"
	"sync"
	"time"
)

const (
	// failureLifetime spares a system that is down a call for each message.
	failureLifetime = time.Second
	sweepAbove      = 10_000
)

// Cache is ready to use as it is.
type Cache[K comparable, V any] struct {
	mu      sync.Mutex
	entries map[K]*entry[V]
}

type entry[V any] struct {
	begun time.Time
	// The rest is set when done is closed.
	done  chan struct{}
	value V
	until time.Time
	err   error
}

func (e *entry[V]) expired() bool {
	select {
	case <-e.done:
		return time.Now().After(e.until)
	default:
		return false
	}
}

// Get returns a value whose fetching began at or after since, which may be zero.
// fetch outlives an asker who gives up, so it needs a deadline of its own.
func (c *Cache[K, V]) Get(ctx context.Context, key K, since time.Time, fetch func(context.Context) (value V, until time.Time, err error)) (value V, err error) {
	c.mu.Lock()
	e := c.entries[key]
	if e == nil || e.expired() || e.begun.Before(since) {
		if c.entries == nil {
			c.entries = map[K]*entry[V]{}
		} else if len(c.entries) > sweepAbove {
			maps.DeleteFunc(c.entries, func(_ K, e *entry[V]) bool { return e.expired() })
		}
		e = &entry[V]{begun: time.Now(), done: make(chan struct{})}
		c.entries[key] = e
		go func() {
			defer close(e.done)
			if e.value, e.until, e.err = fetch(context.WithoutCancel(ctx)); e.err != nil {
				e.until = time.Now().Add(failureLifetime)
			}
		}()
	}
	c.mu.Unlock()
	select {
	case <-e.done:
		return e.value, e.err
	case <-ctx.Done():
		return value, ctx.Err()
	}
}
