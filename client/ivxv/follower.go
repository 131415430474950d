package ivxv

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// Config configures a [Follower].
type Config struct {
	Store    *store.Store
	Election string
	// Address is the collector's host and port.
	Address string
	// TLS has the client certificate, the collector's authority, and the server
	// name by which the collector routes the connection.
	TLS      *tls.Config
	Interval time.Duration
	// ServeAfterVotingEnd is how long the election stays on offer once the collector has answered VOTING_END.
	ServeAfterVotingEnd time.Duration
	// BatchMaxSize bounds the records asked for in one call. Its default and its maximum are 1000.
	BatchMaxSize int
	Log          *slog.Logger
}

// Follower copies one election from its collector into the provider's store,
// keeping the collector's numbers.
type Follower struct {
	config Config
	log    *slog.Logger
	puller replica.Puller
}

// NewFollower opens the election if it is unknown, and marks it as the
// collector's. It does not call the collector yet.
func NewFollower(ctx context.Context, config Config) (*Follower, error) {
	source := collector{address: config.Address, tls: config.TLS, batchSize: advisedBatchSize}
	if config.BatchMaxSize > 0 {
		source.batchSize = min(int64(config.BatchMaxSize), advisedBatchSize)
	}
	f := &Follower{
		config: config,
		log:    config.Log.With("election", config.Election, "collector", config.Address),
		puller: replica.Puller{Source: source},
	}
	return f, f.claim(ctx)
}

// claim creates the election if it is unknown, and marks it as the collector's. In either case consumers are told
// no last number until the collector has confirmed it.
func (f *Follower) claim(ctx context.Context) error {
	return f.config.Store.Upsert(ctx, f.config.Election, func(tx *store.Tx) error {
		if tx.Election.Followed {
			// The database may have been put back to a backup, which only the collector can tell.
			return tx.SetConfirmation(ctx, time.Time{}, tx.Election.Announced)
		}
		if tx.Election.Head.SeqNo > 0 {
			const format = "election %s has facts that were recorded here, so it cannot follow a collector as well"
			return fmt.Errorf(format, f.config.Election)
		}
		const loading = true
		return tx.SetCollector(ctx, evote.CopyStatus{State: evote.Starting}, loading, time.Time{})
	})
}

// Run follows the collector until ctx ends. Nothing that the collector says is
// final: a contradiction can be a wrong address, and voting can be extended.
func (f *Follower) Run(ctx context.Context) {
	pace := replica.Pace{Interval: f.config.Interval}
	for {
		stalled, err := f.round(ctx)
		if err != nil && ctx.Err() == nil {
			f.log.ErrorContext(ctx, "the collector's facts cannot be stored", "cause", err)
		}
		if !pace.Wait(ctx, stalled || err != nil) {
			return
		}
	}
}

// round pulls once, and stores the status. stalled is true if the pull failed without storing a fact. The error
// is the database's; trouble with the collector goes into the status.
func (f *Follower) round(ctx context.Context) (stalled bool, err error) {
	election, err := f.config.Store.Election(ctx, f.config.Election)
	if problem.Is(err, problem.NotFound) { // An operator has purged and forgotten it, in order to start afresh.
		return false, f.claim(ctx)
	}
	if err != nil || election.State != store.Open {
		return false, err
	}
	round, cause := f.puller.Pull(ctx, target{store: f.config.Store, election: election}, election.Head)
	if errors.Is(cause, evote.ErrMoved) {
		return false, nil
	}
	err = f.config.Store.Update(ctx, election.Name, func(tx *store.Tx) error {
		if tx.Election.ID != election.ID || tx.Election.Head != round.Head {
			return nil // Another writer has come between, and the round describes a list that has moved on.
		}
		return f.record(ctx, tx, round, cause)
	})
	if ctx.Err() == nil && !problem.Is(err, problem.NotFound) {
		f.config.Store.NoteWrite(election.ID, err)
	}
	return cause != nil && round.Added == 0, err
}

// target is the election in the provider's store.
type target struct {
	store    *store.Store
	election store.Election
}

func (t target) Facts(ctx context.Context, after int64, limit int) ([]evote.Fact, error) {
	return t.store.Facts(ctx, t.election.ID, after, limit)
}

func (t target) Skips(ctx context.Context) ([]evote.Skip, error) {
	return t.store.Skips(ctx, t.election.ID)
}

func (t target) Append(ctx context.Context, step replica.Step) error {
	votes := make([]evote.Vote, len(step.Facts))
	for i, fact := range step.Facts {
		votes[i] = fact.Vote
	}
	return t.store.Update(ctx, t.election.Name, func(tx *store.Tx) error {
		if tx.Election.ID != t.election.ID || tx.Election.Head != step.From || tx.Election.State != store.Open {
			return evote.ErrMoved
		}
		return tx.Append(ctx, votes)
	})
}
