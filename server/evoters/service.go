// Package evoters is the provider of the running list (EHS): one log of facts
// for each election, served in two dialects.
package evoters

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/together"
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
	// CollectorInterval is the longest pause between two polls of any collector.
	CollectorInterval time.Duration
	// Now is time.Now by default.
	Now func() time.Time
}

// Service holds the provider's rules.
type Service struct {
	config     Config
	store      *store.Store
	pages      *pageCache
	activity   *consumerActivity
	recordings together.Queues[*call]
}

// New returns a service.
func New(config Config) *Service {
	if config.Now == nil {
		config.Now = time.Now
	}
	return &Service{
		config:   config,
		store:    config.Store,
		pages:    newPageCache(config.Store, config.CacheBytes),
		activity: newConsumerActivity(),
	}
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
	// Skips are the numbers that an operator has gone past.
	Skips []evote.Skip
	// Warning is set by an open, a close or a purge that may be a mistake.
	Warning string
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

// describe adds its collector, skips and consumers to a stored election.
func (s *Service) describe(ctx context.Context, e store.Election) (Election, error) {
	described := Election{Name: e.Name, State: s.state(e), LastSeqNo: e.Head.SeqNo}
	status, followed, err := s.store.Collector(ctx, e.ID)
	if err != nil {
		return Election{}, err
	}
	if followed {
		now := s.config.Now()
		stale := now.Sub(cmp.Or(status.SyncedAt, now))
		described.Collector = &Collector{CopyStatus: status, Stale: stale, ServedUntil: e.ServedUntil}
		described.Skips, err = s.store.Skips(ctx, e.ID)
		if err != nil {
			return Election{}, err
		}
	}
	described.Consumers, err = s.store.Consumers(ctx, e.ID)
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
		elections[i], err = s.describe(ctx, e)
		if err != nil {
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

// visible reports whether [Config.Only] lets consumers see an election.
func (s *Service) visible(name string) bool {
	return s.config.Only == nil || slices.Contains(s.config.Only, name)
}
