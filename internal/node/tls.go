package node

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/netip"
	"net/url"

	"github.com/roadside-xroad/roadside/internal/config"
)

// LoadTLS reads the files of one end of a connection.
type LoadTLS func(*config.Config) (*tls.Config, error)

// ListenerTLS returns a listener's settings, which follow each reload. They are nil if load gives none.
func (n *Node) ListenerTLS(load LoadTLS) (*tls.Config, error) {
	current, err := Reloadable(n, load)
	if err != nil || current() == nil {
		return nil, err
	}
	return &tls.Config{
		MinVersion:         tls.VersionTLS12,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return current(), nil },
	}, nil
}

// EndpointTLS is [Node.ClientTLS] for an endpoint, with any further URLs that its client calls.
func (n *Node) EndpointTLS(of func(*config.Config) config.Endpoint, furtherURLs ...string) (*tls.Config, error) {
	load := func(cfg *config.Config) (*tls.Config, error) { return of(cfg).TLS() }
	return n.ClientTLS(load, append([]string{of(n.Config).URL}, furtherURLs...)...)
}

// ClientTLS returns a client's settings, whose certificate and whose pins or authorities follow each reload.
// urls are what the client calls, and are needed where it trusts authorities.
func (n *Node) ClientTLS(load LoadTLS, urls ...string) (*tls.Config, error) {
	current, err := Reloadable(n, load)
	if err != nil {
		return nil, err
	}
	settings := current().Clone()
	settings.GetClientCertificate = func(request *tls.CertificateRequestInfo) (*tls.Certificate, error) {
		return clientCertificate(current(), request)
	}
	switch {
	case settings.VerifyConnection != nil:
		settings.VerifyConnection = func(state tls.ConnectionState) error { return current().VerifyConnection(state) }
	case settings.RootCAs != nil:
		// The library has no way to change a client's authorities but to take its check over.
		settings.InsecureSkipVerify = true
		settings.VerifyConnection = func(state tls.ConnectionState) error {
			return verifyServer(state, current().RootCAs, urls)
		}
	}
	return settings, nil
}

// clientCertificate chooses as the library would with these settings.
func clientCertificate(settings *tls.Config, request *tls.CertificateRequestInfo) (*tls.Certificate, error) {
	if settings.GetClientCertificate != nil {
		return settings.GetClientCertificate(request)
	}
	for _, certificate := range settings.Certificates {
		if request.SupportsCertificate(&certificate) == nil {
			return &certificate, nil
		}
	}
	return new(tls.Certificate), nil
}

// verifyServer checks the chain and the name, and fails with the library's own error.
func verifyServer(state tls.ConnectionState, authorities *x509.CertPool, urls []string) error {
	options := x509.VerifyOptions{Roots: authorities, Intermediates: x509.NewCertPool()}
	for _, certificate := range state.PeerCertificates[1:] {
		options.Intermediates.AddCert(certificate)
	}
	err := errors.New("the server's name is not known")
	for _, name := range serverNames(state, urls) {
		options.DNSName = name
		if _, err = state.PeerCertificates[0].Verify(options); err == nil {
			return nil
		}
	}
	return &tls.CertificateVerificationError{UnverifiedCertificates: state.PeerCertificates, Err: err}
}

// serverNames returns the name that was dialled. A handshake does not tell an IP address, so those of urls stand in.
func serverNames(state tls.ConnectionState, urls []string) (names []string) {
	if state.ServerName != "" {
		return []string{state.ServerName}
	}
	for _, text := range urls {
		address, err := url.Parse(text)
		if err != nil {
			continue
		}
		if _, err := netip.ParseAddr(address.Hostname()); err == nil {
			names = append(names, address.Hostname())
		}
	}
	return names
}
