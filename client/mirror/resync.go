package mirror

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

var (
	errResyncDropped = errors.New("the election was purged meanwhile")
	errOvertaken     = errors.New("the old copy has grown past the new one")
)

// RequestResync leaves a resync to [Replicator.Run], in this process or
// another. An unfinished one is resumed, not begun again.
func (r *Replicator) RequestResync(ctx context.Context, name string) (store.Resync, error) {
	if err := audit.Record(ctx, audit.ResyncCopy, name); err != nil {
		return store.Resync{}, err
	}
	return r.beginResync(ctx, name, true)
}

// Resync fetches an election anew and switches to the new copy. resumedAt is
// how many facts an unfinished resync had already fetched.
func (r *Replicator) Resync(ctx context.Context, name string) (finished store.Resync, resumedAt int64, err error) {
	if err := audit.Record(ctx, audit.ResyncCopy, name); err != nil {
		return store.Resync{}, 0, err
	}
	_, err = r.store.Election(ctx, name)
	if problem.Is(err, problem.NotFound) { // The mirror may never have listed the elections.
		if _, err := r.list(ctx); err != nil {
			return store.Resync{}, 0, err
		}
	}
	begun, err := r.beginResync(ctx, name, false)
	if err != nil {
		return store.Resync{}, 0, err
	}
	if err := r.carryOut(ctx, name, commandAttempts, commandBackoff); err != nil {
		const format = "the resync of %s did not finish, and the old copy stays in use: %w"
		return store.Resync{}, 0, fmt.Errorf(format, name, err)
	}
	_, finished, err = r.readResync(ctx, name)
	return finished, begun.Next.Head.SeqNo, err
}

// resyncUnattended carries out a resync that was left to [Replicator.Run], and logs how it ended.
func (r *Replicator) resyncUnattended(ctx context.Context, name string) {
	log := r.config.Log.With("election", name)
	policy := backoff.Policy{First: r.config.Interval, Max: backoff.MaxPause}
	err := r.carryOut(ctx, name, unlimitedAttempts, policy)
	switch {
	case err == nil:
		log.InfoContext(ctx, "resync finished")
	case ctx.Err() == nil:
		log.ErrorContext(ctx, "resync failed", "cause", err)
	}
}

// beginResync sets an unfinished resync running again, or else begins a new one.
func (r *Replicator) beginResync(ctx context.Context, name string, unattended bool) (resync store.Resync, err error) {
	err = r.store.Update(ctx, name, func(tx *store.Tx) error {
		earlier, found, err := tx.Resync(ctx)
		if err != nil {
			return err
		}
		if found && earlier.State != store.ResyncFinished {
			// A server that was promised the job keeps it, in case the command is cut short.
			unattended = unattended || (earlier.Unattended && earlier.State == store.ResyncRunning)
			err = tx.SetResync(ctx, store.Resync{State: store.ResyncRunning, Unattended: unattended})
		} else {
			err = tx.BeginResync(ctx, unattended, time.Now())
		}
		if err != nil {
			return err
		}
		resync, _, err = tx.Resync(ctx)
		return err
	})
	return resync, err
}

// carryOut makes rounds until the resync has finished or has to give up. It records the cause of each failure.
func (r *Replicator) carryOut(ctx context.Context, name string, attempts int, policy backoff.Policy) error {
	puller := r.newPuller(name)
	var err error
	retry(ctx, attempts, policy, func() (again, progressed bool) {
		var added int64
		added, err = r.resyncRound(ctx, puller, name)
		if errors.Is(err, evote.ErrMoved) || errors.Is(err, errOvertaken) {
			return true, true // A copy has moved on, which is no failure.
		}
		hopeless := isPermanent(err) || errors.Is(err, replica.ErrEnded) || errors.Is(err, errResyncDropped)
		again = err != nil && !hopeless
		if again {
			r.noteResync(ctx, name, store.ResyncRunning, err)
		}
		return again, added > 0
	})
	if err != nil {
		r.noteResync(ctx, name, store.ResyncFailed, err)
	}
	return err
}

// resyncRound pulls into the new copy, and switches to it if it may. It returns nil once the resync has finished,
// even if another replicator finished it.
func (r *Replicator) resyncRound(ctx context.Context, puller *replica.Puller, name string) (added int64, err error) {
	before, resync, err := r.readResync(ctx, name)
	if err != nil || resync.State == store.ResyncFinished {
		return 0, err
	}
	round, cause := puller.Pull(ctx, r.target(name, resync.Next), resync.Next.Head)
	// What the provider counted for the old copy says nothing of the new one.
	status := round.Assess(evote.CopyStatus{SyncedAt: before.Status.SyncedAt}, cause, time.Now())
	next := store.Copy{ID: resync.Next.ID, Head: round.Head}
	switch {
	case status.State == evote.Stopped:
		return round.Added, errors.Join(cause, r.startResyncOver(ctx, name, next))
	case status.Obstacle != 0 && round.Head.SeqNo < before.Copy.Head.SeqNo:
		// Switching now would drop facts that the provider still counts.
		return round.Added, r.repeatSkip(ctx, before, next, status)
	case cause != nil && status.Obstacle == 0:
		return round.Added, cause
	}
	return round.Added, r.switchCopies(ctx, before, next, status)
}

// startResyncOver drops the part fetched so far, which is no good once the provider has changed again.
func (r *Replicator) startResyncOver(ctx context.Context, name string, next store.Copy) error {
	return r.store.Update(ctx, name, func(tx *store.Tx) error {
		latest, _, err := tx.Resync(ctx)
		if err != nil {
			return err
		}
		if latest.Next != next {
			return evote.ErrMoved
		}
		return tx.BeginResync(ctx, latest.Unattended, latest.StartedAt)
	})
}

// repeatSkip takes the new copy past its obstacle if an operator skipped that number in the old one,
// after the very same facts. It always returns an error, since the resync has not finished.
func (r *Replicator) repeatSkip(
	ctx context.Context, before store.Election, next store.Copy, status evote.CopyStatus,
) error {
	skips, err := r.store.Skips(ctx, before.Copy.ID)
	if err != nil {
		return err
	}
	skip, found := evote.FindSkip(skips, status.Obstacle)
	if !found || !skip.Follows(next.Head) {
		return fmt.Errorf("%s; to go on without that fact, run roadside mirror skip %s %d, and resync again",
			status.Detail, before.Name, status.Obstacle)
	}
	if _, err := r.goPast(ctx, before.Name, next, skip); err != nil {
		return err
	}
	return evote.ErrMoved // This makes the next round start from the new head.
}

// switchCopies puts the new copy in place of the old one, unless either has moved in a way that would lose facts.
// before is the election as it was when the round began.
func (r *Replicator) switchCopies(
	ctx context.Context, before store.Election, next store.Copy, status evote.CopyStatus,
) error {
	var finished store.Resync
	err := r.store.Update(ctx, before.Name, func(tx *store.Tx) error {
		latest, _, err := tx.Resync(ctx)
		if err != nil {
			return err
		}
		if latest.Next != next {
			return evote.ErrMoved
		}
		oldLast := tx.Election.Copy.Head.SeqNo
		grewMeanwhile := oldLast != before.Copy.Head.SeqNo
		if grewMeanwhile && oldLast > next.Head.SeqNo {
			return errOvertaken
		}
		if err := tx.Switch(ctx, next, status); err != nil {
			return err
		}
		finished, _, err = tx.Resync(ctx)
		return err
	})
	if err != nil {
		return err
	}
	r.auditSwitch(ctx, finished)
	return nil
}

// auditSwitch writes a resync's counts to the audit trail, where the next resync cannot overwrite them. They are
// known only once the switch is made, so a failure here cannot undo it, and the counts go to the log instead.
func (r *Replicator) auditSwitch(ctx context.Context, finished store.Resync) {
	changes := finished.Changes
	counts := fmt.Sprintf("finished: %d unchanged, %d changed, %d added, %d removed",
		changes.Unchanged, changes.Changed, changes.Added, changes.Removed)
	if finished.FinalListUnloaded {
		counts += "; the final list was unloaded"
	}
	if err := audit.Record(ctx, audit.ResyncCopy, finished.Election, counts); err != nil {
		r.config.Log.ErrorContext(ctx, "the audit trail lacks a resync's counts",
			"election", finished.Election, "counts", counts, "cause", err)
	}
}

// readResync returns an election and its resync as they were at one moment.
func (r *Replicator) readResync(ctx context.Context, name string) (store.Election, store.Resync, error) {
	var election store.Election
	var resync store.Resync
	err := r.store.View(ctx, name, func(v *store.View) error {
		election = v.Election
		latest, found, err := v.Resync(ctx)
		if err != nil {
			return err
		}
		if !found {
			return errResyncDropped
		}
		resync = latest
		return nil
	})
	return election, resync, err
}

// noteResync records a resync's state and the cause of its failure. It writes nothing once ctx has ended, so a
// resync that a shutdown cuts short stays running, and is resumed.
func (r *Replicator) noteResync(ctx context.Context, name string, state store.ResyncState, cause error) {
	err := r.store.Update(ctx, name, func(tx *store.Tx) error {
		resync, _, err := tx.Resync(ctx)
		if err != nil {
			return err
		}
		resync.State = state
		resync.Detail = cause.Error()
		return tx.SetResync(ctx, resync)
	})
	if err != nil {
		r.storeFailed(ctx, name, err)
	}
}
