package messaging

import (
	"context"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// lookUp is an application's question about a party.
type lookUp struct {
	// own is the party that asks. It may be 0 for the caller's first.
	own, about amqpprofile.HERID
	// since is the time after which the registry's answer must have been fetched. A zero time takes a cached one.
	since time.Time
}

// foundAgreement is what governs two parties.
type foundAgreement struct {
	own, peer amqpprofile.HERID
	// document is nil if they have neither a CPA nor a CPP.
	document     *cppa.Document
	isConfigured bool
}

// asking returns the party in whose name a caller's look-up is made.
func (l lookUp) asking(caller Caller) (amqpprofile.HERID, error) {
	if len(caller.uses) == 0 {
		return 0, problem.New(problem.PartyNotYours, "none of our parties lists you as its client")
	}
	allowed, err := narrow(caller.uses, l.own)
	if err != nil {
		return 0, err
	}
	return allowed[0], nil
}

// lookUpParty returns a party as it would be sent to.
func (s *Service) lookUpParty(ctx context.Context, caller Caller, l lookUp) (amqpprofile.Party, error) {
	own, err := l.asking(caller)
	if err != nil {
		return amqpprofile.Party{}, err
	}
	ctx, cancel := context.WithTimeout(s.actingFor(ctx, own), s.config.SendTimeout)
	defer cancel()
	party, known, err := s.party(ctx, l.about, l.since)
	switch {
	case err != nil:
		return amqpprofile.Party{}, noAnswer(err)
	case !known:
		return amqpprofile.Party{}, problem.New(problem.PartyUnknown, "%d is not a known party that uses AMQP", l.about)
	}
	return party, nil
}

// lookUpAgreement returns what governs two parties or, with a cpaID, only the CPA of theirs that has it.
func (s *Service) lookUpAgreement(ctx context.Context, caller Caller, l lookUp, cpaID string) (foundAgreement, error) {
	own, err := l.asking(caller)
	if err != nil {
		return foundAgreement{}, err
	}
	if l.own == 0 && len(caller.uses) > 1 {
		const format = "you have %d parties, so name one with ownHerId or --her-id"
		return foundAgreement{}, problem.New(problem.PartyAmbiguous, format, len(caller.uses)).At("ownHerId")
	}
	ctx, cancel := context.WithTimeout(s.actingFor(ctx, own), s.config.SendTimeout)
	defer cancel()
	// An earlier CPA may be with a party that has ended since, and so needs no known party.
	searches := s.agreementSearches(ctx, own, l.about, cpaID, l.since)
	if cpaID != "" {
		searches = searches[:1]
	} else if _, err := s.lookUpParty(ctx, caller, l); err != nil {
		return foundAgreement{}, err
	}
	document, err := s.firstAgreement(l.about, searches)
	if err != nil {
		return foundAgreement{}, noAnswer(err)
	}
	if cpaID != "" && document == nil {
		return foundAgreement{}, problem.New(problem.AgreementUnknown,
			"%d and %d have no CPA with that id", own, l.about)
	}
	isConfigured := slices.Contains(s.parties().Agreements, document)
	return foundAgreement{own: own, peer: l.about, document: document, isConfigured: isConfigured}, nil
}

// noAnswer reports any failure of a look-up as an outage, since none says that there is no such thing.
func noAnswer(failure error) error {
	return problem.New(problem.RegistryUnavailable, "the look-up has no answer: %s", clipped(failure.Error()))
}
