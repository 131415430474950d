package evoters

import (
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// Open creates an election, or offers a closed one again.
func (s *Service) Open(ctx context.Context, name string) (Election, error) {
	if err := audit.Record(ctx, audit.OpenElection, name); err != nil {
		return Election{}, err
	}
	if err := evote.CheckElectionName(name); err != nil {
		return Election{}, problem.New(problem.ParameterInvalid, "%v", err)
	}
	err := s.store.Upsert(ctx, name, func(tx *store.Tx) error {
		if tx.Election.State == store.Purged {
			const format = "election %s has been purged, and its numbers would be given out twice; " +
				"to start it again from 1, purge it with the option forget"
			return problem.New(problem.ElectionNameSpent, format, name)
		}
		return tx.SetState(ctx, store.Open)
	})
	if err != nil {
		return Election{}, err
	}
	opened, err := s.Election(ctx, name)
	if err != nil {
		return Election{}, err
	}
	opened.Warning, err = s.warnOfSpelling(ctx, name)
	return opened, err
}

// warnOfSpelling returns a warning if another election has the same name in another spelling.
func (s *Service) warnOfSpelling(ctx context.Context, name string) (string, error) {
	elections, err := s.store.Elections(ctx)
	for _, other := range elections {
		if other.Name != name && evote.AreSpellings(other.Name, name) {
			const format = "there is also an election %s, and consumers take the two for different ones"
			return fmt.Sprintf(format, other.Name), nil
		}
	}
	return "", err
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
	closed, err := s.Election(ctx, name)
	if err != nil {
		return Election{}, err
	}
	closed.Warning, err = s.warnOfUnfetched(ctx, name)
	return closed, err
}

// Purge erases a closed election's facts from the database's files. With forget
// the election itself goes too, so that its name can start again from 1.
func (s *Service) Purge(ctx context.Context, name string, forget bool) (Election, error) {
	if err := audit.Record(ctx, audit.PurgeElection, name, audit.If(forget, "forget")); err != nil {
		return Election{}, err
	}
	warning, err := s.warnOfUnfetched(ctx, name)
	if err != nil {
		return Election{}, err
	}
	var purged store.Election
	err = s.store.Update(ctx, name, func(tx *store.Tx) error {
		if s.state(tx.Election) == store.Open {
			return problem.New(problem.ElectionNotEnded, "election %s is still open: close it first", name)
		}
		purged = tx.Election
		return tx.Purge(ctx)
	})
	if err != nil {
		return Election{}, err
	}
	s.pages.forget(purged.ID)
	if err := s.store.Scrub(ctx); err != nil {
		return Election{}, problem.New(problem.PurgeIncomplete, "%v", err)
	}
	result := Election{Name: name, State: store.Purged, LastSeqNo: purged.Head.SeqNo, Warning: warning}
	if forget {
		// The election is forgotten last, so that a purge whose scrub failed can be repeated.
		result.State = Forgotten
		err = s.store.Update(ctx, name, func(tx *store.Tx) error { return tx.Forget(ctx) })
	}
	return result, err
}

// Skip leaves the number that holds an election up without a fact, so that its collector's later
// facts are served. It cannot be undone, since a list's digests must never change.
func (s *Service) Skip(ctx context.Context, name string, seqNo int64) (evote.Skip, error) {
	if err := audit.Record(ctx, audit.SkipInElection, name, fmt.Sprint("number ", seqNo)); err != nil {
		return evote.Skip{}, err
	}
	var skip evote.Skip
	err := s.store.Update(ctx, name, func(tx *store.Tx) error {
		status, followed, err := tx.Collector(ctx)
		switch {
		case err != nil:
			return err
		case !followed:
			return problem.New(problem.NothingToSkip,
				"nothing was skipped: %s is recorded here, and so has no holes", name)
		case s.state(tx.Election) != store.Open:
			return problem.New(problem.ElectionClosed, "nothing was skipped: %s is %s", name, s.state(tx.Election))
		}
		if err := status.CheckSkip(name, tx.Election.Head.SeqNo, seqNo); err != nil {
			return err
		}
		skip, err = tx.SkipNext(ctx, status.Detail, s.config.Now())
		if err != nil {
			return err
		}
		return tx.SetCollector(ctx, status.AfterSkip(skip), tx.Election.Loading, tx.Election.ServedUntil)
	})
	return skip, err
}
