package mirror

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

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
	// Doubts say why EVoted may be wrong. A sound answer has none.
	Doubts []Doubt
	Votes  []store.Fact
	// RemovedVotes are the voter's facts that a resync has removed from the copy.
	RemovedVotes []store.Fact
}

// LookUp returns a voter's e-votes, whether the voter counts as having e-voted, and how far that can be trusted.
func (s *Service) LookUp(ctx context.Context, election, idCode string) (Voter, error) {
	if err := evote.CheckIDCode(idCode); err != nil {
		return Voter{}, problem.New(problem.ParameterInvalid, "personal code: %v", err)
	}
	pseudonym, err := s.pseudonym(ctx, election, idCode)
	if err != nil {
		return Voter{}, err
	}
	if err := audit.Record(ctx, audit.LookUpVoter, election, pseudonym); err != nil {
		return Voter{}, err
	}
	found, err := s.gatherEvidence(ctx, election, idCode)
	if err != nil {
		return Voter{}, err
	}
	voter := judge(found, time.Now())
	voter.Pseudonym = pseudonym
	return voter, nil
}

func (s *Service) gatherEvidence(ctx context.Context, election, idCode string) (evidence, error) {
	found := evidence{idCode: idCode}
	err := s.view(ctx, election, func(v *store.View) (err error) {
		found.election = v.Election
		found.votes, err = v.Votes(ctx, idCode)
		if err != nil {
			return err
		}
		found.removedVotes, err = v.RemovedVotes(ctx, idCode)
		if err != nil {
			return err
		}
		found.skips, err = v.Skips(ctx)
		if err != nil {
			return err
		}
		found.inFinalList, err = v.InFinalList(ctx, idCode)
		return err
	})
	return found, err
}

// pseudonym returns the name under which the audit trail records a look-up of a voter. The trail is never purged,
// but the election's secret is, and after that nobody can tell whom a pseudonym stood for.
func (s *Service) pseudonym(ctx context.Context, election, idCode string) (string, error) {
	secret, err := s.store.PseudonymSecret(ctx, election)
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte(idCode))
	return fmt.Sprintf("voter %x", mac.Sum(nil)[:8]), err
}
