package messaging

import (
	"context"
	"errors"
	"sync"
)

// sharedCommit is a group commit: the writers that arrive during one commit share the next.
//
// Each writer adds itself to the waiting list, and then waits for its turn. The writer whose turn it is runs the whole
// list in one transaction, so the others find their work done when their turn comes. If that transaction fails, each
// write is run again alone, so that only the one at fault gets an error.
type sharedCommit struct {
	// turn is held while a list is written. It guards the outcome of every sharedWrite.
	turn sync.Mutex

	mu      sync.Mutex
	waiting []*sharedWrite
}

type sharedWrite struct {
	fn   func(context.Context, Tx) error
	err  error
	done bool
}

func (c *sharedCommit) add(write *sharedWrite) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waiting = append(c.waiting, write)
}

func (c *sharedCommit) takeAll() []*sharedWrite {
	c.mu.Lock()
	defer c.mu.Unlock()
	writes := c.waiting
	c.waiting = nil
	return writes
}

// WriteTogether is [Store.Write] for short work that many do at once.
// fn may be run twice, and must use the context that it is given.
func (s *Store) WriteTogether(ctx context.Context, fn func(context.Context, Tx) error) error {
	// This error stands only if the writer that takes the list never gets to set the outcome.
	own := &sharedWrite{fn: fn, err: errors.New("a write that shared the commit has panicked")}
	s.shared.add(own)

	s.shared.turn.Lock()
	defer s.shared.turn.Unlock()
	if own.done {
		return own.err
	}
	writes := s.shared.takeAll()
	// One caller's hanging up must not fail the others.
	ctx = context.WithoutCancel(ctx)
	err := s.writeAll(ctx, writes...)
	for _, write := range writes {
		write.err = err
		write.done = true
		if err != nil && len(writes) > 1 {
			write.err = s.writeAll(ctx, write)
		}
	}
	return own.err
}

func (s *Store) writeAll(ctx context.Context, writes ...*sharedWrite) error {
	if len(writes) == 0 {
		return nil
	}
	return s.Write(ctx, func(tx Tx) error {
		for _, write := range writes {
			if err := write.fn(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	})
}
