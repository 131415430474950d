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

// The key usages. The profile's dataEncipherment is missing from today's certificates, so either of two will do.
const (
	ForSigning    = x509.KeyUsageContentCommitment
	ForEncryption = x509.KeyUsageKeyEncipherment | x509.KeyUsageDataEncipherment
)

// Checker checks dates, key usage and its Lists. With Roots, it also checks the chain, the policy, and revocation online.
type Checker struct {
	Roots         *x509.CertPool
	Intermediates []*x509.Certificate
	// Policies, if there are any, are those of which a certificate needs one.
	Policies []x509.OID
	// Lists are the operator's own, and are believed as they are.
	Lists []*x509.RevocationList

	online revocation
}

// Check returns an [*amqpprofile.Fault] for a bad certificate, and [amqpprofile.ErrUnavailable] if there is no telling now.
// bundled are further certificates that may be part of its chain.
func (c *Checker) Check(ctx context.Context, certificate *x509.Certificate, usage x509.KeyUsage, bundled []*x509.Certificate) error {
	now, thumbprint := time.Now(), cms.Thumbprint(certificate)
	switch {
	case now.Before(certificate.NotBefore) || now.After(certificate.NotAfter):
		return amqpprofile.NewFault(amqpprofile.ExpiredCertificate, thumbprint, "The certificate is valid only from %s to %s.", amqpprofile.Timestamp(certificate.NotBefore), amqpprofile.Timestamp(certificate.NotAfter))
	case certificate.KeyUsage&usage == 0:
		return amqpprofile.WrongCertificate("The certificate lacks the key usage: nonRepudiation to sign, keyEncipherment to encrypt.", thumbprint, thumbprint)
	case slices.ContainsFunc(c.Lists, func(list *x509.RevocationList) bool { return lists(list, certificate) }):
		return amqpprofile.NewFault(amqpprofile.RevokedCertificate, thumbprint, "The certificate is revoked.")
	case c.Roots == nil:
		return nil
	case len(c.Policies) > 0 && !slices.ContainsFunc(c.Policies, func(oid x509.OID) bool { return slices.ContainsFunc(certificate.Policies, oid.Equal) }):
		return amqpprofile.WrongCertificate("The certificate has none of the required policies.", thumbprint, thumbprint)
	}
	options := x509.VerifyOptions{Roots: c.Roots, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}
	for _, intermediate := range slices.Concat(c.Intermediates, bundled) {
		options.Intermediates.AddCert(intermediate)
	}
	chains, err := certificate.Verify(options)
	if err != nil {
		return amqpprofile.WrongCertificate("The certificate has no valid chain to a trusted root.", thumbprint, thumbprint)
	}
	// From the top, and only now: an address is taken from no certificate that nothing vouches for.
	for chain, i := chains[0], len(chains[0])-2; i >= 0; i-- {
		revoked, err := c.online.revoked(ctx, chain[i], chain[i+1])
		if err != nil {
			return err
		}
		if revoked {
			return amqpprofile.NewFault(amqpprofile.RevokedCertificate, cms.Thumbprint(chain[i]), "The certificate, or one in its chain, is revoked.")
		}
	}
	return nil
}

func lists(list *x509.RevocationList, certificate *x509.Certificate) bool {
	return bytes.Equal(list.RawIssuer, certificate.RawIssuer) &&
		slices.ContainsFunc(list.RevokedCertificateEntries, func(e x509.RevocationListEntry) bool { return e.SerialNumber.Cmp(certificate.SerialNumber) == 0 })
}
