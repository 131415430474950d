package messaging

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
)

// ownFailure keeps a message from being sealed, and is ours to mend. It never ends a message.
type ownFailure struct{ error }

func (f ownFailure) Unwrap() error { return f.error }

// outgoing is a document on its way into an envelope.
type outgoing struct {
	route    cppa.Message
	document []byte
	// isReply is set for the reply to a synchronous request. It needs no agreement, since the request has met that.
	isReply bool
}

// sealing is what was looked up to seal an envelope.
type sealing struct {
	own   Own
	peer  amqpprofile.Party
	terms sendingTerms
}

// seal completes an envelope with the agreement's terms and the protected document.
// Before it fails over a party's data, it tries again with data that was fetched since began.
func (s *Service) seal(
	ctx context.Context, e *amqpprofile.Envelope, out outgoing, began time.Time,
) (sealing, error) {
	var own Own
	var peer amqpprofile.Party
	ctx = amqpprofile.ActingFor(ctx, out.route.From)
	var terms sendingTerms
	err := s.withFreshData(began, func(since time.Time) (err error) {
		var isOwn, isKnown bool
		own, isOwn = s.own(out.route.From)
		if !isOwn {
			return ownFailure{fmt.Errorf("%d is no longer one of our own parties", out.route.From)}
		}
		peer, isKnown, err = s.party(ctx, out.route.To, since)
		if !isKnown {
			return cmp.Or(err, unknownParty(out.route.To))
		}
		if !out.isReply {
			if terms, err = s.terms(ctx, out.route, since); err != nil {
				return err
			}
		}
		e.ContentType = peer.Protection.ContentType()
		e.Body, err = s.protect(ctx, out.document, own, peer)
		return err
	})
	addTerms(e, terms.Terms, out.route)
	return sealing{own: own, peer: peer, terms: terms}, err
}

func addTerms(e *amqpprofile.Envelope, terms cppa.Terms, route cppa.Message) {
	e.Add(amqpprofile.CPAID, terms.CPAID)
	e.Add(amqpprofile.Service, terms.Service)
	// A receipt names its action only under an agreement's service.
	if terms.Service != "" || route.Action != amqpprofile.SubjectAppRec {
		e.Add(amqpprofile.Action, terms.Action)
	}
	e.Add(amqpprofile.FromRole, terms.FromRole)
	e.Add(amqpprofile.ToRole, terms.ToRole)
}

// protect signs and then encrypts, as far as the peer is to get either.
func (s *Service) protect(ctx context.Context, body []byte, own Own, peer amqpprofile.Party) ([]byte, error) {
	if peer.Protection.Signed {
		signed, err := s.sign(ctx, body, own)
		if err != nil {
			return nil, ownFailure{err}
		}
		body = signed
	}
	if !peer.Protection.Encrypted {
		return body, nil
	}
	recipient, err := s.newestUsable(ctx, peer.Encryption, trust.ForEncryption, peer.Encryption)
	if err != nil {
		return nil, fmt.Errorf("the encryption certificate of %d: %w", peer.ID, err)
	}
	return cms.Encrypt(body, recipient)
}

func (s *Service) sign(ctx context.Context, body []byte, own Own) ([]byte, error) {
	var certificates, issuers []*x509.Certificate
	for _, key := range own.SigningKeys {
		certificates = append(certificates, key.Certificate())
		issuers = append(issuers, key.Chain[1:]...)
	}
	signer, err := s.newestUsable(ctx, certificates, trust.ForSigning, issuers)
	if err != nil {
		return nil, fmt.Errorf("our own signing certificate for %d: %w", own.ID, err)
	}
	key := own.SigningKeys[slices.Index(certificates, signer)]
	return cms.Sign(body, key)
}

// newestUsable returns the newest certificate that may be used, or else the fault of the newest.
// An outage ends the search, since it leaves open whether a newer certificate is usable.
func (s *Service) newestUsable(
	ctx context.Context, certificates []*x509.Certificate, usage x509.KeyUsage, bundled []*x509.Certificate,
) (*x509.Certificate, error) {
	if len(certificates) == 0 {
		return nil, amqpprofile.WrongCertificate("None is known.", "", "")
	}
	newestFirst := slices.Clone(certificates)
	slices.SortStableFunc(newestFirst, func(a, b *x509.Certificate) int { return compareStart(b, a) })
	var firstFault error
	for _, certificate := range newestFirst {
		err := s.config.TrustNow().Check(ctx, certificate, usage, bundled)
		if _, isFault := errors.AsType[*amqpprofile.Fault](err); !isFault {
			return certificate, err
		}
		firstFault = cmp.Or(firstFault, err)
	}
	return nil, firstFault
}

// compareStart orders certificates by when they became valid.
func compareStart(a, b *x509.Certificate) int { return a.NotBefore.Compare(b.NotBefore) }

// unseal decrypts and verifies a body, and returns its document.
// The error is an [*amqpprofile.Fault], or else our own failure.
func (s *Service) unseal(
	ctx context.Context, body []byte, protection amqpprofile.Protection,
	own Own, peer amqpprofile.Party, since time.Time,
) ([]byte, error) {
	if protection.Encrypted {
		decrypt := cms.Decrypt
		if protection.Signed {
			decrypt = cms.DecryptSigned
		}
		content, recipient, err := decrypt(body, own.DecryptionKeys)
		if err != nil {
			return nil, cmsFault(err, own.Encryption, recipient)
		}
		body = content
	}
	if !protection.Signed {
		return body, nil
	}
	signed, verifyErr := s.verify(ctx, body, peer, since)
	// A fault of the signer's certificate is reported before a fault of the signature.
	if signed.Signer != nil {
		bundled := slices.Concat(signed.Others, peer.Signing)
		if err := s.config.TrustNow().Check(ctx, signed.Signer, trust.ForSigning, bundled); err != nil {
			return nil, err
		}
	}
	return signed.Document, cmsFault(verifyErr, peer.Signing, signed.Signer)
}

// signerHistory is a [Registry] that also knows which signing certificates a party has had.
type signerHistory interface {
	HadSigner(ctx context.Context, id amqpprofile.HERID, signer *x509.Certificate, since time.Time) (bool, error)
}

// verify also takes a signature by a certificate that the registry has replaced while the message was on its queue.
func (s *Service) verify(
	ctx context.Context, body []byte, peer amqpprofile.Party, since time.Time,
) (cms.Signed, error) {
	signed, verifyErr := cms.Verify(body, peer.Signing)
	history, hasHistory := s.config.Registry.(signerHistory)
	if signed.UnknownSigner == nil || !hasHistory || s.isConfigured(peer.ID) {
		return signed, verifyErr
	}
	wasListed, err := history.HadSigner(ctx, peer.ID, signed.UnknownSigner, since)
	switch {
	case wasListed:
		return cms.Verify(body, []*x509.Certificate{signed.UnknownSigner})
	case err != nil && !since.IsZero():
		return signed, err
	}
	// With cached data, the fault brings a second try with fresh data. The signer may then prove to be the current one.
	return signed, verifyErr
}

// cmsFault turns an error of package cms into the profile's fault, or into an outage if our own key has failed.
// Any other error, or nil, is returned as it is.
func cmsFault(err error, expected []*x509.Certificate, used *x509.Certificate) error {
	if wrong, ok := errors.AsType[*cms.WrongCertificateError](err); ok {
		var thumbprint string
		if len(expected) > 0 {
			thumbprint = cms.Thumbprint(slices.MaxFunc(expected, compareStart))
		}
		const why = "Could not open message because of unknown/incorrect certificate."
		return amqpprofile.WrongCertificate(why, thumbprint, wrong.Actual)
	}
	_, isUnsupported := errors.AsType[*cms.UnsupportedError](err)
	switch {
	case isUnsupported && errors.Is(err, cms.ErrDecryption):
		var thumbprint string
		if used != nil {
			thumbprint = cms.Thumbprint(used)
		}
		return amqpprofile.NewFault(amqpprofile.DecryptionFailed, thumbprint, "Could not decrypt message: %v.", err)
	case errors.Is(err, cms.ErrOwnKey):
		return fmt.Errorf("%w: %w", amqpprofile.ErrUnavailable, err)
	case errors.Is(err, cms.ErrMalformed):
		return amqpprofile.NewFault(amqpprofile.InvalidCMS, "",
			"Could not decrypt message because of invalid format to CMS/PKCS.")
	case errors.Is(err, cms.ErrDecryption):
		return amqpprofile.NewFault(amqpprofile.DecryptionFailed, cms.Thumbprint(used),
			"Could not decrypt message because of unknown reason.")
	case errors.Is(err, cms.ErrBadSignature):
		return amqpprofile.NewFault(amqpprofile.InvalidSignature, cms.Thumbprint(used),
			"Digital signature could not be verified: %v.", err)
	}
	return err
}
