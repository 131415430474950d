package replica

import (
	"context"
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// A [Source] returns these errors in place of an answer.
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
	// Batch returns facts from a number on, or none if there are none for now. The caller needs only
	// wanted facts, but accepts more. An [UnusableError] comes with the facts before it.
	Batch(ctx context.Context, from, wanted int64) ([]evote.Fact, error)
	// Digest returns the running hash at a number, or [ErrNoDigest] or [ErrDigestFailed].
	Digest(ctx context.Context, seqNo int64) (evote.Proof, error)
}

// Target is the stored copy.
type Target interface {
	// Facts returns the stored facts among the limit numbers that follow after.
	Facts(ctx context.Context, after int64, limit int) ([]evote.Fact, error)
	// Skips returns the numbers that an operator has gone past.
	Skips(ctx context.Context) ([]evote.Skip, error)
	// Append stores a step in one transaction, or returns [evote.ErrMoved] if
	// the copy no longer ends where the step begins.
	Append(ctx context.Context, step Step) error
}

// Step holds checked facts that lead a copy from one head to another.
type Step struct {
	From, To evote.Head
	Facts    []evote.Fact
	// SourceLast is how far the source is known to go.
	SourceLast int64
}

// UnusableError reports a fact that the source has, but that cannot be copied.
type UnusableError struct {
	SeqNo int64
	Cause error
}

func (e *UnusableError) Error() string {
	return fmt.Sprintf("fact %d is unusable: %v", e.SeqNo, e.Cause)
}

// DivergenceError reports a source that contradicts the stored copy.
type DivergenceError struct{ Reason string }

func (e *DivergenceError) Error() string { return e.Reason }

// Differs returns the divergence at a known number.
func Differs(seqNo int64) *DivergenceError {
	return &DivergenceError{Reason: fmt.Sprintf("fact %d differs from the stored one", seqNo)}
}

// WentDown returns the divergence of a source that has fewer facts than were stored.
func WentDown(stored, last int64) *DivergenceError {
	return &DivergenceError{Reason: fmt.Sprintf("the last number went down from %d to %d", stored, last)}
}
