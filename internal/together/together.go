// Package together is a group commit: the writers that arrive during one commit share the next.
package together

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/problem"
)

const (
	// maxShared bounds the writes of one transaction.
	maxShared = 200
	// longWait tells a write that has waited in vain for the database from one that failed at once.
	longWait = 5 * time.Second
)

var errPanicked = errors.New("a write that shared the commit has panicked")

// Write stores items in one transaction, all or none.
type Write[T any] func(ctx context.Context, items []T) error

// Queues has a queue of writers for each key, so that one key's trouble holds up no other. The zero value is ready.
//
// The first writer in a queue writes for all who are behind it, and then hands the turn to the first who came later.
type Queues[T any] struct {
	mutex sync.Mutex
	// waiting has an entry, perhaps an empty one, for as long as somebody writes under the key.
	waiting map[string][]*writer[T]
}

type writer[T any] struct {
	item T
	// wake is closed when the writer has its outcome, or else the turn.
	wake    chan struct{}
	hasTurn bool
	err     error
}

// Do stores an item, and returns its outcome. All callers under one key must pass equivalent functions. An item may be
// written twice: if a shared transaction fails for what it holds, each item is tried alone, so that only the one at
// fault gets an error.
func (q *Queues[T]) Do(ctx context.Context, key string, item T, write Write[T]) error {
	own := &writer[T]{item: item, wake: make(chan struct{}), err: errPanicked}
	if mustWait := q.join(key, own); mustWait {
		<-own.wake
		if !own.hasTurn {
			return own.err
		}
	}
	others := q.take(key, maxShared-1)
	defer q.passTurn(key)
	defer func() { wakeAll(others) }()

	began := time.Now()
	// One caller's hanging up must not fail the others.
	err := writeFor(context.WithoutCancel(ctx), append([]*writer[T]{own}, others...), write)
	if isStorageError(err) && time.Since(began) > longWait {
		// Those who came meanwhile would wait as long again, and so be past the stated limit.
		for _, late := range q.take(key, -1) {
			late.err = err
			others = append(others, late)
		}
	}
	return own.err
}

// writeFor gives each writer its outcome, and returns that of the shared transaction.
func writeFor[T any](ctx context.Context, writers []*writer[T], write Write[T]) error {
	items := make([]T, len(writers))
	for i, w := range writers {
		items[i] = w.item
	}
	err := write(ctx, items)
	mayBeOnesFault := err != nil && len(writers) > 1 && !isStorageError(err)
	for _, w := range writers {
		if mayBeOnesFault {
			w.err = write(ctx, []T{w.item})
		} else {
			w.err = err
		}
	}
	return err
}

func isStorageError(err error) bool {
	_, is := errors.AsType[*problem.StorageError](err)
	return is
}

func (q *Queues[T]) join(key string, w *writer[T]) (mustWait bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if queue, isWritten := q.waiting[key]; isWritten {
		q.waiting[key] = append(queue, w)
		return true
	}
	if q.waiting == nil {
		q.waiting = map[string][]*writer[T]{}
	}
	q.waiting[key] = nil
	return false
}

// take removes the first writers from a queue, or all of them if limit is negative.
func (q *Queues[T]) take(key string, limit int) []*writer[T] {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	queue := q.waiting[key]
	if limit < 0 || limit > len(queue) {
		limit = len(queue)
	}
	q.waiting[key] = queue[limit:]
	return slices.Clone(queue[:limit])
}

func (q *Queues[T]) passTurn(key string) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	queue := q.waiting[key]
	if len(queue) == 0 {
		delete(q.waiting, key)
		return
	}
	q.waiting[key] = queue[1:]
	queue[0].hasTurn = true
	close(queue[0].wake)
}

func wakeAll[T any](writers []*writer[T]) {
	for _, w := range writers {
		close(w.wake)
	}
}
