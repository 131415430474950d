package replica

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

const (
	// digestRetryInterval is how long a source without digests is left alone before it is asked for one again.
	digestRetryInterval = 5 * time.Minute
	// maxDigestFailures is how many requests may fail before a source that never gave a digest counts as having none.
	maxDigestFailures = 3
)

// digestSupport is what a [Puller] has learnt about whether its source gives digests. Digests are Roadside's own
// addition to the protocol, and another provider may refuse them in a way that looks like a passing fault.
type digestSupport struct {
	// given is true once the source has given a digest. From then on, a failure is taken for a passing fault.
	given bool
	// failures counts the failed requests to a source that has never given a digest.
	failures int
	// deniedAt is when the source was last found to have no digests.
	deniedAt time.Time
}

func (d *digestSupport) denied() bool { return time.Since(d.deniedAt) < digestRetryInterval }

// agrees reports whether the source's digest at the head's number equals the head's. It returns [ErrNoDigest]
// if the source gives no digests.
func (p *Puller) agrees(ctx context.Context, head evote.Head) (bool, error) {
	if p.digests.denied() {
		return false, ErrNoDigest
	}
	proof, err := p.Source.Digest(ctx, head.SeqNo)
	p.votingEnded = proof.VotingEnded
	if err == nil {
		p.digests.given = true
		return proof.Digest == head.Digest, nil
	}
	if errors.Is(err, ErrDigestFailed) && !p.digests.given {
		p.digests.failures++
	}
	if errors.Is(err, ErrNoDigest) || p.digests.failures == maxDigestFailures {
		p.digests.deniedAt = time.Now()
		p.digests.failures = 0
		return false, ErrNoDigest
	}
	return false, err
}

// confirm checks that the source's list still begins with the copy. Without
// digests it can compare only the newest fact, which is enough to notice a
// list that was restored from a backup and has grown again.
func (p *Puller) confirm(ctx context.Context, target Target, head evote.Head) error {
	p.unconfirmedRounds = 0
	p.votingEnded = false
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
	// The digests differ. The verification only serves to name the fact, so its failure changes nothing.
	report, err := Verify(ctx, p.Source, target, head.SeqNo, nil)
	if err == nil && report.FirstDifference > 0 {
		return Differs(report.FirstDifference)
	}
	return &DivergenceError{Reason: fmt.Sprintf("the digest at %d differs from the stored one", head.SeqNo)}
}

// compareNewest compares the newest stored fact, which is at seqNo unless that was skipped, with the source's.
func (p *Puller) compareNewest(ctx context.Context, target Target, seqNo int64) error {
	skips, err := target.Skips(ctx)
	if err != nil {
		return err
	}
	for isSkipped(skips, seqNo) {
		seqNo--
	}
	if seqNo == 0 {
		return nil
	}
	theirs, err := fetch(ctx, p.Source, seqNo, 1)
	if len(theirs) == 0 && err != nil {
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

func isSkipped(skips []evote.Skip, seqNo int64) bool {
	_, skipped := evote.FindSkip(skips, seqNo)
	return skipped
}

// checkStep compares the digest after a step with the source's. That digest covers all earlier facts
// too, so the head before the step needs a check of its own only if this one does not succeed.
func (p *Puller) checkStep(ctx context.Context, target Target, step Step) error {
	agrees, err := p.agrees(ctx, step.To)
	switch {
	case agrees:
		p.unconfirmedRounds = 0
		return nil
	case errors.Is(err, ErrEnded):
		// The step is stored unchecked, because an ended list can never be fetched again.
		return nil
	case err != nil && !errors.Is(err, ErrNoDigest):
		return err
	}
	if p.unconfirmedRounds > 0 {
		if err := p.confirm(ctx, target, step.From); err != nil {
			return err
		}
	}
	if errors.Is(err, ErrNoDigest) {
		return nil
	}
	return fmt.Errorf("facts %d to %d were not stored: they do not match the digest given for them",
		step.From.SeqNo+1, step.To.SeqNo)
}
