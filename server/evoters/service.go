// Package evoters is the provider of the running list (EHS): one log of facts
// for each election, served in two dialects.
package evoters

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// Config configures a [Service].
type Config struct {
	Store *store.Store
	// BatchMaxSize is from 1 to [evote.MaxBatchSize].
	BatchMaxSize int
	// CacheBytes bounds the encoded facts that are kept in memory.
	CacheBytes int
	// Only, if not nil, hides every other stored election from consumers.
	Only []string
	// Now is time.Now by default.
	Now func() time.Time
}

// Service holds the provider's rules.
type Service struct {
	config Config
	store  *store.Store
	pages  *pageCache
	asks   recentAsks
}

// New returns a service.
func New(config Config) *Service {
	if config.Now == nil {
		config.Now = time.Now
	}
	return &Service{config: config, store: config.Store, pages: newPageCache(config.Store, config.CacheBytes)}
}

// Forgotten is the state in which [Service.Purge] reports an election that it has removed altogether.
const Forgotten store.State = "forgotten"

// Election is an election as an operator sees it.
type Election struct {
	Name      string
	State     store.State
	LastSeqNo int64
	// Collector is nil if the facts are recorded here.
	Collector *Collector
	Consumers []store.Consumer
}

// Lag returns how many facts the collector counts and the election lacks.
func (e Election) Lag() int64 {
	if e.Collector == nil {
		return 0
	}
	return max(0, e.Collector.SourceLastSeqNo-e.LastSeqNo)
}

// Collector is how an election stands to its IVXV collector.
type Collector struct {
	evote.CopyStatus
	// Stale is the time since SyncedAt.
	Stale time.Duration
	// ServedUntil is set once voting has ended.
	ServedUntil time.Time
}

// state counts an election as closed once its time after voting has run out.
func (s *Service) state(e store.Election) store.State {
	if e.State == store.Open && !e.ServedUntil.IsZero() && !s.config.Now().Before(e.ServedUntil) {
		return store.Closed
	}
	return e.State
}

func (s *Service) describe(ctx context.Context, e store.Election) (Election, error) {
	described := Election{Name: e.Name, State: s.state(e), LastSeqNo: e.Head.SeqNo}
	status, followed, err := s.store.Collector(ctx, e.ID)
	if followed {
		now := s.config.Now()
		described.Collector = &Collector{CopyStatus: status, Stale: now.Sub(cmp.Or(status.SyncedAt, now)), ServedUntil: e.ServedUntil}
	}
	if err == nil {
		described.Consumers, err = s.store.Consumers(ctx, e.ID)
	}
	return described, err
}

// Elections returns the elections in every state, oldest first.
func (s *Service) Elections(ctx context.Context) ([]Election, error) {
	stored, err := s.store.Elections(ctx)
	if err != nil {
		return nil, err
	}
	elections := make([]Election, len(stored))
	for i, e := range stored {
		if elections[i], err = s.describe(ctx, e); err != nil {
			return nil, err
		}
	}
	return elections, nil
}

// Election returns one election.
func (s *Service) Election(ctx context.Context, name string) (Election, error) {
	stored, err := s.store.Election(ctx, name)
	if err != nil {
		return Election{}, err
	}
	return s.describe(ctx, stored)
}

// Open creates an election, or offers a closed one again.
func (s *Service) Open(ctx context.Context, name string) (Election, error) {
	if err := audit.Record(ctx, audit.OpenElection, name); err != nil {
		return Election{}, err
	}
	if err := evote.CheckElectionName(name); err != nil {
		return Election{}, problem.New(problem.BadRequest, "%v", err)
	}
	err := s.store.Upsert(ctx, name, func(tx *store.Tx) error {
		if tx.Election.State == store.Purged {
			return problem.New(problem.Conflict, "election %s has been purged, and its numbers would be given out twice; "+
				"to start it again from 1, purge it with the option forget", name)
		}
		return tx.SetState(ctx, store.Open)
	})
	if err != nil {
		return Election{}, err
	}
	return s.Election(ctx, name)
}

// Close takes an election off offer. Its facts stay stored.
func (s *Service) Close(ctx context.Context, name string) (Election, error) {
	if err := audit.Record(ctx, audit.CloseElection, name); err != nil {
		return Election{}, err
	}
	err := s.store.Update(ctx, name, func(tx *store.Tx) error {
		if tx.Election.State != store.Open {
			return nil
		}
		return tx.SetState(ctx, store.Closed)
	})
	if err != nil {
		return Election{}, err
	}
	return s.Election(ctx, name)
}

// Purge erases a closed election's facts from the database's files. With forget
// the election itself goes too, so that its name can start again from 1.
func (s *Service) Purge(ctx context.Context, name string, forget bool) (Election, error) {
	if err := audit.Record(ctx, audit.PurgeElection, name, audit.If(forget, "forget")); err != nil {
		return Election{}, err
	}
	var purged store.Election
	err := s.store.Update(ctx, name, func(tx *store.Tx) error {
		if s.state(tx.Election) == store.Open {
			return problem.New(problem.Conflict, "election %s is still open: close it first", name)
		}
		purged = tx.Election
		return tx.Purge(ctx)
	})
	if err != nil {
		return Election{}, err
	}
	s.pages.forget(purged.ID)
	if err := s.store.Scrub(ctx); err != nil {
		return Election{}, problem.New(problem.Unavailable, "%v", err)
	}
	// Last, so that a purge whose scrub failed can be repeated.
	result := Election{Name: name, State: store.Purged, LastSeqNo: purged.Head.SeqNo}
	if forget {
		result.State, err = Forgotten, s.store.Update(ctx, name, func(tx *store.Tx) error { return tx.Forget(ctx) })
	}
	return result, err
}

// Export passes all of an election's facts to write, in order and a page at a time.
func (s *Service) Export(ctx context.Context, name string, write func([]evote.Fact) error) error {
	if err := audit.Record(ctx, audit.ExportElection, name); err != nil {
		return err
	}
	election, err := s.store.Election(ctx, name)
	if err != nil {
		return err
	}
	if election.State == store.Purged {
		return evote.PurgedElection(name)
	}
	for after := int64(0); after < election.Head.SeqNo; after += pageSize {
		facts, err := readFacts(ctx, s.store, election, after, min(pageSize, election.Head.SeqNo-after))
		if err == nil {
			err = write(facts)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readFacts returns exactly count facts.
func readFacts(ctx context.Context, s *store.Store, election store.Election, after, count int64) ([]evote.Fact, error) {
	facts, err := s.Facts(ctx, election.ID, after, int(count))
	if err == nil && int64(len(facts)) != count {
		err = problem.New(problem.Unavailable, "facts of %s after %d are missing from the database; is it being purged?", election.Name, after)
	}
	return facts, err
}

func (s *Service) visible(name string) bool {
	return s.config.Only == nil || slices.Contains(s.config.Only, name)
}
