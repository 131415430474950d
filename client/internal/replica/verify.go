package replica

import (
	"context"
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// checkpointEvery trades the memory of a verification against facts hashed twice.
const checkpointEvery = 1000

// Verdict is the outcome of [Verify].
type Verdict struct {
	// FirstDifference is 0 if every stored fact is the source's.
	FirstDifference int64
	SourceLast      int64
	// ByDigest is false if the source's list had to be read again.
	ByDigest bool
	Requests int64
}

// Verify compares the first stored facts of the copy with the source. It hashes
// the facts themselves, so it also finds damage to the copy. progress may be nil.
func Verify(ctx context.Context, source Source, target Target, stored int64, progress func(done, total int64)) (Verdict, error) {
	v := &verifier{source: source, target: target, progress: progress, verdict: Verdict{ByDigest: true, Requests: 1}}
	var err error
	if v.skips, err = target.Skips(ctx); err != nil {
		return Verdict{}, err
	}
	if v.verdict.SourceLast, err = source.Last(ctx); err != nil {
		return Verdict{}, err
	}
	common := min(stored, v.verdict.SourceLast)
	agreed, err := v.bisect(ctx, common)
	if errors.Is(err, ErrNoDigest) || errors.Is(err, ErrDigestFailed) {
		v.verdict.ByDigest = false
		agreed, err = v.reread(ctx, common)
	}
	if agreed < stored {
		v.verdict.FirstDifference = agreed + 1
	}
	return v.verdict, err
}

type verifier struct {
	source   Source
	target   Target
	skips    []evote.Skip
	progress func(done, total int64)
	verdict  Verdict
}

func (v *verifier) report(done, total int64) {
	if v.progress != nil {
		v.progress(done, total)
	}
}

func (v *verifier) digest(ctx context.Context, seqNo int64) (evote.Digest, error) {
	v.verdict.Requests++
	proof, err := v.source.Digest(ctx, seqNo)
	return proof.Digest, err
}

// bisect returns how many of the first n facts agree.
func (v *verifier) bisect(ctx context.Context, n int64) (int64, error) {
	theirs, err := v.digest(ctx, n)
	if err != nil {
		return 0, err
	}
	checkpoints, ours, err := v.hashCopy(ctx, n)
	if err != nil || ours.Digest == theirs {
		return ours.SeqNo, err
	}
	// If the copy lacks a fact, the lists differ there at the latest.
	good, bad := int64(0), min(ours.SeqNo+1, n)
	for bad-good > 1 {
		middle := (good + bad) / 2
		if ours, err = v.extend(ctx, checkpoints[middle/checkpointEvery], middle); err != nil {
			return 0, err
		}
		if theirs, err = v.digest(ctx, middle); err != nil {
			return 0, err
		}
		if ours.Digest == theirs {
			good = middle
		} else {
			bad = middle
		}
	}
	return good, nil
}

// hashCopy returns the head at each checkpoint, and at n or before the first missing fact.
func (v *verifier) hashCopy(ctx context.Context, n int64) (checkpoints []evote.Head, head evote.Head, err error) {
	for {
		checkpoints = append(checkpoints, head)
		full := head.SeqNo + checkpointEvery
		if head, err = v.extend(ctx, head, min(full, n)); err != nil || head.SeqNo < full {
			return checkpoints, head, err
		}
		v.report(head.SeqNo, n)
	}
}

// extend hashes stored facts up to a number, stopping at a missing one.
func (v *verifier) extend(ctx context.Context, head evote.Head, to int64) (evote.Head, error) {
	facts, err := v.target.Facts(ctx, head.SeqNo, int(to-head.SeqNo))
	return head.Walk(facts, v.skips, to), err
}

// reread returns how many of the first n numbers agree. A skipped one has nothing to disagree with.
func (v *verifier) reread(ctx context.Context, n int64) (agreed int64, err error) {
	for agreed < n {
		if isSkipped(v.skips, agreed+1) {
			agreed++
			continue
		}
		v.verdict.Requests++
		theirs, err := fetch(ctx, v.source, agreed+1, n-agreed)
		if len(theirs) == 0 && err != nil {
			return 0, err
		}
		if len(theirs) == 0 {
			return 0, fmt.Errorf("fact %d is not handed out now, so the rest cannot be compared", agreed+1)
		}
		theirs = theirs[:min(int64(len(theirs)), n-agreed)]
		ours, err := v.target.Facts(ctx, agreed, len(theirs))
		if err != nil {
			return 0, err
		}
		for _, fact := range theirs {
			if !isSkipped(v.skips, fact.SeqNo) {
				if len(ours) == 0 || ours[0] != fact {
					return agreed, nil
				}
				ours = ours[1:]
			}
			agreed++
		}
		v.report(agreed, n)
	}
	return agreed, nil
}
