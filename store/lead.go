package store

import (
	"context"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

const renewalsPerLease = 5

// releaseTimeout keeps a database that does not answer from delaying a shutdown.
const releaseTimeout = time.Second

// Job is work that one node at a time does.
type Job struct {
	Name string
	// Lease is how long after a node has died or frozen another takes over.
	Lease time.Duration
	// Run returns when its context ends, and may be called again. A frozen node can wake in
	// the middle of a step, so the lease only saves work: what Run writes must be safe without it.
	Run func(context.Context)
	Log *slog.Logger
}

// Lead runs the job whenever this node has its lease, until ctx ends.
// A SQLite database has only one node, so there the job runs without a lease.
func (db *DB) Lead(ctx context.Context, job Job) {
	if !db.sql.IsPostgres() {
		job.Run(ctx)
		return
	}
	job.Log = job.Log.With("job", job.Name)
	c := candidate{Job: job, db: db.sql, owner: sqldb.NewJobOwner()}
	standingBy := false
	for ctx.Err() == nil {
		until, won := c.claimLease(ctx)
		if won {
			c.runWhileLeased(ctx, until)
		} else if !standingBy {
			job.Log.InfoContext(ctx, "this node stands by for a job")
		}
		standingBy = !won
		backoff.Sleep(ctx, job.Lease/renewalsPerLease)
	}
}

// candidate is this node, as one of those that compete for a job's lease.
//
// Every candidate claims the lease several times in each lease period. The one that holds it thereby
// renews it, and the others get it once it has run out. The holder stops the job by a timer of its
// own, so it stops in time even when it cannot reach the database.
type candidate struct {
	Job
	db    *sqldb.DB
	owner string
}

// claimLease takes or renews the lease. Its end is counted from before the query,
// so the lease ends on this node no later than in the database.
func (c candidate) claimLease(ctx context.Context) (until time.Time, won bool) {
	until = time.Now().Add(c.Lease)
	attempt, cancel := context.WithDeadline(ctx, until)
	defer cancel()
	won, err := c.db.ClaimJob(attempt, c.Name, c.owner, c.Lease)
	if err != nil && ctx.Err() == nil {
		c.Log.WarnContext(ctx, "a job's lease cannot be claimed", "cause", err)
	}
	return until, won && time.Now().Before(until)
}

// runWhileLeased runs the job and renews its lease, until the job returns, the lease runs out or ctx ends.
func (c candidate) runWhileLeased(ctx context.Context, until time.Time) {
	c.Log.InfoContext(ctx, "this node takes a job over")
	running, stopJob := context.WithCancel(ctx)
	expiry := time.AfterFunc(time.Until(until), stopJob)
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer stopJob()
		c.Run(running)
	}()
	for backoff.Sleep(running, c.Lease/renewalsPerLease) {
		if renewedUntil, won := c.claimLease(running); won {
			expiry.Reset(time.Until(renewedUntil))
		}
	}
	expiry.Stop()
	<-done
	if ctx.Err() == nil {
		c.Log.WarnContext(ctx, "this node has lost a job's lease")
	}
	releasing, cancel := context.WithTimeout(context.WithoutCancel(ctx), releaseTimeout)
	defer cancel()
	_ = c.db.ReleaseJob(releasing, c.Name, c.owner) // A lease that is not released runs out by itself.
}
