// Package mirror answers VIS3 and its operators from the local copy of the
// running list. Package client/mirror is what fills that copy.
package mirror

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

// Service holds the rules for using a copy. It never calls the provider.
type Service struct{ store *store.Store }

// New returns a service.
func New(s *store.Store) *Service { return &Service{store: s} }

// Status is how all copies stand.
type Status struct {
	Listing   store.Listing
	Elections []store.Election
}

// Status returns how all copies stand.
func (s *Service) Status(ctx context.Context) (Status, error) {
	listing, err := s.store.Listing(ctx)
	if err != nil {
		return Status{}, err
	}
	elections, err := s.store.Elections(ctx)
	return Status{Listing: listing, Elections: elections}, err
}

// Election returns how one copy stands.
func (s *Service) Election(ctx context.Context, name string) (store.Election, error) {
	return s.store.Election(ctx, name)
}

// view refuses a purged election, whose empty copy would say that nobody has voted.
func (s *Service) view(ctx context.Context, election string, fn func(*store.View) error) error {
	return s.store.View(ctx, election, func(v *store.View) error {
		if v.Election.Status.State == evote.Purged {
			return evote.PurgedElection(election)
		}
		return fn(v)
	})
}

// Resync returns an election's latest resync.
func (s *Service) Resync(ctx context.Context, election string) (resync store.Resync, err error) {
	err = s.store.View(ctx, election, func(v *store.View) error {
		latest, found, err := v.Resync(ctx)
		if err != nil {
			return err
		}
		if !found {
			return problem.New(problem.ResyncMissing, "election %s has had no resync", election)
		}
		resync = latest
		return nil
	})
	return resync, err
}

// Purge erases an election's copy, removed facts and final list from the database's files.
// Unless forced, it refuses an election that the provider has not ended.
func (s *Service) Purge(ctx context.Context, election string, force bool) (store.Election, error) {
	if err := audit.Record(ctx, audit.PurgeCopy, election, audit.If(force, "force")); err != nil {
		return store.Election{}, err
	}
	err := s.store.Update(ctx, election, func(tx *store.Tx) error {
		state := tx.Election.Status.State
		if !force && state != evote.Ended && state != evote.Purged {
			return problem.New(problem.ElectionNotEnded, "the provider has not ended election %s (its state is %s), "+
				"and look-ups would stop; to purge it all the same, use the option force", election, state)
		}
		return tx.Purge(ctx)
	})
	if err != nil {
		return store.Election{}, err
	}
	return s.scrub(ctx, election)
}

// PurgeRemoved erases the facts that resyncs have removed from an election, and keeps its copy.
func (s *Service) PurgeRemoved(ctx context.Context, election string) (store.Election, error) {
	if err := audit.Record(ctx, audit.PurgeCopy, election, "removed facts only"); err != nil {
		return store.Election{}, err
	}
	err := s.store.Update(ctx, election, func(tx *store.Tx) error { return tx.PurgeRemoved(ctx) })
	if err != nil {
		return store.Election{}, err
	}
	return s.scrub(ctx, election)
}

func (s *Service) scrub(ctx context.Context, election string) (store.Election, error) {
	if err := s.store.Scrub(ctx); err != nil {
		return store.Election{}, problem.New(problem.PurgeIncomplete, "%v", err)
	}
	return s.store.Election(ctx, election)
}
