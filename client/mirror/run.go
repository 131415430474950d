package mirror

import (
	"context"
	"slices"
	"sync"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/evote"
)

// Run keeps all copies up to date, and carries out the resyncs that were left
// to a server, until ctx ends. Each election has a goroutine of its own, so
// that trouble with one holds no other up.
func (r *Replicator) Run(ctx context.Context) {
	run := &run{Replicator: r}
	run.workers.Go(func() { run.keepListing(ctx) })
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
	for pace := (replica.Pace{Interval: r.config.Interval}); ; {
		listed := r.isListed(name)
		result := r.sync(ctx, puller, name, listed)
		if result.state == evote.Stopped || result.state == evote.Purged || (result.state == evote.Ended && !listed) {
			return
		}
		// The live provider keeps listing an ended election, so that is asked seldom.
		if !pace.Wait(ctx, result.stalled() || result.state == evote.Ended) {
			return
		}
	}
}
