package checkup

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/words"
)

// ExpiryNotice leaves time to order a certificate, and to hand it to the peers.
const ExpiryNotice = 42 * 24 * time.Hour

// KeyType says which keys an identity may have.
type KeyType int

// The key types.
const (
	AnyKey KeyType = iota
	// RSAKey is for a listener that a security server calls. Its cipher suites do not bind a caller's key.
	RSAKey
)

// EndOf words the day on which a certificate ends, and also the time of day if that is within two days of now.
func EndOf(certificate *x509.Certificate) string {
	const near = 48 * time.Hour
	end := certificate.NotAfter.UTC()
	if time.Until(end).Abs() < near {
		return end.Format("2006-01-02 at 15:04 MST")
	}
	return end.Format(time.DateOnly)
}

// Dates checks that a certificate is valid, and stays so for a while.
func (c *Checkup) Dates(leg string, certificate *x509.Certificate) {
	const renew = "get a new certificate, and give it to the peers that know the old one"
	until := EndOf(certificate)
	switch {
	case time.Now().Before(certificate.NotBefore):
		from := certificate.NotBefore.Format(time.RFC3339)
		c.Fail(leg, "the certificate is valid only from "+from, "check this machine's clock")
	case time.Now().After(certificate.NotAfter):
		c.Fail(leg, "the certificate expired on "+until, renew)
	case time.Until(certificate.NotAfter) < ExpiryNotice:
		c.Warn(leg, "the certificate expires on "+until, renew)
	default:
		c.Pass(leg, fmt.Sprintf("%s, valid to %s", certificate.PublicKeyAlgorithm, until))
	}
}

// Identity checks a certificate of our own, and returns nil if there is none to use.
func (c *Checkup) Identity(section string, identity config.Identity, wanted KeyType) *tls.Certificate {
	leg := section + ".certificate"
	certificate, err := identity.Load()
	switch {
	case err != nil:
		c.Fail(leg, err.Error(), "name a PEM certificate and its own key, both readable by the server's user")
	case certificate == nil:
	case wanted == RSAKey && certificate.Leaf.PublicKeyAlgorithm != x509.RSA:
		algorithm := certificate.Leaf.PublicKeyAlgorithm
		detail := fmt.Sprintf("the key is %s, and a security server offers only RSA cipher suites", algorithm)
		c.Fail(leg, detail, "make an RSA key; roadside init does")
	default:
		c.Dates(leg, certificate.Leaf)
	}
	return certificate
}

// SecurityServerPins checks the certificates by which a security server is known. own may be nil.
func (c *Checkup) SecurityServerPins(section string, files config.Certificates, own *tls.Certificate) {
	const export = "export the security server's internal TLS certificate, and name the file here"
	leg := section + ".security_server_certificates"
	isForeign := func(pin *x509.Certificate) bool { return own == nil || !pin.Equal(own.Leaf) }
	lasts := func(pin *x509.Certificate) bool { return time.Until(pin.NotAfter) > ExpiryNotice }
	pins, err := files.Pins()
	switch {
	case err != nil:
		c.Fail(leg, err.Error(), export)
	case len(pins) == 0:
		c.Fail(leg, "there is none, so no security server is let in", export)
	case !slices.ContainsFunc(pins, isForeign):
		c.Fail(leg, "it is Roadside's own certificate, not the security server's", export)
	case !slices.ContainsFunc(pins, lasts):
		c.Warn(leg, "a pin works whatever its dates, but these end soon or have ended",
			"when the security server gets a new one, list it here before it is used")
	default:
		c.Pass(leg, words.Count(len(pins), "certificate")+" pinned")
	}
}

// Handshake connects to a peer and makes no call. That shows that we trust it, not that it accepts us.
func (c *Checkup) Handshake(ctx context.Context, peer, address string, settings *tls.Config) {
	err := c.Within(ctx, func(ctx context.Context) error {
		dialer := tls.Dialer{Config: settings}
		connection, err := dialer.DialContext(ctx, "tcp", address)
		if err != nil {
			return err
		}
		return connection.Close()
	})
	c.Judge("Roadside → "+peer, err, address+" answers, with a certificate that we trust",
		"check the address, the firewall and root_ca")
}
