package messaging

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
)

// Parties is what the configuration says of parties. It can change while the service runs, but for the ids and queues of Own.
type Parties struct {
	Own   []Own
	Peers []amqpprofile.Party
	// Agreements are CPAs and CPPs.
	Agreements []*cppa.Document
}

// Registry knows what the configuration does not. An answer has been fetched since the given time, which may be zero.
type Registry interface {
	Party(ctx context.Context, id amqpprofile.HERID, since time.Time) (amqpprofile.Party, bool, error)
	// These return nil if there is none.
	Agreement(ctx context.Context, cpaID string, since time.Time) (*cppa.Document, error)
	AgreementBetween(ctx context.Context, own, peer amqpprofile.HERID, since time.Time) (*cppa.Document, error)
	Profile(ctx context.Context, id amqpprofile.HERID, since time.Time) (*cppa.Document, error)
}

func (s *Service) parties() *Parties { return s.configured.Load() }

func (s *Service) reload() {
	if s.config.Reload == nil {
		return
	}
	s.reloading.Lock()
	defer s.reloading.Unlock()
	if parties, changed := s.config.Reload(); changed {
		s.configured.Store(&parties)
	}
}

// withFreshData does work with what is cached. If that finds a fault which newer
// knowledge of a party could remove, it does the work once more with that.
func (s *Service) withFreshData(began time.Time, work func(since time.Time) error) error {
	err := work(time.Time{})
	fault, ok := errors.AsType[*amqpprofile.Fault](err)
	if !ok || !slices.Contains([]amqpprofile.Condition{
		amqpprofile.InvalidCertificate, amqpprofile.ExpiredCertificate, amqpprofile.RevokedCertificate, amqpprofile.InvalidSignature, amqpprofile.InvalidFieldValue, amqpprofile.UnsupportedMessage,
	}, fault.Condition) {
		return err
	}
	s.reload()
	return work(began)
}

func (s *Service) own(id amqpprofile.HERID) (Own, bool) {
	all := s.parties().Own
	if i := slices.IndexFunc(all, func(o Own) bool { return o.ID == id }); i >= 0 {
		return all[i], true
	}
	return Own{}, false
}

func (s *Service) configuredParty(id amqpprofile.HERID) (amqpprofile.Party, bool) {
	peers := s.parties().Peers
	if i := slices.IndexFunc(peers, func(p amqpprofile.Party) bool { return p.ID == id }); i >= 0 {
		return peers[i], true
	}
	own, ok := s.own(id)
	return own.Party, ok
}

// party returns a peer, or one of our own parties as the others see it. The configuration takes precedence.
func (s *Service) party(ctx context.Context, id amqpprofile.HERID, since time.Time) (amqpprofile.Party, bool, error) {
	if party, known := s.configuredParty(id); known || s.config.Registry == nil || id == 0 {
		return party, known, nil
	}
	return s.config.Registry.Party(ctx, id, since)
}

// agreement returns the CPA with an id, else that of the pair, else the peer's CPP, else nil. At each step a file takes precedence.
func (s *Service) agreement(ctx context.Context, own, peer amqpprofile.HERID, cpaID string, since time.Time) (*cppa.Document, error) {
	named, registry := uuid.Validate(cpaID) == nil, s.config.Registry
	cpaID = amqpprofile.CanonicalID(cpaID)
	_, isConfigured := s.configuredParty(peer)
	for _, step := range []struct {
		fits func(*cppa.Document) bool
		ask  func() (*cppa.Document, error)
	}{
		{func(d *cppa.Document) bool { return d.Binds(own, peer) && d.CPAID == cpaID }, func() (*cppa.Document, error) {
			if !named {
				return nil, nil //nolint:nilnil // There is none.
			}
			return registry.Agreement(ctx, cpaID, since)
		}},
		{func(d *cppa.Document) bool { return d.Binds(own, peer) }, func() (*cppa.Document, error) { return registry.AgreementBetween(ctx, own, peer, since) }},
		{func(d *cppa.Document) bool { _, has := d.Party(peer); return has && d.CPAID == "" }, func() (*cppa.Document, error) { return registry.Profile(ctx, peer, since) }},
	} {
		files := s.parties().Agreements
		if i := slices.IndexFunc(files, step.fits); i >= 0 {
			return files[i], nil
		}
		if registry != nil && !isConfigured { // A configured peer must not depend on the registry's being up.
			if document, err := step.ask(); err != nil || step.fits(document) {
				return document, err
			}
		}
	}
	return nil, nil //nolint:nilnil // A party without a profile, such as a locum, may send anything.
}

// terms returns what an outgoing message says of its agreement, or a fault if that does not provide for it.
func (s *Service) terms(ctx context.Context, m cppa.Message, since time.Time) (cppa.Terms, error) {
	agreement, err := s.agreement(ctx, m.From, m.To, "", since)
	if err != nil {
		return cppa.Terms{}, err
	}
	terms, supported := agreement.Terms(m)
	if !supported && m.Action != amqpprofile.SubjectAppRec { // A receipt goes out in any case.
		return terms, amqpprofile.NewFault(amqpprofile.UnsupportedMessage, "", "The agreement with %d, or its profile, does not provide for %s.", m.To, collapsed(m.Function+" "+m.Action))
	}
	return terms, nil
}

// signersUnder adds the certificates that were in force under the CPA that a message names.
func (s *Service) signersUnder(agreement *cppa.Document, cpaID string, peer amqpprofile.Party) []*x509.Certificate {
	party, _ := agreement.Party(peer.ID)
	if _, isConfigured := s.configuredParty(peer.ID); isConfigured || cpaID == "" || agreement == nil || agreement.CPAID != amqpprofile.CanonicalID(cpaID) {
		return peer.Signing
	}
	return slices.Concat(slices.DeleteFunc(slices.Clone(party.Certificates), func(c *x509.Certificate) bool { return c.KeyUsage&trust.ForSigning == 0 }), peer.Signing)
}

func unknownParty(id amqpprofile.HERID) error {
	return amqpprofile.InvalidFields(fmt.Sprintf("%d is not a known party that uses AMQP.", id), string(amqpprofile.ToHERID))
}
