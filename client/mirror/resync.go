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

// A resync builds a new copy beside the old one, batch by batch like any sync,
// and so survives a crash. One transaction then switches over.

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
	if _, err := r.store.Election(ctx, name); problem.Is(err, problem.NotFound) {
		if _, err := r.list(ctx); err != nil {
			return store.Resync{}, 0, err
		}
	}
	begun, err := r.beginResync(ctx, name, false)
	if err != nil {
		return store.Resync{}, 0, err
	}
	if err := r.carryOut(ctx, name, commandAttempts, commandBackoff); err != nil {
		return store.Resync{}, 0, fmt.Errorf("the resync of %s did not finish, and the old copy stays in use: %w", name, err)
	}
	_, finished, err = r.readResync(ctx, name)
	return finished, begun.Next.Head.SeqNo, err
}

func (r *Replicator) resyncUnattended(ctx context.Context, name string) {
	log := r.config.Log.With("election", name)
	switch err := r.carryOut(ctx, name, 0, backoff.Policy{First: r.config.Interval, Max: backoff.MaxPause}); {
	case err == nil:
		log.InfoContext(ctx, "resync finished")
	case ctx.Err() == nil:
		log.ErrorContext(ctx, "resync failed", "cause", err)
	}
}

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
		if err == nil {
			resync, _, err = tx.Resync(ctx)
		}
		return err
	})
	return resync, err
}

func (r *Replicator) carryOut(ctx context.Context, name string, attempts int, policy backoff.Policy) error {
	puller := r.newPuller(name)
	var err error
	persist(ctx, attempts, policy, func() (again, progressed bool) {
		var added int64
		added, err = r.resyncRound(ctx, puller, name)
		if errors.Is(err, evote.ErrMoved) || errors.Is(err, errOvertaken) {
			return true, true
		}
		again = err != nil && !permanent(err) && !errors.Is(err, replica.ErrEnded) && !errors.Is(err, errResyncDropped)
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

// resyncRound returns nil once the resync has finished, by whomever.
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
		now, _, err := tx.Resync(ctx)
		if err != nil {
			return err
		}
		if now.Next != next {
			return evote.ErrMoved
		}
		return tx.BeginResync(ctx, now.Unattended, now.StartedAt)
	})
}

// repeatSkip takes the new copy past its obstacle if an operator skipped that number in the old one,
// after the very same facts. It always returns an error, since the resync has not finished.
func (r *Replicator) repeatSkip(ctx context.Context, before store.Election, next store.Copy, status evote.CopyStatus) error {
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
	return evote.ErrMoved
}

func (r *Replicator) switchCopies(ctx context.Context, before store.Election, next store.Copy, status evote.CopyStatus) error {
	var finished store.Resync
	err := r.store.Update(ctx, before.Name, func(tx *store.Tx) error {
		now, _, err := tx.Resync(ctx)
		stored := tx.Election.Copy.Head.SeqNo
		switch {
		case err != nil:
			return err
		case now.Next != next:
			return evote.ErrMoved
		case stored > next.Head.SeqNo && stored != before.Copy.Head.SeqNo:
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

// auditSwitch keeps a resync's counts where the next resync cannot overwrite them. They are known
// only once the switch is made, so a failure here cannot undo it, and the log has to serve.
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

func (r *Replicator) readResync(ctx context.Context, name string) (election store.Election, resync store.Resync, err error) {
	err = r.store.View(ctx, name, func(v *store.View) error {
		var found bool
		election = v.Election
		if resync, found, err = v.Resync(ctx); err == nil && !found {
			return errResyncDropped
		}
		return err
	})
	return election, resync, err
}

// noteResync does nothing once ctx has ended, so a resync cut short by a
// shutdown stays running and is resumed.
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
