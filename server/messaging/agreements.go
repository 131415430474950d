package messaging

import (
	"context"
	"crypto/x509"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
)

// agreementSearch is one way to find the document that governs two parties.
type agreementSearch struct {
	// fits reports whether a document, which may be nil, is the one that is looked for.
	fits func(*cppa.Document) bool
	// askRegistry is nil if the registry cannot have the document.
	askRegistry func() (*cppa.Document, error)
}

// agreementSearches returns the searches in order: for the CPA with an id, the CPA of the pair, and the peer's CPP.
func (s *Service) agreementSearches(
	ctx context.Context, own, peer amqpprofile.HERID, cpaID string, since time.Time,
) []agreementSearch {
	registry := s.config.Registry
	canonicalID := amqpprofile.CanonicalID(cpaID)
	named := agreementSearch{
		fits: func(d *cppa.Document) bool { return d.Binds(own, peer) && d.CPAID == canonicalID },
	}
	if isUUID(cpaID) {
		named.askRegistry = func() (*cppa.Document, error) { return registry.Agreement(ctx, canonicalID, since) }
	}
	ofPair := agreementSearch{
		fits:        func(d *cppa.Document) bool { return d.Binds(own, peer) },
		askRegistry: func() (*cppa.Document, error) { return registry.AgreementBetween(ctx, own, peer, since) },
	}
	profile := agreementSearch{
		fits: func(d *cppa.Document) bool {
			_, hasPeer := d.Party(peer)
			return hasPeer && d.CPAID == ""
		},
		askRegistry: func() (*cppa.Document, error) { return registry.Profile(ctx, peer, since) },
	}
	return []agreementSearch{named, ofPair, profile}
}

// agreement returns the CPA or CPP that governs two parties, or nil.
func (s *Service) agreement(
	ctx context.Context, own, peer amqpprofile.HERID, cpaID string, since time.Time,
) (*cppa.Document, error) {
	return s.firstAgreement(peer, s.agreementSearches(s.actingFor(ctx, own), own, peer, cpaID, since))
}

// firstAgreement returns the first document that is found, or nil. In each search a file comes before the registry.
func (s *Service) firstAgreement(peer amqpprofile.HERID, searches []agreementSearch) (*cppa.Document, error) {
	// A configured peer must not depend on the registry's being up.
	useRegistry := s.config.Registry != nil && !s.isConfigured(peer)
	for _, search := range searches {
		files := s.parties().Agreements
		if i := slices.IndexFunc(files, search.fits); i >= 0 {
			return files[i], nil
		}
		if !useRegistry || search.askRegistry == nil {
			continue
		}
		document, err := search.askRegistry()
		if err != nil || search.fits(document) {
			return document, err
		}
	}
	return nil, nil //nolint:nilnil // A party without a profile, such as a locum, may send anything.
}

// appointmentBooking is the function that .NET peers send whether or not the agreement has it.
const appointmentBooking = "DIALOG_INNBYGGER_TIMERESERVASJON"

// sendingTerms are what the agreement says of an outgoing message.
type sendingTerms struct {
	cppa.Terms
	noReceipt bool
}

// isExempt reports whether the operator has taken a function out of all agreements.
func (s *Service) isExempt(function string) bool {
	isSame := func(exempt string) bool { return strings.EqualFold(exempt, function) }
	return slices.ContainsFunc(s.config.FunctionsWithoutAgreement, isSame)
}

func (s *Service) needsNoAgreement(function string) bool {
	return s.isExempt(function) || strings.EqualFold(function, appointmentBooking)
}

// terms returns what an outgoing message says of its agreement, or a fault if that does not provide for the message.
func (s *Service) terms(ctx context.Context, m cppa.Message, since time.Time) (sendingTerms, error) {
	if s.isExempt(m.Function) {
		return sendingTerms{Terms: cppa.Terms{Action: m.Action}}, nil
	}
	agreement, err := s.agreement(ctx, m.From, m.To, "", since)
	if err != nil {
		return sendingTerms{}, err
	}
	terms, supported := agreement.Terms(m)
	// A receipt that has been given goes out in any case.
	if supported || m.Action == amqpprofile.SubjectAppRec || s.needsNoAgreement(m.Function) {
		return sendingTerms{Terms: terms, noReceipt: agreement.LeavesOutReceipts(m.Function)}, nil
	}
	return sendingTerms{}, amqpprofile.NewFault(amqpprofile.UnsupportedMessage, "",
		"The agreement with %d, or its profile, does not provide for %s.", m.To, collapsed(m.Function+" "+m.Action))
}

// signersUnder returns the certificates that may have signed a peer's message. If the message names a CPA, those that
// were in force under it count too, unless the peer's certificates are configured.
func (s *Service) signersUnder(agreement *cppa.Document, cpaID string, peer amqpprofile.Party) []*x509.Certificate {
	isNamed := cpaID != "" && agreement != nil && agreement.CPAID == amqpprofile.CanonicalID(cpaID)
	if !isNamed || s.isConfigured(peer.ID) {
		return peer.Signing
	}
	party, _ := agreement.Party(peer.ID)
	var signers []*x509.Certificate
	for _, certificate := range party.Certificates {
		if certificate.KeyUsage&trust.ForSigning != 0 {
			signers = append(signers, certificate)
		}
	}
	return append(signers, peer.Signing...)
}
