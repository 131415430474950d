package messaging

import (
	"context"
	"errors"
	"sync"
)

// sharedCommit lets the writers that wait for one commit share the next.
type sharedCommit struct {
	turn sync.Mutex

	mu      sync.Mutex
	waiting []*sharedWrite
}

type sharedWrite struct {
	fn   func(context.Context, Tx) error
	err  error
	done bool
}

// WriteTogether is [Store.Write] for short work that many do at once. fn may be run twice, and must use the context that it is given.
func (s *Store) WriteTogether(ctx context.Context, fn func(context.Context, Tx) error) error {
	c, own := &s.shared, &sharedWrite{fn: fn, err: errors.New("a write that shared the commit has panicked")}
	c.mu.Lock()
	c.waiting = append(c.waiting, own)
	c.mu.Unlock()

	c.turn.Lock()
	defer c.turn.Unlock()
	if own.done {
		return own.err
	}
	c.mu.Lock()
	writes := c.waiting
	c.waiting = nil
	c.mu.Unlock()
	ctx = context.WithoutCancel(ctx) // One caller's hanging up must not fail the others.
	err := s.writeAll(ctx, writes...)
	for _, write := range writes {
		if write.err, write.done = err, true; err != nil && len(writes) > 1 {
			write.err = s.writeAll(ctx, write)
		}
	}
	return own.err
}

func (s *Store) writeAll(ctx context.Context, writes ...*sharedWrite) error {
	if len(writes) == 0 {
		return nil
	}
	return s.Write(ctx, func(tx Tx) (err error) {
		for i := 0; i < len(writes) && err == nil; i++ {
			err = writes[i].fn(ctx, tx)
		}
		return err
	})
}
