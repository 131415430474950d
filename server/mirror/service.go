// Package mirror answers VIS3 and its operators from the local copy of the
// running list. Package client/mirror is what fills that copy.
package mirror

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

const exportPageSize = 5000

// Service holds the rules for using a copy. It never calls the provider.
type Service struct{ store *store.Store }

// New returns a service.
func New(s *store.Store) *Service { return &Service{store: s} }

// Status is how all copies stand.
type Status struct {
	Listing   store.Listing
	Elections []store.Election
}

// Voter is what is known of one voter.
type Voter struct {
	// Election says how current the answer is.
	Election store.Election
	IDCode   string
	// Pseudonym is what the audit trail calls the voter.
	Pseudonym string
	EVoted    bool
	// ByFinalList is true if the final list decided EVoted.
	ByFinalList bool
	Votes       []store.Fact
}

// Page is consecutive facts of one copy.
type Page struct {
	Copy  store.Copy
	Facts []store.Fact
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

// LookUp returns a voter's e-votes, and whether the voter counts as having e-voted.
func (s *Service) LookUp(ctx context.Context, election, idCode string) (Voter, error) {
	if err := evote.CheckIDCode(idCode); err != nil {
		return Voter{}, problem.New(problem.BadRequest, "personal code: %v", err)
	}
	pseudonym, err := s.pseudonym(ctx, election, idCode)
	if err == nil {
		err = audit.Record(ctx, audit.LookUpVoter, election, pseudonym)
	}
	if err != nil {
		return Voter{}, err
	}
	voter := Voter{IDCode: idCode, Pseudonym: pseudonym}
	err = s.view(ctx, election, func(v *store.View) (err error) {
		if voter.Votes, err = v.Votes(ctx, idCode); err != nil {
			return err
		}
		voter.Election = v.Election
		voter.EVoted, voter.ByFinalList = len(voter.Votes) > 0, !v.Election.FinalLoadedAt.IsZero()
		if voter.ByFinalList {
			voter.EVoted, err = v.InFinalList(ctx, idCode)
		}
		return err
	})
	return voter, err
}

// pseudonym lets the audit trail, which is never purged, tell who looked at whom for only as long as the election is kept.
func (s *Service) pseudonym(ctx context.Context, election, idCode string) (string, error) {
	secret, err := s.store.PseudonymSecret(ctx, election)
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte(idCode))
	return fmt.Sprintf("voter %x", mac.Sum(nil)[:8]), err
}

// Facts returns up to limit facts with a number greater than after.
func (s *Service) Facts(ctx context.Context, election string, after int64, limit int) (page Page, err error) {
	err = s.view(ctx, election, func(v *store.View) error {
		page.Copy = v.Election.Copy
		page.Facts, err = v.Facts(ctx, after, limit)
		return err
	})
	if err == nil && len(page.Facts) > 0 { // An application that polls mostly reads nothing.
		err = audit.Record(ctx, audit.ReadFacts, election, fmt.Sprintf("%d facts", len(page.Facts)))
	}
	if err != nil {
		return Page{}, err
	}
	return page, nil
}

// Export passes all facts of one copy to write, in order and a page at a time.
func (s *Service) Export(ctx context.Context, election string, write func([]evote.Fact) error) error {
	if err := audit.Record(ctx, audit.ExportCopy, election); err != nil {
		return err
	}
	return s.view(ctx, election, func(v *store.View) error {
		for after := int64(0); after < v.Election.Copy.Head.SeqNo; after += exportPageSize {
			stored, err := v.Facts(ctx, after, exportPageSize)
			if err == nil {
				err = write(store.WithoutTimes(stored))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Resync returns an election's latest resync.
func (s *Service) Resync(ctx context.Context, election string) (resync store.Resync, err error) {
	err = s.store.View(ctx, election, func(v *store.View) error {
		var found bool
		if resync, found, err = v.Resync(ctx); err == nil && !found {
			return problem.New(problem.NotFound, "election %s has had no resync", election)
		}
		return err
	})
	return resync, err
}

// LoadFinalList makes a final list the one that decides, and compares it with the running list.
func (s *Service) LoadFinalList(ctx context.Context, list FinalList) (store.Reconciliation, error) {
	if err := audit.Record(ctx, audit.LoadFinalList, list.election, fmt.Sprintf("%d voters", len(list.idCodes))); err != nil {
		return store.Reconciliation{}, err
	}
	err := s.store.Update(ctx, list.election, func(tx *store.Tx) error {
		if tx.Election.Status.State == evote.Purged {
			return evote.PurgedElection(list.election)
		}
		return tx.SetFinalList(ctx, list.idCodes, time.Now())
	})
	if err != nil {
		return store.Reconciliation{}, err
	}
	return s.Reconciliation(ctx, list.election)
}

// Reconciliation compares the loaded final list with the running list.
func (s *Service) Reconciliation(ctx context.Context, election string) (result store.Reconciliation, err error) {
	if err := audit.Record(ctx, audit.ReadDifferences, election); err != nil {
		return result, err
	}
	err = s.view(ctx, election, func(v *store.View) error {
		if v.Election.FinalLoadedAt.IsZero() {
			return problem.New(problem.NotFound, "no final list has been loaded for election %s", election)
		}
		result, err = v.Reconcile(ctx)
		return err
	})
	return result, err
}

// Purge erases an election's copy and final list from the database's files.
// Unless forced, it waits for the provider to have ended the election.
func (s *Service) Purge(ctx context.Context, election string, force bool) (store.Election, error) {
	if err := audit.Record(ctx, audit.PurgeCopy, election, audit.If(force, "force")); err != nil {
		return store.Election{}, err
	}
	err := s.store.Update(ctx, election, func(tx *store.Tx) error {
		if state := tx.Election.Status.State; !force && state != evote.Ended && state != evote.Purged {
			return problem.New(problem.Conflict, "the provider has not ended election %s (its state is %s), "+
				"and look-ups would stop; to purge it all the same, use the option force", election, state)
		}
		return tx.Purge(ctx)
	})
	if err != nil {
		return store.Election{}, err
	}
	if err := s.store.Scrub(ctx); err != nil {
		return store.Election{}, problem.New(problem.Unavailable, "%v", err)
	}
	return s.store.Election(ctx, election)
}
