// Package trust decides whether a health party's certificate may be used.
package trust

import (
	"bytes"
	"context"
	"crypto/x509"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
)

// The key usages, of which a certificate needs any one bit. The profile asks for dataEncipherment, but the
// certificates in use have keyEncipherment instead.
const (
	ForSigning    = x509.KeyUsageContentCommitment
	ForEncryption = x509.KeyUsageKeyEncipherment | x509.KeyUsageDataEncipherment
)

// Checker checks a certificate's dates and key usage, and looks for it in Lists.
// With Roots, it also checks the policy and the chain, and asks online whether any part of that is revoked.
type Checker struct {
	Roots         *x509.CertPool
	Intermediates []*x509.Certificate
	// Policies, if there are any, are those of which a certificate needs one.
	Policies []x509.OID
	// Lists are the operator's own revocation lists. Their signatures and dates are not checked.
	Lists []*x509.RevocationList

	online revocation
}

// Check returns an [*amqpprofile.Fault] for a bad certificate, and [amqpprofile.ErrUnavailable] if a revocation
// service cannot be asked. bundled are further certificates that may be part of the chain.
func (c *Checker) Check(
	ctx context.Context, certificate *x509.Certificate, usage x509.KeyUsage, bundled []*x509.Certificate,
) error {
	if err := checkDates(certificate); err != nil {
		return err
	}
	if certificate.KeyUsage&usage == 0 {
		const why = "The certificate lacks the key usage: nonRepudiation to sign, keyEncipherment to encrypt."
		return invalidFault(certificate, why)
	}
	for _, list := range c.Lists {
		if isListed(list, certificate) {
			return revokedFault(certificate, "The certificate is revoked.")
		}
	}
	if c.Roots == nil {
		return nil
	}
	if !c.meetsPolicies(certificate) {
		return invalidFault(certificate, "The certificate has none of the required policies.")
	}
	return c.checkChain(ctx, certificate, bundled)
}

func checkDates(certificate *x509.Certificate) error {
	now := time.Now()
	if now.Before(certificate.NotBefore) || now.After(certificate.NotAfter) {
		from := amqpprofile.Timestamp(certificate.NotBefore)
		to := amqpprofile.Timestamp(certificate.NotAfter)
		return amqpprofile.NewFault(amqpprofile.ExpiredCertificate, cms.Thumbprint(certificate),
			"The certificate is valid only from %s to %s.", from, to)
	}
	return nil
}

func (c *Checker) meetsPolicies(certificate *x509.Certificate) bool {
	hasPolicy := func(policy x509.OID) bool { return slices.ContainsFunc(certificate.Policies, policy.Equal) }
	return len(c.Policies) == 0 || slices.ContainsFunc(c.Policies, hasPolicy)
}

func (c *Checker) checkChain(ctx context.Context, certificate *x509.Certificate, bundled []*x509.Certificate) error {
	options := x509.VerifyOptions{
		Roots:         c.Roots,
		Intermediates: x509.NewCertPool(),
		KeyUsages:     []x509.ExtKeyUsage{x509.ExtKeyUsageAny},
	}
	for _, intermediate := range slices.Concat(c.Intermediates, bundled) {
		options.Intermediates.AddCert(intermediate)
	}
	chains, err := certificate.Verify(options)
	if err != nil {
		return invalidFault(certificate, "The certificate has no valid chain to a trusted root.")
	}
	// A revocation check calls addresses that the certificate names. So it comes after the chain is verified, and
	// goes from the root down: no address is taken from a certificate that nothing vouches for.
	chain := chains[0]
	for i := len(chain) - 2; i >= 0; i-- {
		issuer := chain[i+1]
		revoked, err := c.online.revoked(ctx, chain[i], issuer)
		if err != nil {
			return err
		}
		if revoked {
			return revokedFault(chain[i], "The certificate, or one in its chain, is revoked.")
		}
	}
	return nil
}

// invalidFault is the fault for a certificate that is the expected one, but is of no use.
func invalidFault(certificate *x509.Certificate, why string) error {
	thumbprint := cms.Thumbprint(certificate)
	return amqpprofile.WrongCertificate(why, thumbprint, thumbprint)
}

func revokedFault(certificate *x509.Certificate, why string) error {
	return amqpprofile.NewFault(amqpprofile.RevokedCertificate, cms.Thumbprint(certificate), "%s", why)
}

func isListed(list *x509.RevocationList, certificate *x509.Certificate) bool {
	if !bytes.Equal(list.RawIssuer, certificate.RawIssuer) {
		return false
	}
	return slices.ContainsFunc(list.RevokedCertificateEntries, func(e x509.RevocationListEntry) bool {
		return e.SerialNumber.Cmp(certificate.SerialNumber) == 0
	})
}
