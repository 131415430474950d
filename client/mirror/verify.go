package mirror

import (
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/mirror"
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
	progress := func(done, total int64) { r.config.Progress.Report(name, done, total) }
	report, err := replica.Verify(ctx, r.source(name), r.target(name, election.Copy), stored, progress)
	if errors.Is(err, replica.ErrEnded) {
		const format = "the provider no longer offers election %s, so there is nothing to compare with"
		return Verification{}, problem.New(problem.NotVerifiable, format, name)
	}
	if err != nil {
		return Verification{}, problem.New(problem.SourceUnavailable,
			"election %s could not be verified: %v", name, err)
	}
	latest, err := r.store.Election(ctx, name)
	if err != nil {
		return Verification{}, err
	}
	if latest.Copy.ID != election.Copy.ID {
		const format = "the copy of %s was replaced meanwhile: verify it again"
		return Verification{}, problem.New(problem.NotVerifiable, format, name)
	}
	if report.FirstDifference > 0 {
		if err := r.stopCopy(ctx, election, report); err != nil {
			return Verification{}, err
		}
	}
	return Verification{
		Election:          name,
		FirstDifference:   report.FirstDifference,
		LastSeqNo:         stored,
		ProviderLastSeqNo: report.SourceLast,
		ByDigest:          report.ByDigest,
		Requests:          report.Requests,
	}, nil
}

// stopCopy records the difference that a verification has found, with the status that a round would have given it.
func (r *Replicator) stopCopy(ctx context.Context, election store.Election, report replica.Report) error {
	divergence := replica.Differs(report.FirstDifference)
	if report.FirstDifference > report.SourceLast {
		divergence = replica.WentDown(election.Copy.Head.SeqNo, report.SourceLast)
	}
	round := replica.Round{Head: election.Copy.Head, SourceLast: report.SourceLast, Answered: true}
	status := round.Assess(election.Status, divergence, time.Now())
	return r.record(ctx, election, status)
}
