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
	run := &run{Replicator: r, underWay: map[string]bool{}}
	run.workers.Go(func() { run.keepListing(ctx) })
	run.workers.Go(func() { run.keepChecking(ctx) })
	// Apart from the listing, so that stored elections go on while that hangs or fails.
	for pace := (replica.Pace{Interval: r.config.Interval}); ; {
		if !pace.Wait(ctx, run.startWorkers(ctx) != nil) {
			break
		}
	}
	run.workers.Wait()
}

type run struct {
	*Replicator
	workers sync.WaitGroup

	mu      sync.Mutex
	listed  []string
	running []job
	// underWay are the elections that have not ended, and are polled at every interval.
	underWay map[string]bool
}

type job struct {
	election string
	resync   bool
}

func (r *run) keepListing(ctx context.Context) {
	for pace := (replica.Pace{Interval: r.config.Interval}); ; {
		names, err := r.list(ctx)
		if err == nil {
			r.mu.Lock()
			changed := !slices.Equal(r.listed, names)
			r.listed = names
			r.mu.Unlock()
			if changed {
				err = r.startWorkers(ctx)
			}
		} else if ctx.Err() == nil {
			r.config.Log.WarnContext(ctx, "the mirror cannot list the elections", "cause", err)
		}
		if !pace.Wait(ctx, err != nil) {
			return
		}
		for polls := 1; err == nil && polls < pollsPerListing && r.isPolling(); polls++ {
			if !pace.Wait(ctx, false) {
				return
			}
		}
	}
}

func (r *run) keepChecking(ctx context.Context) {
	backoff.Loop{Interval: checkInterval, Log: r.config.Log}.Run(ctx, func(ctx context.Context) (bool, error) {
		elections, err := r.store.Elections(ctx)
		for _, election := range elections {
			if err := r.store.CheckCopy(ctx, election.Name); err != nil && ctx.Err() == nil {
				r.config.Log.ErrorContext(ctx, "a copy fails its check", "election", election.Name, "cause", err)
			}
		}
		return false, err
	})
}

func (r *run) isPolling() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.underWay) > 0
}

func (r *run) setUnderWay(name string, underWay bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if underWay {
		r.underWay[name] = true
	} else {
		delete(r.underWay, name)
	}
}

func (r *run) isListed(name string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Contains(r.listed, name)
}

func (r *run) startWorkers(ctx context.Context) error {
	elections, err := r.store.Elections(ctx)
	if err != nil {
		return r.storeFailed(ctx, "", err).cause
	}
	for _, election := range elections {
		if due(election, r.isListed(election.Name)) {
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
func (r *run) start(j job, work func()) {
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

func (r *run) follow(ctx context.Context, name string) {
	puller := r.newPuller(name)
	defer r.setUnderWay(name, false)
	for pace := (replica.Pace{Interval: r.config.Interval}); ; {
		listed := r.isListed(name)
		result := r.sync(ctx, puller, name, listed)
		r.setUnderWay(name, result.state != evote.Ended)
		if result.state == evote.Stopped || result.state == evote.Purged || (result.state == evote.Ended && !listed) {
			return
		}
		if !r.pause(ctx, &pace, result) {
			return
		}
	}
}

// pause waits for an election's next round, and reports false if ctx ended first.
func (r *run) pause(ctx context.Context, pace *replica.Pace, after outcome) bool {
	if after.state == evote.Ended { // The live provider keeps listing an ended election.
		return backoff.Sleep(ctx, pollsPerListing*r.config.Interval)
	}
	return pace.Wait(ctx, after.stalled())
}
