package evoters

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

const (
	// confirmationTimeout is how long a request waits for the collector to confirm where the list ends.
	confirmationTimeout = 5 * time.Second
	// confirmationPoll is how often the request reads the election meanwhile.
	confirmationPoll = 25 * time.Millisecond
)

// noSuchFact returns a not-found problem with the number, which the contracts' errors repeat.
func noSuchFact(field string, seqNo int64) error {
	notFound := problem.New(problem.NumberUnknown, "no fact has that number yet").At(field)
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
	election, err := s.store.LeasedElection(ctx, name)
	if err != nil {
		return store.Election{}, err
	}
	if s.state(election) != store.Open {
		s.pages.forget(election.ID)
		return store.Election{}, problem.New(problem.ElectionGone,
			"election %s is no longer offered", name).At("electionId")
	}
	return election, nil
}

// isConfirmed reports whether consumers may be told where the list ends. If its collector has not
// confirmed that, the list would look shrunken after a restore, or complete when it is not.
func (s *Service) isConfirmed(election store.Election) bool {
	if !election.Followed || !election.ServedUntil.IsZero() {
		return true
	}
	return !election.Loading && time.Since(election.ConfirmedAt) < concern.Lasting+s.config.CollectorInterval
}

// offeredUpTo returns an offered election once it can answer for a number. A stored number is answered for at once,
// whatever has become of the collector. Any other needs a confirmed end of the list, and waits a while for that.
func (s *Service) offeredUpTo(ctx context.Context, name string, seqNo int64) (store.Election, error) {
	for waited := time.Duration(0); ; waited += confirmationPoll {
		election, err := s.offered(ctx, name)
		if err != nil {
			return store.Election{}, err
		}
		if seqNo <= election.Head.SeqNo || s.isConfirmed(election) {
			return election, nil
		}
		status, _, err := s.store.Collector(ctx, election.ID)
		if err != nil {
			return store.Election{}, err
		}
		collectorDown := status.State == evote.Failing && status.Obstacle == 0
		giveUp := collectorDown || status.State == evote.Stopped || waited >= confirmationTimeout
		if giveUp || !backoff.Sleep(ctx, confirmationPoll) {
			s.activity.note(ctx, election.ID, 0)
			return store.Election{}, problem.New(problem.SourceUnavailable,
				"the last number of %s is not known: the copy of its collector's list is %s", name, status.State)
		}
	}
}

// batch returns the facts from a number on, as pieces of the inside of a JSON array. It holds as
// many as a batch may, but ends before a number that is skipped or damaged.
func (s *Service) batch(ctx context.Context, d *dialect, name string, from int64) ([][]byte, error) {
	election, err := s.offeredUpTo(ctx, name, from)
	if err != nil {
		return nil, err
	}
	last := election.Head.SeqNo
	if from <= last {
		last = min(last, from+int64(s.config.BatchMaxSize)-1)
	}
	found, err := s.pages.read(ctx, d, election, from, last)
	s.activity.note(ctx, election.ID, found.last)
	err = s.noteDamage(ctx, election, err)
	damage, damaged := errors.AsType[*evote.DamageError](err)
	switch {
	case len(found.pieces) > 0:
		return found.pieces, nil
	case damaged:
		failure := problem.New(problem.FactsDamaged, "%v", damage).At(d.fromField)
		failure.Value = damage.Last
		return nil, failure
	case err != nil:
		return nil, err
	}
	return nil, noSuchFact(d.fromField, from)
}

// lastSeqNo returns the collector's own count where that is higher than the last number stored, so
// that a consumer can tell that it lacks facts.
func (s *Service) lastSeqNo(ctx context.Context, name string) (int64, error) {
	election, err := s.offeredUpTo(ctx, name, math.MaxInt64)
	if err != nil {
		return 0, err
	}
	s.activity.note(ctx, election.ID, 0)
	return max(election.Head.SeqNo, election.Announced), nil
}

// proof returns the list's digest at a number, and whether voting has ended.
func (s *Service) proof(ctx context.Context, d *dialect, name string, seqNo int64) (evote.Proof, error) {
	election, err := s.offeredUpTo(ctx, name, seqNo)
	if err != nil {
		return evote.Proof{}, err
	}
	proof := evote.Proof{Digest: election.Head.Digest, VotingEnded: !election.ServedUntil.IsZero()}
	if seqNo == election.Head.SeqNo {
		return proof, nil
	}
	head, found, err := s.store.HeadAt(ctx, election.ID, seqNo)
	if err != nil {
		return evote.Proof{}, err
	}
	if !found {
		return evote.Proof{}, noSuchFact(d.seqNoField, seqNo)
	}
	proof.Digest = head.Digest
	return proof, nil
}
