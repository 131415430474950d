package replica

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

const (
	// The queue of batches lets fetching go on while a step waits for its digest and for the disk.
	// maxQueuedBatches bounds the memory of a pull whose disk is slower than its source.
	maxQueuedBatches = 24
	// A step costs a request for its digest and a sync of the disk. So it gathers facts until it
	// has stepSize of them, but for no longer than stepMaxWait.
	stepSize    = 16_000
	stepMaxWait = 2 * time.Second
	// roundsPerConfirmation is how often an idle copy is compared with its source. Comparing in every round
	// would double the X-Road messages, each of which is signed and logged.
	roundsPerConfirmation = 20
)

// Puller brings a copy up to date, round by round. It is not safe for concurrent use.
type Puller struct {
	Source Source
	// Ahead, if set, has a permit for each batch that may be asked for ahead of its turn.
	// Pullers may share it.
	Ahead *semaphore.Weighted
	// Progress, if set, is told the copy's last number and the source's.
	Progress func(stored, last int64)

	digests digestSupport
	// previous is the round before, unless that failed.
	previous Round
	// unconfirmedRounds counts the rounds since the source was last found to agree with the copy.
	unconfirmedRounds int
	// votingEnded is what the source said with its latest digest.
	votingEnded bool
}

// Pull asks for the last number and stores all that the copy lacks of it.
//
// The caller must have read head before the call: read after the source's
// answer, another writer's progress would look like a list that has shrunk.
func (p *Puller) Pull(ctx context.Context, target Target, head evote.Head) (Round, error) {
	round := Round{Head: head}
	err := p.pull(ctx, target, &round)
	round.Added = round.Head.SeqNo - head.SeqNo
	round.VotingEnded = p.votingEnded
	p.previous = round
	if err != nil {
		p.previous = Round{}
	}
	return round, err
}

func (p *Puller) pull(ctx context.Context, target Target, round *Round) error {
	last, err := p.Source.Last(ctx)
	if err != nil {
		return err
	}
	round.SourceLast = last
	round.Answered = true
	if last < round.Head.SeqNo {
		return WentDown(round.Head.SeqNo, last)
	}
	p.unconfirmedRounds++
	if p.needsConfirmation(round.Head) {
		if err := p.confirm(ctx, target, round.Head); err != nil {
			return err
		}
	}
	if last == round.Head.SeqNo {
		return nil
	}
	return p.catchUp(ctx, target, round)
}

// needsConfirmation reports whether the copy must be compared with the source before the round goes on.
func (p *Puller) needsConfirmation(head evote.Head) bool {
	// The heads differ after a start, after a failed round, and when another writer has moved the copy.
	if p.previous.Head != head {
		return true
	}
	// Only a digest tells whether voting has ended, and an end must be asked about again, as voting may be extended.
	if p.votingEnded {
		return true
	}
	// Confirming an empty copy costs no request.
	return head.SeqNo == 0 || p.unconfirmedRounds >= roundsPerConfirmation
}

// catchUp fetches, checks and stores side by side.
func (p *Puller) catchUp(ctx context.Context, target Target, round *Round) error {
	var stages sync.WaitGroup
	stagesCtx, cancel := context.WithCancel(ctx)
	defer stages.Wait()
	defer cancel()

	start := *round
	fetching := fetcher{source: p.Source, last: start.SourceLast, permits: p.Ahead}
	wasHeldUp := p.previous.SourceLast > p.previous.Head.SeqNo && p.previous.Added == 0
	if wasHeldUp {
		fetching.obstacle = p.previous.Head.SeqNo + 1
	}
	batches := make(chan []evote.Fact, maxQueuedBatches)
	var fetchErr error
	stages.Go(func() {
		defer close(batches)
		fetchErr = fetching.run(stagesCtx, start.Head.SeqNo+1, batches)
	})
	steps := make(chan Step)
	var checkErr error
	stages.Go(func() {
		defer close(steps)
		checkErr = p.makeSteps(stagesCtx, target, start, batches, steps)
	})

	for step := range steps {
		round.SourceLast = step.SourceLast
		if err := target.Append(ctx, step); err != nil {
			return err
		}
		round.Head = step.To
		if p.Progress != nil {
			p.Progress(round.Head.SeqNo, round.SourceLast)
		}
	}
	if checkErr != nil {
		return checkErr
	}
	return fetchErr
}

// makeSteps gathers batches into steps, checks each and sends it on. It returns nil only once the batches
// have run out.
func (p *Puller) makeSteps(
	ctx context.Context, target Target, start Round, batches <-chan []evote.Fact, steps chan<- Step,
) error {
	head := start.Head
	for first := range batches {
		facts := gather(first, batches)
		step := Step{From: head, To: head.After(facts), Facts: facts}
		step.SourceLast = max(start.SourceLast, step.To.SeqNo) // The list may have grown meanwhile.
		if err := p.checkStep(ctx, target, step); err != nil {
			return err
		}
		select {
		case steps <- step:
		case <-ctx.Done():
			return ctx.Err()
		}
		head = step.To
	}
	return nil
}

// gather adds further batches to the first one of a step, until the step is full or has waited long enough.
func gather(facts []evote.Fact, batches <-chan []evote.Fact) []evote.Fact {
	timeout := time.NewTimer(stepMaxWait)
	defer timeout.Stop()
	for len(facts) < stepSize {
		select {
		case more, open := <-batches:
			if !open {
				return facts
			}
			facts = append(facts, more...)
		case <-timeout.C:
			return facts
		}
	}
	return facts
}
