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

// newest returns the youngest certificate that may be used, or else why none may.
func (s *Service) newest(ctx context.Context, certificates []*x509.Certificate, usage x509.KeyUsage, bundled []*x509.Certificate) (*x509.Certificate, error) {
	var youngestFault error
	for _, certificate := range slices.SortedStableFunc(slices.Values(certificates), func(a, b *x509.Certificate) int { return b.NotBefore.Compare(a.NotBefore) }) {
		err := s.config.Trust.Check(ctx, certificate, usage, bundled)
		if _, isFault := errors.AsType[*amqpprofile.Fault](err); !isFault {
			return certificate, err
		}
		youngestFault = cmp.Or(youngestFault, err)
	}
	return nil, cmp.Or[error](youngestFault, amqpprofile.WrongCertificate("None is known.", "", ""))
}

// ownFailure keeps a message from being sealed, and is ours to mend.
type ownFailure struct{ error }

func (f ownFailure) Unwrap() error { return f.error }

// outgoing is a document on its way into an envelope.
type outgoing struct {
	cppa.Message
	document []byte
	// isReply leaves the agreement out, which the request has met.
	isReply bool
}

// seal completes an envelope with the agreement's terms and the document, signed and then encrypted as the peer is to get it.
func (s *Service) seal(ctx context.Context, e *amqpprofile.Envelope, out outgoing, began time.Time) (own Own, peer amqpprofile.Party, err error) {
	var terms cppa.Terms
	err = s.withFreshData(began, func(since time.Time) (err error) {
		var isOwn, isKnown bool
		if own, isOwn = s.own(out.From); !isOwn {
			return ownFailure{fmt.Errorf("%d is no longer one of our own parties", out.From)}
		}
		if peer, isKnown, err = s.party(ctx, out.To, since); !isKnown {
			return cmp.Or(err, unknownParty(out.To))
		}
		if !out.isReply {
			if terms, err = s.terms(ctx, out.Message, since); err != nil {
				return err
			}
		}
		e.ContentType = peer.Protection.ContentType()
		e.Body, err = s.protect(ctx, out.document, own, peer)
		return err
	})
	e.Add(amqpprofile.CPAID, terms.CPAID)
	e.Add(amqpprofile.Service, terms.Service)
	if terms.Service != "" || out.Action != amqpprofile.SubjectAppRec {
		e.Add(amqpprofile.Action, terms.Action)
	}
	e.Add(amqpprofile.FromRole, terms.FromRole)
	e.Add(amqpprofile.ToRole, terms.ToRole)
	return own, peer, err
}

func (s *Service) protect(ctx context.Context, body []byte, own Own, peer amqpprofile.Party) ([]byte, error) {
	if peer.Protection.Signed {
		var certificates, chains []*x509.Certificate
		for _, key := range own.SigningKeys {
			certificates, chains = append(certificates, key.Certificate()), append(chains, key.Chain[1:]...)
		}
		signer, err := s.newest(ctx, certificates, trust.ForSigning, chains)
		if err != nil {
			return nil, ownFailure{fmt.Errorf("our own signing certificate for %d: %w", own.ID, err)}
		}
		if body, err = cms.Sign(body, own.SigningKeys[slices.Index(certificates, signer)]); err != nil {
			return nil, ownFailure{err}
		}
	}
	if !peer.Protection.Encrypted {
		return body, nil
	}
	recipient, err := s.newest(ctx, peer.Encryption, trust.ForEncryption, peer.Encryption)
	if err != nil {
		return nil, fmt.Errorf("the encryption certificate of %d: %w", peer.ID, err)
	}
	return cms.Encrypt(body, recipient)
}

// unseal returns a message's document. The error is an [*amqpprofile.Fault], or else our own failure.
func (s *Service) unseal(ctx context.Context, body []byte, protection amqpprofile.Protection, own Own, peer amqpprofile.Party) ([]byte, error) {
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
	signed, err := cms.Verify(body, peer.Signing)
	if signed.Signer != nil {
		if err := s.config.Trust.Check(ctx, signed.Signer, trust.ForSigning, slices.Concat(signed.Others, peer.Signing)); err != nil {
			return nil, err
		}
	}
	return signed.Document, cmsFault(err, peer.Signing, signed.Signer)
}

func cmsFault(err error, expected []*x509.Certificate, used *x509.Certificate) error {
	if wrong, ok := errors.AsType[*cms.WrongCertificateError](err); ok {
		var thumbprint string
		if len(expected) > 0 {
			thumbprint = cms.Thumbprint(slices.MaxFunc(expected, func(a, b *x509.Certificate) int { return a.NotBefore.Compare(b.NotBefore) }))
		}
		return amqpprofile.WrongCertificate("Could not open message because of unknown/incorrect certificate.", thumbprint, wrong.Actual)
	}
	switch {
	case errors.Is(err, cms.ErrOwnKey):
		return fmt.Errorf("%w: %w", amqpprofile.ErrUnavailable, err)
	case errors.Is(err, cms.ErrMalformed):
		return amqpprofile.NewFault(amqpprofile.InvalidCMS, "", "Could not decrypt message because of invalid format to CMS/PKCS.")
	case errors.Is(err, cms.ErrDecryption):
		return amqpprofile.NewFault(amqpprofile.DecryptionFailed, cms.Thumbprint(used), "Could not decrypt message because of unknown reason.")
	case errors.Is(err, cms.ErrBadSignature):
		return amqpprofile.NewFault(amqpprofile.InvalidSignature, cms.Thumbprint(used), "Digital signature could not be verified: %v.", err)
	}
	return err
}
