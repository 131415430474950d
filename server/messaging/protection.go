package messaging

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/cms"
	"github.com/roadside-xroad/roadside/internal/nhn"
)

// The key usages. The profile's dataEncipherment is missing from today's certificates, so either of two will do.
const (
	forSigning    = x509.KeyUsageContentCommitment
	forEncryption = x509.KeyUsageKeyEncipherment | x509.KeyUsageDataEncipherment
)

// checkCertificate returns nil for a certificate that may be used.
func (s *Service) checkCertificate(certificate *x509.Certificate, usage x509.KeyUsage) *nhn.Fault {
	now, thumbprint := time.Now(), cms.Thumbprint(certificate)
	switch {
	case now.Before(certificate.NotBefore) || now.After(certificate.NotAfter):
		return nhn.NewFault(nhn.ExpiredCertificate, thumbprint, "The certificate is valid only from %s to %s.", nhn.Timestamp(certificate.NotBefore), nhn.Timestamp(certificate.NotAfter))
	case certificate.KeyUsage&usage == 0:
		return nhn.WrongCertificate("The certificate lacks the key usage: nonRepudiation to sign, keyEncipherment to encrypt.", thumbprint, thumbprint)
	case slices.ContainsFunc(s.config.Revoked, func(list *x509.RevocationList) bool { return lists(list, certificate) }):
		return nhn.NewFault(nhn.RevokedCertificate, thumbprint, "The certificate is on its issuer's revocation list.")
	}
	return nil
}

func lists(list *x509.RevocationList, certificate *x509.Certificate) bool {
	return bytes.Equal(list.RawIssuer, certificate.RawIssuer) &&
		slices.ContainsFunc(list.RevokedCertificateEntries, func(e x509.RevocationListEntry) bool { return e.SerialNumber.Cmp(certificate.SerialNumber) == 0 })
}

// newest returns the youngest certificate that may be used, or else why the last may not.
func (s *Service) newest(certificates []*x509.Certificate, usage x509.KeyUsage) (chosen *x509.Certificate, err error) {
	err = errors.New("none is known")
	for _, certificate := range certificates {
		if fault := s.checkCertificate(certificate, usage); fault != nil {
			err = errors.New(fault.Description)
		} else if chosen == nil || certificate.NotBefore.After(chosen.NotBefore) {
			chosen = certificate
		}
	}
	if chosen == nil {
		return nil, err
	}
	return chosen, nil
}

// seal puts a document into an envelope, signed and then encrypted as the peer is to get it.
func (s *Service) seal(e *nhn.Envelope, document []byte, own Own, peer nhn.Party) (err error) {
	e.ContentType, e.Body = peer.Protection.ContentType(), document
	if peer.Protection.Signed {
		if _, err := s.newest(own.SigningKey.Chain[:1], forSigning); err != nil {
			return fmt.Errorf("our own signing certificate for %d: %w", own.ID, err)
		}
		if e.Body, err = cms.Sign(e.Body, own.SigningKey); err != nil {
			return err
		}
	}
	if peer.Protection.Encrypted {
		recipient, err := s.newest(peer.Encryption, forEncryption)
		if err != nil {
			return fmt.Errorf("the encryption certificate of %d: %w", peer.ID, err)
		}
		e.Body, err = cms.Encrypt(e.Body, recipient)
		return err
	}
	return nil
}

// unseal returns a message's document. The error is an [*nhn.Fault], or else our own failure.
func (s *Service) unseal(body []byte, protection nhn.Protection, own Own, peer nhn.Party) ([]byte, error) {
	var recipient *x509.Certificate
	if protection.Encrypted {
		var err error
		if body, recipient, err = cms.Decrypt(body, own.DecryptionKeys); err != nil {
			return nil, cmsFault(err, own.Encryption, recipient)
		}
	}
	if !protection.Signed {
		return body, nil
	}
	signed, err := cms.Verify(body, peer.Signing)
	switch {
	case protection.Encrypted && errors.Is(err, cms.ErrMalformed):
		// Telling bad padding from bad content would let anybody with a copy of a message decrypt it, guess by guess.
		return nil, cmsFault(cms.ErrDecryption, nil, recipient)
	case signed.Signer != nil:
		if fault := s.checkCertificate(signed.Signer, forSigning); fault != nil {
			return nil, fault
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
		return nhn.WrongCertificate("Could not open message because of unknown/incorrect certificate.", thumbprint, wrong.Actual)
	}
	switch {
	case errors.Is(err, cms.ErrMalformed):
		return nhn.NewFault(nhn.InvalidCMS, "", "Could not decrypt message because of invalid format to CMS/PKCS.")
	case errors.Is(err, cms.ErrDecryption):
		return nhn.NewFault(nhn.DecryptionFailed, cms.Thumbprint(used), "Could not decrypt message because of unknown reason.")
	case errors.Is(err, cms.ErrBadSignature):
		return nhn.NewFault(nhn.InvalidSignature, cms.Thumbprint(used), "Digital signature could not be verified: %v.", err)
	}
	return err
}
