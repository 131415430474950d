// Package replica keeps a copy of a numbered list of facts in step with its
// source. The mirror copies a provider with it, and a provider its collector.
package replica

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/evote"
)

// What a [Source] can say in place of an answer.
var (
	ErrEnded    = errors.New("the election is no longer offered")
	ErrNoDigest = errors.New("digests are not offered")
	// ErrDigestFailed may be a passing fault, or a source's way to refuse an unknown path.
	ErrDigestFailed = errors.New("the request for a digest failed")
)

// Source is one election's list at its origin.
type Source interface {
	// Last returns the last number.
	Last(ctx context.Context) (int64, error)
	// Batch returns facts from a number on, or none if there are none for now.
	Batch(ctx context.Context, from int64) ([]evote.Fact, error)
	// Digest returns the running hash at a number, or [ErrNoDigest] or [ErrDigestFailed].
	Digest(ctx context.Context, seqNo int64) (evote.Digest, error)
}

// Target is the stored copy.
type Target interface {
	// Facts returns the stored facts among the limit numbers that follow after.
	Facts(ctx context.Context, after int64, limit int) ([]evote.Fact, error)
	// Append stores a step in one transaction, or returns [evote.ErrMoved] if
	// the copy no longer ends where the step begins.
	Append(ctx context.Context, step Step) error
}

// Step is checked facts that lead a copy from one head to another.
type Step struct {
	From, To evote.Head
	Facts    []evote.Fact
	// SourceLast is how far the source is known to go.
	SourceLast int64
}

// DivergenceError reports a source that contradicts the stored copy.
type DivergenceError struct{ Reason string }

func (e *DivergenceError) Error() string { return e.Reason }

// Differs is the divergence at a known number.
func Differs(seqNo int64) *DivergenceError {
	return &DivergenceError{fmt.Sprintf("fact %d differs from the stored one", seqNo)}
}

// WentDown is the divergence of a source that has fewer facts than were stored.
func WentDown(stored, last int64) *DivergenceError {
	return &DivergenceError{fmt.Sprintf("the last number went down from %d to %d", stored, last)}
}

// Round is what one [Puller.Pull] came to, also if it failed midway.
type Round struct {
	// Head is where the copy ends now.
	Head evote.Head
	// Added is how many facts the round stored.
	Added int64
	// SourceLast is the source's last number, if Answered.
	SourceLast int64
	Answered   bool
}

// Assess returns the status after a round that ended with err.
func (r Round) Assess(previous evote.CopyStatus, err error, now time.Time) evote.CopyStatus {
	status := previous
	if r.Answered {
		status.SourceLastSeqNo = r.SourceLast
	}
	_, diverged := errors.AsType[*DivergenceError](err)
	missing := status.SourceLastSeqNo - r.Head.SeqNo
	switch {
	case diverged:
		status.State, status.Detail = evote.Stopped, err.Error()
	case errors.Is(err, ErrEnded) && missing > 0:
		status.State, status.Detail = evote.Ended, fmt.Sprintf("%v; its last %d facts were never handed out", err, missing)
	case errors.Is(err, ErrEnded):
		status.State, status.Detail = evote.Ended, err.Error()
	case err != nil:
		status.State, status.Detail = evote.Failing, err.Error()
	case missing > 0:
		status.State = evote.Behind
		status.Detail = fmt.Sprintf("the last number is %d, but fact %d is not handed out yet", r.SourceLast, r.Head.SeqNo+1)
	default:
		status = evote.CopyStatus{State: evote.Following, SourceLastSeqNo: r.Head.SeqNo, SyncedAt: now}
	}
	return status
}

// fetch returns a batch that starts where it should and has no gap.
func fetch(ctx context.Context, source Source, from int64) ([]evote.Fact, error) {
	facts, err := source.Batch(ctx, from)
	if err != nil {
		return nil, err
	}
	for i, fact := range facts {
		if want := from + int64(i); fact.SeqNo != want {
			return nil, fmt.Errorf("the batch from %d was not stored: it has number %d where %d belongs", from, fact.SeqNo, want)
		}
		if err := fact.CheckCopy(); err != nil {
			return nil, fmt.Errorf("the batch from %d was not stored: fact %d: %w", from, fact.SeqNo, err)
		}
	}
	return facts, nil
}
