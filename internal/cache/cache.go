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
	// previous is the value that this one is to replace. It stays in use until then, and if the fetch fails.
	previous *entry[V]
	// The rest is set when done is closed.
	done  chan struct{}
	value V
	until time.Time
	err   error
}

func (e *entry[V]) finished() bool {
	select {
	case <-e.done:
		return true
	default:
		return false
	}
}

func (e *entry[V]) expired() bool { return e.finished() && time.Now().After(e.until) }

// valid returns the newest value that has not expired, or nil.
func (e *entry[V]) valid() *entry[V] {
	if e != nil && (!e.finished() || e.err != nil) {
		e = e.previous
	}
	if e == nil || e.expired() {
		return nil
	}
	return e
}

// Get returns a value whose fetching began at or after since, which may be zero.
// fetch outlives an asker who gives up, so it needs a deadline of its own.
func (c *Cache[K, V]) Get(ctx context.Context, key K, since time.Time, fetch func(context.Context) (value V, until time.Time, err error)) (value V, err error) {
	c.mu.Lock()
	e := c.entries[key]
	valid := e.valid()
	if valid != nil && !valid.begun.Before(since) {
		c.mu.Unlock()
		return valid.value, nil
	}
	if e == nil || e.expired() || e.begun.Before(since) {
		if c.entries == nil {
			c.entries = map[K]*entry[V]{}
		} else if len(c.entries) > sweepAbove {
			maps.DeleteFunc(c.entries, func(_ K, e *entry[V]) bool { return e.expired() && e.valid() == nil })
		}
		e = &entry[V]{begun: time.Now(), previous: valid, done: make(chan struct{})}
		c.entries[key] = e
		go func() {
			defer close(e.done)
			if e.value, e.until, e.err = fetch(context.WithoutCancel(ctx)); e.err != nil {
				e.until = time.Now().Add(failureLifetime)
				return
			}
			c.mu.Lock()
			defer c.mu.Unlock()
			e.previous = nil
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
