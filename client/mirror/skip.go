package mirror

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

// Skip takes an election's copy past a number for which the provider gives no usable fact. It asks
// the provider once more first, and refuses any number but the one that holds the copy up. If an
// unfinished resync is held up at the number, it is that copy which goes on.
func (r *Replicator) Skip(ctx context.Context, name string, seqNo int64) (evote.Skip, error) {
	if err := audit.Record(ctx, audit.SkipInCopy, name, fmt.Sprint("number ", seqNo)); err != nil {
		return evote.Skip{}, err
	}
	stuck, err := r.copyToSkipIn(ctx, name, seqNo)
	if err != nil {
		return evote.Skip{}, err
	}
	puller := r.newPuller(name)
	round, cause := puller.Pull(ctx, r.target(name, stuck), stuck.Head)
	status := round.Assess(evote.CopyStatus{}, cause, time.Now())
	if cause != nil && status.Obstacle == 0 {
		const format = "nothing was skipped, as it is not one number that holds %s up: %v"
		return evote.Skip{}, problem.New(problem.NothingToSkip, format, name, cause)
	}
	if err := status.CheckSkip(name, round.Head.SeqNo, seqNo); err != nil {
		return evote.Skip{}, err
	}
	stuck.Head = round.Head
	skip, err := r.goPast(ctx, name, stuck, evote.Skip{SeqNo: seqNo, SkippedAt: time.Now(), Cause: status.Detail})
	if errors.Is(err, evote.ErrMoved) {
		const format = "nothing was skipped: the copy of %s has moved on meanwhile"
		return evote.Skip{}, problem.New(problem.NothingToSkip, format, name)
	}
	return skip, err
}

// copyToSkipIn returns the copy of an unfinished resync if seqNo is its next number, and else the current copy.
func (r *Replicator) copyToSkipIn(ctx context.Context, name string, seqNo int64) (stuck store.Copy, err error) {
	err = r.store.View(ctx, name, func(v *store.View) error {
		resync, found, err := v.Resync(ctx)
		if err != nil {
			return err
		}
		resyncing := found && resync.State != store.ResyncFinished
		switch {
		case resyncing && resync.Next.Head.SeqNo+1 == seqNo:
			stuck = resync.Next
		case v.Election.Status.State == evote.Purged:
			return evote.PurgedElection(name)
		case v.Election.Status.State == evote.Stopped:
			const format = "nothing was skipped: the copy of %s is stopped, and only a resync goes on"
			return problem.New(problem.NothingToSkip, format, name)
		default:
			stuck = v.Election.Copy
		}
		return nil
	})
	return stuck, err
}

// goPast stores a skip. The copy takes over the provider's digest at the number, if it gives one,
// since that may cover a fact which the copy will never have, and all later digests build on it.
func (r *Replicator) goPast(ctx context.Context, name string, stuck store.Copy, skip evote.Skip) (evote.Skip, error) {
	skip.Before = stuck.Head.Digest
	skip.After = stuck.Head.Digest
	proof, err := r.source(name).Digest(ctx, skip.SeqNo)
	switch {
	case err == nil:
		skip.After = proof.Digest
	case !errors.Is(err, replica.ErrNoDigest) && !errors.Is(err, replica.ErrDigestFailed):
		return evote.Skip{}, problem.New(problem.SourceUnavailable, "nothing was skipped: %v", err)
	}
	return skip, r.store.Update(ctx, name, func(tx *store.Tx) error {
		if err := tx.Skip(ctx, stuck, skip); err != nil {
			return err
		}
		status := tx.Election.Status
		if tx.Election.Copy.ID != stuck.ID || status.State == evote.Stopped {
			return nil
		}
		return tx.SetStatus(ctx, status.AfterSkip(skip))
	})
}
