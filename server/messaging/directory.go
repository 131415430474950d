package messaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
)

// Parties is what the configuration says of parties. It can change while the service runs.
type Parties struct {
	Own   []Own
	Peers []amqpprofile.Party
	// Agreements are CPAs and CPPs.
	Agreements []*cppa.Document
	// ReloadFailure is why the last change, or a part of it, could not be taken up.
	ReloadFailure error
}

// Registry knows the parties and agreements that the configuration does not.
// Each answer must have been fetched at or after since. A zero time takes any cached answer.
type Registry interface {
	// Party reports false for a party that is unknown, or does not use AMQP.
	Party(ctx context.Context, id amqpprofile.HERID, since time.Time) (amqpprofile.Party, bool, error)
	// Agreement returns a CPA by its id, or nil.
	Agreement(ctx context.Context, cpaID string, since time.Time) (*cppa.Document, error)
	// AgreementBetween returns the CPA of two parties, or nil.
	AgreementBetween(ctx context.Context, own, peer amqpprofile.HERID, since time.Time) (*cppa.Document, error)
	// Profile returns a party's CPP, or nil.
	Profile(ctx context.Context, id amqpprofile.HERID, since time.Time) (*cppa.Document, error)
}

// withFreshData does work with what is cached. If that finds a fault which stale knowledge of a party could explain,
// it does the work once more, with data that was fetched since began.
func (s *Service) withFreshData(began time.Time, work func(since time.Time) error) error {
	err := work(time.Time{})
	fault, isFault := errors.AsType[*amqpprofile.Fault](err)
	if !isFault || !mayComeFromStaleData(fault.Condition) {
		return err
	}
	s.reload()
	return work(began)
}

func mayComeFromStaleData(condition amqpprofile.Condition) bool {
	switch condition {
	case amqpprofile.InvalidCertificate,
		amqpprofile.ExpiredCertificate,
		amqpprofile.RevokedCertificate,
		amqpprofile.InvalidSignature,
		amqpprofile.InvalidFieldValue,
		amqpprofile.UnsupportedMessage:
		return true
	}
	return false
}

func (s *Service) own(id amqpprofile.HERID) (Own, bool) {
	own, isOwn := s.parties().ownByID[id]
	return own, isOwn
}

// actingFor has the registries asked in the name of an own party's organisation, which for a colleague is its host's.
func (s *Service) actingFor(ctx context.Context, id amqpprofile.HERID) context.Context {
	own, _ := s.own(id)
	return amqpprofile.ActingFor(ctx, cmp.Or(own.host, id))
}

// configuredParty returns a configured peer, or one of our own parties as the others see it.
// One of ours that comes from the registry is looked up there like any peer, since it may have left our queues.
func (s *Service) configuredParty(id amqpprofile.HERID) (amqpprofile.Party, bool) {
	if peer, isPeer := s.parties().peerByID[id]; isPeer {
		return peer, true
	}
	if own, isOwn := s.own(id); isOwn && !own.FromRegistry {
		return own.Party, true
	}
	return amqpprofile.Party{}, false
}

func (s *Service) isConfigured(id amqpprofile.HERID) bool {
	_, configured := s.configuredParty(id)
	return configured
}

// party returns a party from the configuration, or else from the registry.
func (s *Service) party(ctx context.Context, id amqpprofile.HERID, since time.Time) (amqpprofile.Party, bool, error) {
	if party, known := s.configuredParty(id); known {
		return party, true, nil
	}
	if s.config.Registry == nil || id == 0 {
		return amqpprofile.Party{}, false, nil
	}
	return s.config.Registry.Party(s.actingFor(ctx, amqpprofile.ActingParty(ctx)), id, since)
}

func unknownParty(id amqpprofile.HERID) error {
	why := fmt.Sprintf("%d is not a known party that uses AMQP.", id)
	return amqpprofile.InvalidFields(why, string(amqpprofile.ToHERID))
}
