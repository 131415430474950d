package replica

import (
	"context"
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// checkpointEvery is how many numbers lie between the heads that a verification keeps in memory. Each step of
// the bisection hashes the facts from the nearest such head again.
const checkpointEvery = 1000

// Report is the outcome of [Verify].
type Report struct {
	// FirstDifference is 0 if every stored fact is the source's.
	FirstDifference int64
	SourceLast      int64
	// ByDigest is false if the source's list had to be read again.
	ByDigest bool
	// Requests counts the calls to the source.
	Requests int64
}

// Verify compares the first stored facts of the copy with the source. It hashes
// the facts themselves, so it also finds damage to the copy. progress may be nil.
func Verify(
	ctx context.Context, source Source, target Target, stored int64, progress func(done, total int64),
) (Report, error) {
	skips, err := target.Skips(ctx)
	if err != nil {
		return Report{}, err
	}
	sourceLast, err := source.Last(ctx)
	if err != nil {
		return Report{}, err
	}
	v := &verifier{
		source:   source,
		target:   target,
		skips:    skips,
		progress: progress,
		report:   Report{SourceLast: sourceLast, ByDigest: true, Requests: 1},
	}
	common := min(stored, sourceLast)
	agreed, err := v.bisect(ctx, common)
	if errors.Is(err, ErrNoDigest) || errors.Is(err, ErrDigestFailed) {
		v.report.ByDigest = false
		agreed, err = v.reread(ctx, common)
	}
	if agreed < stored {
		v.report.FirstDifference = agreed + 1
	}
	return v.report, err
}

// verifier finds the first number at which a copy and its source differ. A digest covers all facts up to its
// number, so one request proves a sound copy, and a bisection finds a difference. A source without digests
// has to be read again in full.
type verifier struct {
	source   Source
	target   Target
	skips    []evote.Skip
	progress func(done, total int64)
	report   Report
}

func (v *verifier) showProgress(done, total int64) {
	if v.progress != nil {
		v.progress(done, total)
	}
}

func (v *verifier) digest(ctx context.Context, seqNo int64) (evote.Digest, error) {
	v.report.Requests++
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
	// The lists agree up to good, and differ at bad. If the copy lacks a fact, they differ there at the latest.
	good := int64(0)
	bad := min(ours.SeqNo+1, n)
	for bad-good > 1 {
		middle := (good + bad) / 2
		ours, err = v.extend(ctx, checkpoints[middle/checkpointEvery], middle)
		if err != nil {
			return 0, err
		}
		theirs, err = v.digest(ctx, middle)
		if err != nil {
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

// hashCopy hashes the stored facts up to n, or up to the first missing one. It returns the head at each
// checkpoint, and the head where it stopped.
func (v *verifier) hashCopy(ctx context.Context, n int64) (checkpoints []evote.Head, head evote.Head, err error) {
	for {
		checkpoints = append(checkpoints, head)
		nextCheckpoint := head.SeqNo + checkpointEvery
		head, err = v.extend(ctx, head, min(nextCheckpoint, n))
		if err != nil || head.SeqNo < nextCheckpoint {
			return checkpoints, head, err
		}
		v.showProgress(head.SeqNo, n)
	}
}

// extend hashes stored facts up to a number, stopping at a missing one.
func (v *verifier) extend(ctx context.Context, head evote.Head, to int64) (evote.Head, error) {
	facts, err := v.target.Facts(ctx, head.SeqNo, int(to-head.SeqNo))
	return head.Walk(facts, v.skips, to), err
}

// reread fetches the first n numbers again, and returns how many of them agree. A skipped number counts as agreeing.
func (v *verifier) reread(ctx context.Context, n int64) (agreed int64, err error) {
	for agreed < n {
		if isSkipped(v.skips, agreed+1) {
			agreed++
			continue
		}
		v.report.Requests++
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
		v.showProgress(agreed, n)
	}
	return agreed, nil
}
