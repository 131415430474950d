package xroad

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"net"
	"time"
)

// ErrNotRSA reports a key that a security server cannot shake hands with.
var ErrNotRSA = errors.New("the key is not an RSA key, and security servers offer only RSA cipher suites")

// ServerTLSConfig returns the configuration for a provider's listener: TLS 1.2
// or later, and no peer but the pinned security servers.
func ServerTLSConfig(certificate tls.Certificate, securityServers Pins) (*tls.Config, error) {
	if len(certificate.Certificate) == 0 {
		return nil, errors.New("the listener has no certificate")
	}
	leaf, err := x509.ParseCertificate(certificate.Certificate[0])
	if err != nil {
		return nil, fmt.Errorf("parse the listener's certificate: %w", err)
	}
	if leaf.PublicKeyAlgorithm != x509.RSA {
		return nil, ErrNotRSA
	}
	return &tls.Config{
		MinVersion:       tls.VersionTLS12,
		Certificates:     []tls.Certificate{certificate},
		ClientAuth:       tls.RequireAnyClientCert,
		VerifyConnection: securityServers.Verify,
	}, nil
}

// ClientTLSConfig returns the configuration for calling a pinned security
// server. The certificate is nil for the connection type HTTPS NOAUTH.
func ClientTLSConfig(certificate *tls.Certificate, securityServers Pins) *tls.Config {
	config := &tls.Config{
		MinVersion:         tls.VersionTLS12,
		InsecureSkipVerify: true, //nolint:gosec // The pins replace chain and name checks.
		VerifyConnection:   securityServers.Verify,
	}
	if certificate != nil {
		// The certificate is offered whichever authorities the server asks for, because the server pins it too.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return certificate, nil
		}
	}
	return config
}

// GenerateCertificate makes an RSA-2048 key and a self-signed certificate for
// both ends of a connection, valid for ten years. Security servers ignore the
// hosts (names or IP addresses); other clients, such as curl, need them.
func GenerateCertificate(commonName string, hosts ...string) (tls.Certificate, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("generate key: %w", err)
	}
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: commonName},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().AddDate(10, 0, 0),
		KeyUsage:              x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		BasicConstraintsValid: true,
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("sign certificate: %w", err)
	}
	leaf, err := x509.ParseCertificate(der)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("parse the new certificate: %w", err)
	}
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}, nil
}
