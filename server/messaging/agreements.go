package messaging

import (
	"context"
	"crypto/x509"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
)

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
