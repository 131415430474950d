package mirror

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// A command waits out a hiccup, but not an outage: some three seconds in all.
const (
	commandAttempts = 5
	maxParallel     = 4
)

var commandBackoff = backoff.Policy{First: 200 * time.Millisecond, Max: 2 * time.Second}

// SyncOnce brings every copy up to date and returns. What became of each
// election is in its stored status; the error is about the list or the database.
func (r *Replicator) SyncOnce(ctx context.Context) error {
	var listed []string
	var err error
	persist(ctx, commandAttempts, commandBackoff, func() (again, progressed bool) {
		listed, err = r.list(ctx)
		return err != nil && !permanent(err), false
	})
	if err != nil {
		return err
	}
	elections, err := r.store.Elections(ctx)
	if err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(maxParallel)
	for _, election := range elections {
		group.Go(func() error { return r.syncToTheEnd(ctx, election.Name, slices.Contains(listed, election.Name)) })
	}
	return group.Wait()
}

func (r *Replicator) syncToTheEnd(ctx context.Context, name string, listed bool) error {
	puller := r.newPuller(name)
	var result outcome
	persist(ctx, commandAttempts, commandBackoff, func() (again, progressed bool) {
		result = r.sync(ctx, puller, name, listed)
		unfinished := result.state == evote.Starting || result.state == evote.Behind || result.state == evote.Failing
		return unfinished && !permanent(result.cause), result.added > 0 || result.state == evote.Starting
	})
	if result.unrecorded {
		return result.cause
	}
	return ctx.Err()
}

// persist repeats attempt while it asks for that, but gives up after so many
// attempts in a row without progress. With 0 attempts it never does.
func persist(ctx context.Context, attempts int, policy backoff.Policy, attempt func() (again, progressed bool)) {
	for failures := 1; ; failures++ {
		again, progressed := attempt()
		if progressed {
			failures = 1
		}
		if !again || failures == attempts || !backoff.Sleep(ctx, policy.Delay(failures)) {
			return
		}
	}
}
