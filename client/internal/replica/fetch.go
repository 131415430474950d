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
	last   int64
	// obstacle is a number that was not handed out in the round before. Only it is asked for there,
	// since a collector reads as many records as are asked for, also those that it lacks.
	obstacle int64
	// permits is nil if nothing may be asked ahead. held is how many this fetcher has taken.
	permits *semaphore.Weighted
	held    int

	// pending are in order of their numbers. The first begins at the next number that is needed.
	pending []*request
	running sync.WaitGroup
	// size is that of the latest batch, and sameSize how many in a row have had it.
	size, sameSize int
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

func (f *fetcher) askAhead(ctx context.Context) {
	if f.permits == nil || f.sameSize < steadyBatches {
		return
	}
	for {
		from := f.pending[len(f.pending)-1].from + int64(f.size)
		if from > f.last {
			return
		}
		if len(f.pending) > f.held {
			if !f.permits.TryAcquire(1) {
				return
			}
			f.held++
		}
		f.ask(ctx, from)
	}
}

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
	if f.held > 0 {
		f.permits.Release(int64(f.held))
		f.held = 0
	}
}
