package replica

import (
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// steadyBatches is how many batches in a row must have one size, after a change, before that size is relied on.
const steadyBatches = 3

// fetch returns the facts of a batch for as long as they are numbered in order and can be copied.
func fetch(ctx context.Context, source Source, from, wanted int64) ([]evote.Fact, error) {
	facts, err := source.Batch(ctx, from, wanted)
	for i, fact := range facts {
		seqNo := from + int64(i)
		if fact.SeqNo != seqNo {
			misplaced := fmt.Errorf("the batch from %d has number %d where %d belongs", from, fact.SeqNo, seqNo)
			return facts[:i], &UnusableError{SeqNo: seqNo, Cause: misplaced}
		}
		if cause := fact.CheckCopy(); cause != nil {
			return facts[:i], &UnusableError{SeqNo: seqNo, Cause: cause}
		}
	}
	return facts, err
}

// request is a batch that has been asked for. Its outcome may be read once done is closed.
type request struct {
	from  int64
	done  chan struct{}
	facts []evote.Fact
	err   error
}

// fetcher asks for the batches of one round.
//
// The protocol does not let a consumer choose the size of a batch, so where the next one begins is
// known only once the one before has arrived. The fetcher guesses that the size stays the same, and
// asks ahead. When a batch has another size, it drops the answers to its guesses and asks for one
// batch at a time, until the size has held steady again.
type fetcher struct {
	source Source
	// last is the source's last number at the start of the round.
	last int64
	// obstacle is a number that was not handed out in the round before. A batch that starts there
	// asks for one fact only, since a collector tries to read every record that is asked for, even a missing one.
	obstacle int64
	// permits has one permit for each batch that may be asked for ahead of its turn. If it is nil, none may be.
	permits *semaphore.Weighted
	// heldPermits is how many permits this fetcher has taken.
	heldPermits int

	// pending holds the requests in the order of their numbers. The first begins at the next number that is needed.
	pending []*request
	running sync.WaitGroup
	// size is the number of facts in the latest batch.
	size int
	// sameSize counts the batches in a row that have had that size.
	sameSize int
}

// run sends the facts from a number on, in order. It stops at an empty batch: a collector counts a
// fact before it can hand it out, and the next round asks again.
func (f *fetcher) run(ctx context.Context, next int64, batches chan<- []evote.Fact) error {
	ctx, cancel := context.WithCancel(ctx)
	defer f.dropPending()
	defer cancel()
	for next <= f.last {
		if len(f.pending) == 0 {
			f.ask(ctx, next)
		}
		f.askAhead(ctx)
		first := f.pending[0]
		f.pending = f.pending[1:]
		<-first.done
		if len(first.facts) == 0 {
			return first.err
		}
		select {
		case batches <- first.facts:
		case <-ctx.Done():
			return ctx.Err()
		}
		if first.err != nil {
			return first.err
		}
		next += int64(len(first.facts))
		f.noteSize(len(first.facts))
	}
	return nil
}

// ask starts the request for a batch, and does not wait for it.
func (f *fetcher) ask(ctx context.Context, from int64) {
	wanted := f.last - from + 1
	if from == f.obstacle {
		wanted = 1
	}
	asked := &request{from: from, done: make(chan struct{})}
	f.pending = append(f.pending, asked)
	f.running.Go(func() {
		defer close(asked.done)
		asked.facts, asked.err = fetch(ctx, f.source, from, wanted)
	})
}

// askAhead asks for the batches that should follow the pending ones, as far as the permits go. The first
// pending request needs no permit, so a fetcher always gets on.
func (f *fetcher) askAhead(ctx context.Context) {
	if f.permits == nil || f.sameSize < steadyBatches {
		return
	}
	for {
		from := f.pending[len(f.pending)-1].from + int64(f.size)
		if from > f.last {
			return
		}
		if len(f.pending) > f.heldPermits {
			if !f.permits.TryAcquire(1) {
				return
			}
			f.heldPermits++
		}
		f.ask(ctx, from)
	}
}

// noteSize records the size of a batch. A new size makes the pending requests useless, as they start at
// the wrong numbers.
func (f *fetcher) noteSize(size int) {
	switch f.size {
	case 0: // Most providers never change the size, so the first one is relied on at once.
		f.sameSize = steadyBatches
	case size:
		f.sameSize++
	default:
		f.dropPending()
		f.sameSize = 1
	}
	f.size = size
}

// dropPending waits for the requests that are under way, which count against the source's load until they end.
func (f *fetcher) dropPending() {
	f.running.Wait()
	f.pending = nil
	if f.heldPermits > 0 {
		f.permits.Release(int64(f.heldPermits))
		f.heldPermits = 0
	}
}
