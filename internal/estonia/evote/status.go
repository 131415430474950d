package evote

import (
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// StaleAfter is how long after it was last found complete a copy stops counting as current.
const StaleAfter = time.Minute

// CopyState says how a copy of a list stands to its source. It describes both
// the mirror's copy of a provider and a provider's copy of a collector.
type CopyState string

// The states of a copy.
const (
	// Starting has not heard from the source yet.
	Starting CopyState = "starting"
	// Following held all that the source had, when it last asked.
	Following CopyState = "following"
	// Behind lacks facts that the source counts but does not hand out yet.
	Behind CopyState = "behind"
	// Failing cannot reach the source, or cannot use its answers.
	Failing CopyState = "failing"
	// Stopped is contradicted by the source, and waits for an operator.
	Stopped CopyState = "stopped"
	// Ended is no longer offered by the source.
	Ended CopyState = "ended"
	// Purged has been erased.
	Purged CopyState = "purged"
)

// CopyStates returns all states of a copy.
func CopyStates() []CopyState {
	return []CopyState{Starting, Following, Behind, Failing, Stopped, Ended, Purged}
}

// CopyStatus is the outcome of asking a copy's source.
type CopyStatus struct {
	State CopyState
	// SourceLastSeqNo is the source's last number, when it last said.
	SourceLastSeqNo int64
	// SyncedAt is when the copy was last found complete.
	SyncedAt time.Time
	// Detail is the cause of any state but Following.
	Detail string
	// StuckSince is when an incomplete copy last got further, or became incomplete.
	StuckSince time.Time
	// Obstacle is the number that the source counts but gives no usable fact for, or 0.
	Obstacle int64
	// Unwritable is true while the database takes no writes. The other fields may then be old.
	Unwritable bool
}

// StuckFor reports whether the copy has got no further for at least so long.
func (s CopyStatus) StuckFor(duration time.Duration, now time.Time) bool {
	return !s.StuckSince.IsZero() && now.Sub(s.StuckSince) >= duration
}

// WithWriteFailure returns the status of a copy whose database has refused writes since a time.
// A stopped, ended or purged copy needs no writes, and keeps its status.
func (s CopyStatus) WithWriteFailure(cause string, since time.Time) CopyStatus {
	if s.State == Stopped || s.State == Ended || s.State == Purged {
		return s
	}
	s.State = Failing
	s.Detail = "the database cannot be written: " + cause
	s.StuckSince = since
	s.Obstacle = 0
	s.Unwritable = true
	return s
}

// CheckSkip returns an error unless an operator may go past seqNo in a copy that ends at last.
// Only the number that holds the copy up may be skipped, so that no fact is lost by a slip.
func (s CopyStatus) CheckSkip(election string, last, seqNo int64) error {
	switch {
	case s.Obstacle == 0 || s.Obstacle != last+1:
		const format = "nothing was skipped: no number holds %s up (the copy is %s, and ends at %d)"
		return problem.New(problem.NothingToSkip, format, election, s.State, last)
	case seqNo != s.Obstacle:
		return problem.New(problem.NothingToSkip, "nothing was skipped: %s is held up by number %d, not by %d",
			election, s.Obstacle, seqNo)
	}
	return nil
}

// AfterSkip returns the status of a copy that has gone past its obstacle, and has not asked its source since.
func (s CopyStatus) AfterSkip(skip Skip) CopyStatus {
	detail := fmt.Sprintf("number %d was skipped, and the facts after it have not been fetched yet", skip.SeqNo)
	return CopyStatus{
		State:           Behind,
		SourceLastSeqNo: max(s.SourceLastSeqNo, skip.SeqNo),
		SyncedAt:        s.SyncedAt,
		StuckSince:      skip.SkippedAt,
		Detail:          detail,
	}
}

// ErrMoved reports that a list no longer ends where a writer saw it end,
// because another writer came first. Nothing was written.
var ErrMoved = errors.New("another writer has changed the list")
