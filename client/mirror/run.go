package mirror

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

const (
	// pollsPerListing spares the security servers, which sign and log every call. Elections are
	// rare, so while one is being polled the list of them is asked for seldom.
	pollsPerListing = 10
	// checkInterval is how often each copy is hashed afresh, so that a damaged one does not go on
	// answering look-ups until somebody exports it.
	checkInterval = 10 * time.Minute
)

// Run keeps all copies up to date, and carries out the resyncs that were left
// to a server, until ctx ends. Each election has a goroutine of its own, so
// that trouble with one holds no other up.
func (r *Replicator) Run(ctx context.Context) {
	runner := &runner{Replicator: r, underWay: map[string]bool{}}
	runner.workers.Go(func() { runner.keepListing(ctx) })
	runner.workers.Go(func() { runner.keepChecking(ctx) })
	runner.keepStartingWorkers(ctx)
	runner.workers.Wait()
}

// runner is the state of one [Replicator.Run]. It starts a goroutine for each job that the database shows, and the
// goroutine ends when its job is done. So it also notices what a command or another node has changed.
type runner struct {
	*Replicator
	workers sync.WaitGroup

	mu sync.Mutex
	// listed holds the elections in the provider's latest list.
	listed []string
	// running holds the jobs that have a goroutine.
	running []job
	// underWay holds the elections that have not ended, and are polled at every interval.
	underWay map[string]bool
}

// job is either following an election or carrying out its resync. The two can run side by side.
type job struct {
	election string
	resync   bool
}

// keepStartingWorkers does not depend on the listing, so stored elections go on while that hangs or fails.
func (r *runner) keepStartingWorkers(ctx context.Context) {
	pace := replica.Pace{Interval: r.config.Interval}
	for {
		err := r.startWorkers(ctx)
		if !pace.Wait(ctx, err != nil) {
			return
		}
	}
}

// keepListing asks for the list of elections at every interval, or less often while an election is being polled.
func (r *runner) keepListing(ctx context.Context) {
	pace := replica.Pace{Interval: r.config.Interval}
	for {
		err := r.refreshListing(ctx)
		if !pace.Wait(ctx, err != nil) {
			return
		}
		if err != nil {
			continue
		}
		for polls := 1; polls < pollsPerListing && r.isPolling(); polls++ {
			if !pace.Wait(ctx, false) {
				return
			}
		}
	}
}

// refreshListing asks for the list of elections. If that has changed, it starts the new workers at once.
func (r *runner) refreshListing(ctx context.Context) error {
	names, err := r.list(ctx)
	if err != nil {
		if ctx.Err() == nil {
			r.config.Log.WarnContext(ctx, "the mirror cannot list the elections", "cause", err)
		}
		return err
	}
	r.mu.Lock()
	changed := !slices.Equal(r.listed, names)
	r.listed = names
	r.mu.Unlock()
	if !changed {
		return nil
	}
	return r.startWorkers(ctx)
}

// keepChecking checks every copy against its stored digests, once in each [checkInterval].
func (r *runner) keepChecking(ctx context.Context) {
	loop := backoff.Loop{Interval: checkInterval, Log: r.config.Log}
	loop.Run(ctx, func(ctx context.Context) (bool, error) {
		elections, err := r.store.Elections(ctx)
		for _, election := range elections {
			err := r.store.CheckCopy(ctx, election.Name)
			if err != nil && ctx.Err() == nil {
				r.config.Log.ErrorContext(ctx, "a copy fails its check", "election", election.Name, "cause", err)
			}
		}
		return false, err
	})
}

func (r *runner) isPolling() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.underWay) > 0
}

func (r *runner) setUnderWay(name string, underWay bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if underWay {
		r.underWay[name] = true
	} else {
		delete(r.underWay, name)
	}
}

func (r *runner) isListed(name string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Contains(r.listed, name)
}

// startWorkers starts a goroutine for each election that is due and each unattended resync, unless it has one.
func (r *runner) startWorkers(ctx context.Context) error {
	elections, err := r.store.Elections(ctx)
	if err != nil {
		return r.storeFailed(ctx, "", err).cause
	}
	for _, election := range elections {
		if due(election.Status.State, r.isListed(election.Name)) {
			r.start(job{election: election.Name}, func() { r.follow(ctx, election.Name) })
		}
	}
	resyncs, err := r.store.UnattendedResyncs(ctx)
	if err != nil {
		return r.storeFailed(ctx, "", err).cause
	}
	for _, name := range resyncs {
		r.start(job{election: name, resync: true}, func() { r.resyncUnattended(ctx, name) })
	}
	return nil
}

// start runs work unless the same job is still running.
func (r *runner) start(j job, work func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if slices.Contains(r.running, j) {
		return
	}
	r.running = append(r.running, j)
	r.workers.Go(func() {
		work()
		r.mu.Lock()
		defer r.mu.Unlock()
		r.running = slices.DeleteFunc(r.running, func(other job) bool { return other == j })
	})
}

// follow makes rounds for an election until it is no longer due, or ctx ends.
func (r *runner) follow(ctx context.Context, name string) {
	puller := r.newPuller(name)
	defer r.setUnderWay(name, false)
	pace := replica.Pace{Interval: r.config.Interval}
	for {
		listed := r.isListed(name)
		result := r.sync(ctx, puller, name, listed)
		r.setUnderWay(name, result.state != evote.Ended)
		if !due(result.state, listed) {
			return
		}
		if !r.pause(ctx, &pace, result) {
			return
		}
	}
}

// pause waits for an election's next round, and reports false if ctx ended first.
func (r *runner) pause(ctx context.Context, pace *replica.Pace, after outcome) bool {
	if after.state == evote.Ended {
		// IVXV keeps listing an ended election, so it stays due. It is polled seldom, in case voting is extended.
		return backoff.Sleep(ctx, pollsPerListing*r.config.Interval)
	}
	return pace.Wait(ctx, after.stalled())
}
