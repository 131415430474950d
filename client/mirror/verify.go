package mirror

import (
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// Verification is the outcome of comparing a copy with the provider's list.
type Verification struct {
	Election string
	// FirstDifference is 0 if every stored fact is the provider's.
	FirstDifference   int64
	LastSeqNo         int64
	ProviderLastSeqNo int64
	// ByDigest is false if the provider's list had to be read again.
	ByDigest bool
	Requests int64
}

// Verify compares an election's stored facts with the provider's. A difference
// stops the election, as it does when a sync finds it.
func (r *Replicator) Verify(ctx context.Context, name string) (Verification, error) {
	if err := audit.Record(ctx, audit.VerifyCopy, name); err != nil {
		return Verification{}, err
	}
	election, err := r.store.Election(ctx, name)
	if err != nil {
		return Verification{}, err
	}
	if election.Status.State == evote.Purged {
		return Verification{}, evote.PurgedElection(name)
	}
	stored := election.Copy.Head.SeqNo
	verdict, err := replica.Verify(ctx, r.source(name), r.target(name, election.Copy), stored,
		func(done, total int64) { r.config.Progress.Report(name, done, total) })
	if errors.Is(err, replica.ErrEnded) {
		return Verification{}, problem.New(problem.Conflict, "the provider no longer offers election %s, so there is nothing to compare with", name)
	} else if err != nil {
		return Verification{}, problem.New(problem.Unavailable, "election %s could not be verified: %v", name, err)
	}
	if now, err := r.store.Election(ctx, name); err != nil {
		return Verification{}, err
	} else if now.Copy.ID != election.Copy.ID {
		return Verification{}, problem.New(problem.Conflict, "the copy of %s was replaced meanwhile: verify it again", name)
	}
	if verdict.FirstDifference > 0 {
		divergence := replica.Differs(verdict.FirstDifference)
		if verdict.FirstDifference > verdict.SourceLast {
			divergence = replica.WentDown(stored, verdict.SourceLast)
		}
		round := replica.Round{Head: election.Copy.Head, SourceLast: verdict.SourceLast, Answered: true}
		status := round.Assess(election.Status, divergence, time.Now())
		if err := r.record(ctx, election, status); err != nil {
			return Verification{}, err
		}
	}
	return Verification{
		Election: name, FirstDifference: verdict.FirstDifference, LastSeqNo: stored, ProviderLastSeqNo: verdict.SourceLast,
		ByDigest: verdict.ByDigest, Requests: verdict.Requests,
	}, nil
}
