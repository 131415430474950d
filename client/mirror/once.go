package mirror

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

const (
	// commandAttempts lets a command outlast a brief fault, but not an outage. With [commandBackoff], the pauses
	// come to about three seconds.
	commandAttempts = 5
	// unlimitedAttempts makes [retry] go on until its context ends.
	unlimitedAttempts = 0
	// maxParallelElections bounds the elections that [Replicator.SyncOnce] works on at once.
	maxParallelElections = 4
)

var commandBackoff = backoff.Policy{First: 200 * time.Millisecond, Max: 2 * time.Second}

// SyncOnce brings every copy up to date and returns. What became of each
// election is in its stored status; the error is about the list or the database.
func (r *Replicator) SyncOnce(ctx context.Context) error {
	var listed []string
	var err error
	retry(ctx, commandAttempts, commandBackoff, func() (again, progressed bool) {
		listed, err = r.list(ctx)
		return err != nil && !isPermanent(err), false
	})
	if err != nil {
		return err
	}
	elections, err := r.store.Elections(ctx)
	if err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(maxParallelElections)
	for _, election := range elections {
		isListed := slices.Contains(listed, election.Name)
		group.Go(func() error { return r.syncToTheEnd(ctx, election.Name, isListed) })
	}
	return group.Wait()
}

// syncToTheEnd makes rounds until the copy is complete, or until they get no further.
func (r *Replicator) syncToTheEnd(ctx context.Context, name string, listed bool) error {
	puller := r.newPuller(name)
	var result outcome
	retry(ctx, commandAttempts, commandBackoff, func() (again, progressed bool) {
		result = r.sync(ctx, puller, name, listed)
		unfinished := result.state == evote.Starting || result.state == evote.Behind || result.state == evote.Failing
		again = unfinished && !isPermanent(result.cause)
		// A round ends as starting only if another writer has moved the copy, which is progress too.
		progressed = result.added > 0 || result.state == evote.Starting
		return again, progressed
	})
	if result.unrecorded {
		return result.cause
	}
	return ctx.Err()
}

// retry repeats attempt while it asks for that, but gives up after so many attempts in a row without progress.
func retry(ctx context.Context, attempts int, policy backoff.Policy, attempt func() (again, progressed bool)) {
	for failures := 1; ; failures++ {
		again, progressed := attempt()
		if progressed {
			failures = 1
		}
		if !again || failures == attempts {
			return
		}
		if !backoff.Sleep(ctx, policy.Delay(failures)) {
			return
		}
	}
}
