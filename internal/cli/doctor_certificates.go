package cli

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/config"
)

const expiryNotice = 42 * 24 * time.Hour

func (d *doctor) dates(leg string, c *x509.Certificate) {
	const renew = "get a new certificate, and give it to the peers that know the old one"
	switch until := c.NotAfter.Format(time.DateOnly); {
	case time.Now().Before(c.NotBefore):
		d.note(leg, failed, "the certificate is valid only from "+c.NotBefore.Format(time.RFC3339), "check this machine's clock")
	case time.Now().After(c.NotAfter):
		d.note(leg, failed, "the certificate expired on "+until, renew)
	case time.Until(c.NotAfter) < expiryNotice:
		d.note(leg, warned, "the certificate expires on "+until, renew)
	default:
		d.note(leg, passed, fmt.Sprintf("%s, valid to %s", c.PublicKeyAlgorithm, until), "")
	}
}

// identity checks a certificate of our own, and returns nil if there is none to use.
func (d *doctor) identity(section string, identity config.Identity, needsRSA bool) *tls.Certificate {
	leg := section + ".certificate"
	certificate, err := identity.Load()
	switch {
	case err != nil:
		d.note(leg, failed, err.Error(), "name a PEM certificate and its own key, both readable by the server's user")
	case certificate == nil:
	case needsRSA && certificate.Leaf.PublicKeyAlgorithm != x509.RSA:
		d.note(leg, failed, fmt.Sprintf("the key is %s, and a security server offers only RSA cipher suites", certificate.Leaf.PublicKeyAlgorithm), "make an RSA key; roadside init does")
	default:
		d.dates(leg, certificate.Leaf)
	}
	return certificate
}

func (d *doctor) pins(section string, files config.Certificates, own *tls.Certificate) {
	const export = "export the security server's internal TLS certificate, and name the file here"
	leg := section + ".security_server_certificates"
	switch pins, err := files.Pins(); {
	case err != nil:
		d.note(leg, failed, err.Error(), export)
	case len(pins) == 0:
		d.note(leg, failed, "there is none, so no security server is let in", export)
	case !slices.ContainsFunc(pins, func(pin *x509.Certificate) bool { return own == nil || !pin.Equal(own.Leaf) }):
		d.note(leg, failed, "it is Roadside's own certificate, not the security server's", export)
	case !slices.ContainsFunc(pins, func(pin *x509.Certificate) bool { return time.Until(pin.NotAfter) > expiryNotice }):
		d.note(leg, warned, "a pin works whatever its dates, but these end soon or have ended", "when the security server gets a new one, list it here before it is used")
	default:
		d.note(leg, passed, count(len(pins), "certificate")+" pinned", "")
	}
}

func (d *doctor) listeners(context.Context) {
	switch section := d.config.XRoad; {
	case section == nil:
	case d.config.XRoadService != nil:
		_, err := xroadServiceTLS(d.config)
		d.check("X-Road listener", err, "its certificate and its clients' authority can be read", "mend the paths in the file")
	case section.InsecurePlainHTTP:
		d.note("xroad.insecure_plain_http", warned, "any local program can pose as any X-Road client", "use TLS outside development")
	default:
		d.pins("xroad", section.SecurityServers, d.identity("xroad", section.Identity, true))
	}
	if d.config.XRoad != nil {
		d.note("security server → Roadside", skipped, "only a call from a consumer can try this leg", "have one run roadside doctor, or call the service")
	}
	if d.config.Admin == nil {
		return
	}
	d.identity("admin", d.config.Admin.Identity, false)
	if len(d.config.Admin.Tokens) == 0 {
		d.note("admin.tokens", warned, "there is none, so nobody can use the console, the metrics or an admin API", "add a token")
	}
	for _, token := range d.config.Admin.Tokens {
		if len(token.Secret) < advisedTokenLength {
			d.note("admin.tokens", warned, "the token "+token.Name+" is short enough to be guessed", "make one with: openssl rand -hex 24")
		}
	}
}

func (d *doctor) handshake(ctx context.Context, peer, address string, settings *tls.Config) {
	d.check("Roadside → "+peer, d.within(ctx, func(ctx context.Context) error {
		connection, err := (&tls.Dialer{Config: settings}).DialContext(ctx, "tcp", address)
		if err != nil {
			return err
		}
		return connection.Close()
	}), address+" answers, with a certificate that we trust", "check the address, the firewall and root_ca")
}
