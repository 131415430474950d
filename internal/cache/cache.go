// Package cache keeps what was fetched for a time, and fetches once for all who ask at once.
package cache

import (
	"context"
	"maps"
	"sync"
	"time"
)

const (
	// failureLifetime is how long a failure is kept. It spares a system that is down a call for each message.
	failureLifetime = time.Second
	// sweepAbove is the number of entries above which a new fetch first removes the expired ones.
	sweepAbove = 10_000
)

// Cache keeps one entry for each key. Its zero value is ready to use.
//
// An entry stands for one fetch, under way or finished, and all who ask for its key meanwhile wait
// for that fetch. An entry that replaces a valid value points to it until its own fetch has succeeded.
// So a refresh that is slow or fails holds up only those who asked for a newer value.
type Cache[K comparable, V any] struct {
	mu      sync.Mutex
	entries map[K]*entry[V]
}

type entry[V any] struct {
	begun time.Time
	// previous is the value that this one is to replace. It stays in use until then, and if the fetch fails.
	previous *entry[V]
	// done is closed when the fetch has finished. The fields after it may be read only then.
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

// valid returns the entry with the newest value that has not expired, or nil. Its receiver may be nil.
func (e *entry[V]) valid() *entry[V] {
	if e == nil {
		return nil
	}
	newest := e
	if !e.finished() || e.err != nil {
		newest = e.previous
	}
	if newest == nil || newest.expired() {
		return nil
	}
	return newest
}

// Get returns a value whose fetching began at or after since, which may be zero.
// fetch outlives a caller who gives up, so it needs a deadline of its own.
func (c *Cache[K, V]) Get(
	ctx context.Context,
	key K,
	since time.Time,
	fetch func(context.Context) (value V, until time.Time, err error),
) (value V, err error) {
	c.mu.Lock()
	e := c.entries[key]
	valid := e.valid()
	if valid != nil && !valid.begun.Before(since) {
		c.mu.Unlock()
		return valid.value, nil
	}
	if e == nil || e.expired() || e.begun.Before(since) {
		e = c.addEntry(key, valid)
		go c.fill(context.WithoutCancel(ctx), e, fetch)
	}
	c.mu.Unlock()
	select {
	case <-e.done:
		return e.value, e.err
	case <-ctx.Done():
		return value, ctx.Err()
	}
}

// addEntry stores an entry for a fetch that is about to begin. It needs the lock to be held.
func (c *Cache[K, V]) addEntry(key K, previous *entry[V]) *entry[V] {
	if c.entries == nil {
		c.entries = map[K]*entry[V]{}
	}
	if len(c.entries) > sweepAbove {
		maps.DeleteFunc(c.entries, func(_ K, e *entry[V]) bool { return e.expired() && e.valid() == nil })
	}
	added := &entry[V]{begun: time.Now(), previous: previous, done: make(chan struct{})}
	c.entries[key] = added
	return added
}

// fill runs an entry's fetch, and then wakes all who wait for it.
func (c *Cache[K, V]) fill(ctx context.Context, e *entry[V], fetch func(context.Context) (V, time.Time, error)) {
	defer close(e.done)
	e.value, e.until, e.err = fetch(ctx)
	if e.err != nil {
		e.until = time.Now().Add(failureLifetime)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	e.previous = nil
}
