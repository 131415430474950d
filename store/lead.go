package store

import (
	"context"
	"log/slog"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

const renewalsPerLease = 5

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

// Lead runs the job whenever this node has its lease, until ctx ends. SQLite has one node, which always does.
func (db *DB) Lead(ctx context.Context, job Job) {
	if !db.sql.IsPostgres() {
		job.Run(ctx)
		return
	}
	job.Log = job.Log.With("job", job.Name)
	c := candidate{Job: job, db: db.sql, owner: uuid.NewString()}
	for standingBy := false; ctx.Err() == nil; backoff.Sleep(ctx, job.Lease/renewalsPerLease) {
		until, won := c.claim(ctx)
		if won {
			c.lead(ctx, until)
		} else if !standingBy {
			job.Log.InfoContext(ctx, "this node stands by for a job")
		}
		standingBy = !won
	}
}

type candidate struct {
	Job
	db    *sqldb.DB
	owner string
}

// claim takes or renews the lease. Counted from before the query, it ends here no later than in the database.
func (c candidate) claim(ctx context.Context) (until time.Time, won bool) {
	until = time.Now().Add(c.Lease)
	attempt, cancel := context.WithDeadline(ctx, until)
	defer cancel()
	won, err := c.db.ClaimJob(attempt, c.Name, c.owner, c.Lease)
	if err != nil && ctx.Err() == nil {
		c.Log.WarnContext(ctx, "a job's lease cannot be claimed", "cause", err)
	}
	return until, won && time.Now().Before(until)
}

func (c candidate) lead(ctx context.Context, until time.Time) {
	c.Log.InfoContext(ctx, "this node takes a job over")
	term, end := context.WithCancel(ctx)
	expiry := time.AfterFunc(time.Until(until), end)
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer end()
		c.Run(term)
	}()
	for backoff.Sleep(term, c.Lease/renewalsPerLease) {
		if until, won := c.claim(term); won {
			expiry.Reset(time.Until(until))
		}
	}
	expiry.Stop()
	<-done
	if ctx.Err() == nil {
		c.Log.WarnContext(ctx, "this node has lost a job's lease")
	}
	releasing, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = c.db.ReleaseJob(releasing, c.Name, c.owner) // It runs out by itself.
}
