package replica

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/evote"
)

const (
	// batchesAhead bounds the memory of a pull, and the size of a transaction.
	batchesAhead = 16
	maxGroupSize = 16_000
	// idleRoundsPerCheck spares the source: every X-Road message is signed and logged.
	idleRoundsPerCheck = 10
	// digestRetry is when a source without digests is asked for one again.
	digestRetry = 5 * time.Minute
	// digestPatience is after how many failures, with never a digest, a source counts as having none.
	digestPatience = 3
)

// Puller brings a copy up to date, round by round. It is for one goroutine.
type Puller struct {
	Source Source
	// Progress, if set, is told the copy's last number and the source's.
	Progress func(stored, last int64)

	hasDigests     bool
	digestFailures int
	noDigestAt     time.Time
	// confirmed is the head that the source was last found to agree with.
	confirmed  evote.Head
	idleRounds int
}

// Pull asks for the last number and stores all that the copy lacks of it.
//
// The caller must have read head before the call: read after the source's
// answer, another writer's progress would look like a list that has shrunk.
func (p *Puller) Pull(ctx context.Context, target Target, head evote.Head) (Round, error) {
	round := Round{Head: head}
	err := p.pull(ctx, target, &round)
	round.Added = round.Head.SeqNo - head.SeqNo
	if err != nil {
		p.confirmed = evote.Head{}
	}
	return round, err
}

func (p *Puller) pull(ctx context.Context, target Target, round *Round) error {
	last, err := p.Source.Last(ctx)
	if err != nil {
		return err
	}
	round.SourceLast, round.Answered = last, true
	if last < round.Head.SeqNo {
		return WentDown(round.Head.SeqNo, last)
	}
	if p.idleRounds++; last == round.Head.SeqNo && p.confirmed == round.Head && p.idleRounds < idleRoundsPerCheck {
		return nil
	}
	p.idleRounds = 0
	if err := p.confirm(ctx, target, round.Head); err != nil {
		return err
	}
	err = p.catchUp(ctx, target, round)
	p.confirmed = round.Head
	return err
}

// confirm checks that the source's list still begins with the copy. Without
// digests it can compare only the newest fact, which is enough to notice a
// list that was restored from a backup and has grown again.
func (p *Puller) confirm(ctx context.Context, target Target, head evote.Head) error {
	if head.SeqNo == 0 {
		return nil
	}
	agrees, err := p.agrees(ctx, head)
	switch {
	case errors.Is(err, ErrNoDigest):
		return p.compareNewest(ctx, target, head.SeqNo)
	case err != nil || agrees:
		return err
	}
	if verdict, err := Verify(ctx, p.Source, target, head.SeqNo, nil); err == nil && verdict.FirstDifference > 0 {
		return Differs(verdict.FirstDifference)
	}
	return &DivergenceError{fmt.Sprintf("the digest at %d differs from the stored one", head.SeqNo)}
}

func (p *Puller) agrees(ctx context.Context, head evote.Head) (bool, error) {
	if time.Since(p.noDigestAt) < digestRetry {
		return false, ErrNoDigest
	}
	digest, err := p.Source.Digest(ctx, head.SeqNo)
	if err == nil {
		p.hasDigests = true
	} else if errors.Is(err, ErrDigestFailed) && !p.hasDigests {
		p.digestFailures++
	}
	if errors.Is(err, ErrNoDigest) || (err != nil && p.digestFailures == digestPatience) {
		p.noDigestAt, p.digestFailures = time.Now(), 0
		return false, ErrNoDigest
	}
	return digest == head.Digest, err
}

func (p *Puller) compareNewest(ctx context.Context, target Target, seqNo int64) error {
	theirs, err := fetch(ctx, p.Source, seqNo)
	if err != nil {
		return err
	}
	if len(theirs) == 0 {
		return fmt.Errorf("fact %d was handed out before, but is not now", seqNo)
	}
	ours, err := target.Facts(ctx, seqNo-1, 1)
	if err != nil {
		return err
	}
	if len(ours) == 0 || ours[0] != theirs[0] {
		return Differs(seqNo)
	}
	return nil
}

// batch is checked facts and the head after them.
type batch struct {
	facts []evote.Fact
	head  evote.Head
}

// catchUp fetches while it stores. Batches that arrive during one transaction
// share the next, so a slow disk costs fewer syncs, not more waiting.
func (p *Puller) catchUp(ctx context.Context, target Target, round *Round) error {
	fetching, cancel := context.WithCancel(ctx)
	batches := make(chan batch, batchesAhead)
	var fetchErr error
	go func(head evote.Head, last int64) {
		defer close(batches)
		fetchErr = p.fetchAll(fetching, head, last, batches)
	}(round.Head, round.SourceLast)
	defer func() {
		cancel()
		for range batches { // Waits for the fetcher.
		}
	}()

	var facts []evote.Fact
	for next := range batches {
		facts = append(facts[:0], next.facts...)
		for len(batches) > 0 && len(facts) < maxGroupSize {
			next = <-batches
			facts = append(facts, next.facts...)
		}
		round.SourceLast = max(round.SourceLast, next.head.SeqNo) // It may have grown meanwhile.
		if err := p.store(ctx, target, Step{From: round.Head, To: next.head, Facts: facts, SourceLast: round.SourceLast}); err != nil {
			return err
		}
		round.Head = next.head
		if p.Progress != nil {
			p.Progress(round.Head.SeqNo, round.SourceLast)
		}
	}
	return fetchErr
}

// fetchAll stops at an empty batch: a collector counts a fact before it can
// hand it out, and the next round asks again.
func (p *Puller) fetchAll(ctx context.Context, head evote.Head, last int64, batches chan<- batch) error {
	for head.SeqNo < last {
		facts, err := fetch(ctx, p.Source, head.SeqNo+1)
		if err != nil || len(facts) == 0 {
			return err
		}
		head = head.After(facts)
		select {
		case batches <- batch{facts, head}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (p *Puller) store(ctx context.Context, target Target, step Step) error {
	agrees, err := p.agrees(ctx, step.To)
	switch {
	case errors.Is(err, ErrNoDigest), errors.Is(err, ErrEnded):
		// Facts fetched just before the end could never be fetched again.
	case err != nil:
		return err
	case !agrees:
		return fmt.Errorf("facts %d to %d were not stored: they do not match the digest given for them", step.From.SeqNo+1, step.To.SeqNo)
	}
	return target.Append(ctx, step)
}
