package mirror

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/progress"
	store "github.com/roadside-xroad/roadside/store/mirror"
	"github.com/roadside-xroad/roadside/xroad"
)

// DefaultParallelRequests hides most of the delay that security servers add, and is a small load for them.
const DefaultParallelRequests = 8

// reservedRequests is how many of the parallel requests are never used to ask ahead. One is for the batch that
// is needed next, and one keeps the other elections going while that election hangs.
const reservedRequests = 2

// Config configures a [Replicator].
type Config struct {
	Store     *store.Store
	Consumer  *xroad.Consumer
	Service   xroad.ServiceID
	BatchPath BatchPath
	// Interval is the pause between polls, and the first pause after a failure.
	Interval time.Duration
	// ParallelRequests bounds the requests that are under way at once, for all elections together.
	// It is [DefaultParallelRequests] by default.
	ParallelRequests int
	Log              *slog.Logger
	// Progress may be nil.
	Progress progress.Func
}

// Replicator copies a provider's elections into the store.
type Replicator struct {
	config   Config
	store    *store.Store
	provider provider
	// ahead has a permit for each batch that may be asked for ahead of its turn.
	ahead *semaphore.Weighted
}

// New returns a replicator. It makes no request.
func New(config Config) *Replicator {
	if config.ParallelRequests < 1 {
		config.ParallelRequests = DefaultParallelRequests
	}
	aheadRequests := max(0, config.ParallelRequests-reservedRequests)
	return &Replicator{
		config:   config,
		store:    config.Store,
		provider: newProvider(config),
		ahead:    semaphore.NewWeighted(int64(aheadRequests)),
	}
}

// list asks which elections are offered, and stores the new ones.
func (r *Replicator) list(ctx context.Context) ([]string, error) {
	names, err := r.provider.elections(ctx)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil && !errors.Is(err, replica.ErrEnded) {
		saveErr := r.store.SaveListing(ctx, store.Listing{Error: err.Error()}, nil)
		return nil, errors.Join(err, saveErr)
	}
	listing := store.Listing{ListedAt: time.Now()}
	names = slices.DeleteFunc(names, func(name string) bool {
		unusable := evote.CheckElectionName(name)
		if unusable != nil {
			listing.Error = "a listed election is left out: " + unusable.Error()
		}
		return unusable != nil
	})
	return names, r.store.SaveListing(ctx, listing, names)
}

// due reports whether an election in a state should be polled. One that has left the list
// is polled until the provider has said what became of it.
func due(state evote.CopyState, listed bool) bool {
	if state == evote.Stopped || state == evote.Purged {
		return false
	}
	return listed || state != evote.Ended
}

func (r *Replicator) source(election string) source {
	return source{provider: r.provider, election: election}
}

func (r *Replicator) target(election string, stored store.Copy) target {
	return target{store: r.store, election: election, copyID: stored.ID}
}

func (r *Replicator) newPuller(election string) *replica.Puller {
	return &replica.Puller{
		Source:   r.source(election),
		Ahead:    r.ahead,
		Progress: func(stored, last int64) { r.config.Progress.Report(election, stored, last) },
	}
}

// outcome is the result of one round, as far as the timing of the next one depends on it.
type outcome struct {
	state evote.CopyState
	added int64
	// cause is why the state is Failing.
	cause error
	// unrecorded is true if the database failed, and so does not show the state.
	unrecorded bool
}

// stalled reports a round that neither succeeded nor got any further.
func (o outcome) stalled() bool { return o.state == evote.Failing && o.added == 0 }

// sync makes one round for an election and records its status.
func (r *Replicator) sync(ctx context.Context, puller *replica.Puller, name string, listed bool) outcome {
	election, err := r.store.Election(ctx, name)
	if err != nil {
		return r.storeFailed(ctx, name, err)
	}
	if !due(election.Status.State, listed) {
		return outcome{state: election.Status.State}
	}
	round, cause := puller.Pull(ctx, r.target(name, election.Copy), election.Copy.Head)
	if errors.Is(cause, evote.ErrMoved) {
		// Another writer came first. The state is unknown until the next round, and nothing is recorded.
		return outcome{state: evote.Starting, added: round.Added}
	}
	status := round.Assess(election.Status, cause, time.Now())
	err = r.record(ctx, election, status)
	if ctx.Err() == nil {
		r.store.NoteWrite(name, err)
	}
	if err != nil {
		return r.storeFailed(ctx, name, err)
	}
	return outcome{state: status.State, added: round.Added, cause: cause}
}

// storeFailed logs a failure of the database, unless a shutdown caused it, and returns it as a round's outcome.
func (r *Replicator) storeFailed(ctx context.Context, name string, err error) outcome {
	if ctx.Err() == nil {
		r.config.Log.ErrorContext(ctx, "the mirror cannot use its database", "election", name, "cause", err)
	}
	return outcome{state: evote.Failing, cause: err, unrecorded: true}
}

// record stores a status, unless it is about a copy that has since been
// replaced or stopped.
func (r *Replicator) record(ctx context.Context, seen store.Election, status evote.CopyStatus) error {
	return r.store.Update(ctx, seen.Name, func(tx *store.Tx) error {
		if tx.Election.Copy.ID != seen.Copy.ID || tx.Election.Status.State == evote.Stopped {
			return nil
		}
		replica.LogChange(ctx, r.config.Log.With("election", seen.Name), tx.Election.Status, status)
		return tx.SetStatus(ctx, status)
	})
}
