package evoters

import (
	"context"
	"errors"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// Export passes all of an election's facts to write, in order and a page at a time. It fails at a
// fact that does not match its digest.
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
		last := min(after+pageSize, election.Head.SeqNo)
		facts, err := s.store.CheckedFacts(ctx, election, after, last)
		if err != nil {
			return s.noteDamage(ctx, election, err)
		}
		if err := write(facts); err != nil {
			return err
		}
	}
	return nil
}

// noteDamage turns damage that a read has met into a concern, and returns the read's outcome.
func (s *Service) noteDamage(ctx context.Context, election store.Election, outcome error) error {
	damage, damaged := errors.AsType[*evote.DamageError](outcome)
	if !damaged {
		return outcome
	}
	// A consumer keeps asking for the damaged fact, so damage that is already known is not written again.
	known, _, err := s.store.Damage(ctx, election.ID)
	if err != nil || known.SeqNo == damage.First {
		return errors.Join(outcome, err)
	}
	err = s.store.Update(ctx, election.Name, func(tx *store.Tx) error {
		if tx.Election.ID != election.ID || tx.Election.State == store.Purged {
			outcome = evote.PurgedElection(election.Name) // The facts were missing because of a purge.
			return nil
		}
		return tx.SetDamage(ctx, store.Damage{SeqNo: damage.First, FoundAt: s.config.Now()})
	})
	return errors.Join(outcome, err)
}
