package evoters

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// A request waits this long for a collector's backlog before it is turned away.
const (
	loadingPatience = 5 * time.Second
	loadingPoll     = 25 * time.Millisecond
)

// noSuchFact carries the number, which the contracts' errors repeat.
func noSuchFact(field string, seqNo int64) error {
	notFound := problem.New(problem.NotFound, "no fact has that number yet").At(field)
	notFound.Value = seqNo
	return notFound
}

// offeredNames returns the elections that consumers may ask for.
func (s *Service) offeredNames(ctx context.Context) ([]string, error) {
	elections, err := s.store.Elections(ctx)
	var names []string
	for _, election := range elections {
		if s.state(election) == store.Open && s.visible(election.Name) {
			names = append(names, election.Name)
		}
	}
	return names, err
}

// offered returns an election that consumers may read. Every answer starts
// here, with the stored state, which keeps it right when another process writes.
func (s *Service) offered(ctx context.Context, name string) (store.Election, error) {
	if !s.visible(name) {
		return store.Election{}, evote.UnknownElection(name)
	}
	for waited := time.Duration(0); ; waited += loadingPoll {
		election, err := s.store.LeasedElection(ctx, name)
		if err != nil {
			return store.Election{}, err
		}
		if s.state(election) != store.Open {
			s.pages.forget(election.ID)
			return store.Election{}, problem.New(problem.Gone, "election %s is no longer offered", name).At("electionId")
		}
		if !election.Loading {
			return election, nil
		}
		// To a consumer that has read from another provider, part of the backlog
		// would look like a list that has shrunk.
		status, _, err := s.store.Collector(ctx, election.ID)
		if err != nil {
			return store.Election{}, err
		}
		if status.State == evote.Failing || waited >= loadingPatience || !backoff.Sleep(ctx, loadingPoll) {
			return store.Election{}, problem.New(problem.Unavailable, "election %s has not been read from its collector yet", name)
		}
	}
}

// batch returns the facts from a number on, as many as a batch holds, as
// pieces of the inside of a JSON array.
func (s *Service) batch(ctx context.Context, d *dialect, name string, from int64) ([][]byte, error) {
	election, err := s.offered(ctx, name)
	if err != nil {
		return nil, err
	}
	if from > election.Head.SeqNo {
		s.asks.note(ctx, election.ID, 0)
		return nil, noSuchFact(d.fromField, from)
	}
	last := min(from+int64(s.config.BatchMaxSize)-1, election.Head.SeqNo)
	s.asks.note(ctx, election.ID, last)
	return s.pages.read(ctx, d, election, from, last)
}

func (s *Service) last(ctx context.Context, name string) (store.Election, error) {
	election, err := s.offered(ctx, name)
	if err == nil {
		s.asks.note(ctx, election.ID, 0)
	}
	return election, err
}

func (s *Service) digest(ctx context.Context, d *dialect, name string, seqNo int64) (evote.Digest, error) {
	election, err := s.offered(ctx, name)
	if err != nil || seqNo == election.Head.SeqNo {
		return election.Head.Digest, err
	}
	head, found, err := s.store.HeadAt(ctx, election.ID, seqNo)
	if err == nil && !found {
		err = noSuchFact(d.seqNoField, seqNo)
	}
	return head.Digest, err
}
