package ivxv

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/evote"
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
	Log                 *slog.Logger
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
	f := &Follower{
		config: config,
		log:    config.Log.With("election", config.Election, "collector", config.Address),
		puller: replica.Puller{Source: collector{address: config.Address, tls: config.TLS}},
	}
	return f, f.claim(ctx)
}

func (f *Follower) claim(ctx context.Context) error {
	return f.config.Store.Upsert(ctx, f.config.Election, func(tx *store.Tx) error {
		if _, claimed, err := tx.Collector(ctx); err != nil || claimed {
			return err
		}
		if tx.Election.Head.SeqNo > 0 {
			return fmt.Errorf("election %s has facts that were recorded here, so it cannot follow a collector as well", f.config.Election)
		}
		return tx.SetCollector(ctx, evote.CopyStatus{State: evote.Starting}, true, time.Time{})
	})
}

// Run follows the collector until ctx ends. Nothing that the collector says is
// final: a contradiction can be a wrong address, and voting can be extended.
func (f *Follower) Run(ctx context.Context) {
	for pace := (replica.Pace{Interval: f.config.Interval}); ; {
		stalled, err := f.round(ctx)
		if err != nil && ctx.Err() == nil {
			f.log.ErrorContext(ctx, "the collector's facts cannot be stored", "cause", err)
		}
		if !pace.Wait(ctx, stalled || err != nil) {
			return
		}
	}
}

func (f *Follower) round(ctx context.Context) (stalled bool, err error) {
	election, err := f.config.Store.Election(ctx, f.config.Election)
	if problem.Is(err, problem.NotFound) { // Purged and forgotten, in order to start afresh.
		return false, f.claim(ctx)
	}
	if err != nil || election.State != store.Open {
		return false, err
	}
	round, cause := f.puller.Pull(ctx, target{f.config.Store, election}, election.Head)
	if errors.Is(cause, evote.ErrMoved) {
		return false, nil
	}
	return cause != nil && round.Added == 0, f.config.Store.Update(ctx, election.Name, func(tx *store.Tx) error {
		if tx.Election.ID != election.ID {
			return nil
		}
		return f.record(ctx, tx, round, cause)
	})
}

func (f *Follower) record(ctx context.Context, tx *store.Tx, round replica.Round, cause error) error {
	before, _, err := tx.Collector(ctx)
	if err != nil {
		return err
	}
	status := round.Assess(before, cause, time.Now())
	// A gap that has outlasted a round is one that consumers have met before, too.
	loading := tx.Election.Loading && status.State != evote.Following && (status.State != evote.Behind || round.Added > 0)
	servedUntil := tx.Election.ServedUntil
	switch {
	case status.State == evote.Ended && servedUntil.IsZero():
		// Part of the backlog would look to a consumer like a list that has shrunk.
		if servedUntil = time.Now(); tx.Election.Head.SeqNo > 0 && !loading {
			servedUntil = servedUntil.Add(f.config.ServeAfterVotingEnd)
		}
	case status.State == evote.Following, status.State == evote.Behind:
		servedUntil = time.Time{}
	case status.State == evote.Failing && !servedUntil.IsZero():
		return nil // A collector is switched off after the end.
	}
	replica.LogChange(ctx, f.log, before, status)
	return tx.SetCollector(ctx, status, loading, servedUntil)
}

// target is the election in the provider's store.
type target struct {
	store    *store.Store
	election store.Election
}

func (t target) Facts(ctx context.Context, after int64, limit int) ([]evote.Fact, error) {
	return t.store.Facts(ctx, t.election.ID, after, limit)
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
