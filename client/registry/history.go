package registry

import (
	"context"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
)

// certificatePair is an entry of a party's history, which has its current certificates and up to two earlier pairs.
type certificatePair struct {
	IsCurrent          bool
	SigningCertificate struct{ Thumbprint string }
}

// HadSigner reports whether a certificate is one of a party's earlier signing certificates.
// The registry keeps only the thumbprints of those, so the certificate has to come from a message.
func (c *Client) HadSigner(
	ctx context.Context, id amqpprofile.HERID, certificate *x509.Certificate, since time.Time,
) (bool, error) {
	party, err := c.listedParty(ctx, id, since)
	if party == nil || party.signingHolder == 0 {
		return false, err
	}
	path := fmt.Sprintf("/api/v1/certificate/%d?includeHistoric=true", party.signingHolder)
	key := tenantKey[string]{tenant: c.tenantOf(ctx), key: path}
	history, err := c.histories.Get(ctx, key, since, func(ctx context.Context) ([]certificatePair, time.Time, error) {
		history, found, err := getJSON[[]certificatePair](ctx, c, path)
		return history, c.cacheUntil(found), err
	})
	isListed := slices.ContainsFunc(history, func(pair certificatePair) bool {
		return !pair.IsCurrent && strings.EqualFold(pair.SigningCertificate.Thumbprint, cms.Thumbprint(certificate))
	})
	return isListed, timeoutAsOutage(err)
}
