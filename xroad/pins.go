package xroad

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"slices"
)

// byteOrderMark is what some editors put before a PEM file's first line.
const byteOrderMark = "\ufeff"

// ErrNotPinned reports a peer whose certificate is none of the pinned ones.
var ErrNotPinned = errors.New("the peer's certificate is not pinned")

// Pins are the certificates that a peer may present. A security server's
// internal certificate is self-signed and its names seldom match the address
// dialled, so it is compared byte for byte; names and dates are not checked.
// List several for a cluster or during a rotation. An empty list admits nobody.
type Pins []*x509.Certificate

// LoadPins reads every certificate in the given files, as [ParsePins] does.
func LoadPins(files ...string) (Pins, error) {
	var pins Pins
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		found, err := ParsePins(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		pins = append(pins, found...)
	}
	return pins, nil
}

// ParsePins reads PEM certificates, or one in DER, or the archive certs.tar.gz in which a security
// server exports both.
func ParsePins(data []byte) (Pins, error) {
	if isArchive(data) {
		return parseArchive(data)
	}
	return parseCertificates(data)
}

func parseCertificates(data []byte) (Pins, error) {
	if certificate, err := x509.ParseCertificate(data); err == nil {
		return Pins{certificate}, nil
	}
	var pins Pins
	text := bytes.TrimPrefix(data, []byte(byteOrderMark))
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("certificate %d: %w", len(pins)+1, err)
		}
		pins = append(pins, certificate)
	}
	if len(pins) == 0 {
		return nil, errors.New("no certificate found, neither in PEM nor in DER, and it is no certs.tar.gz")
	}
	return pins, nil
}

// Verify returns an error wrapping [ErrNotPinned] unless the peer presented a
// pinned certificate. It fits [tls.Config.VerifyConnection], which unlike
// VerifyPeerCertificate also runs on resumed sessions.
func (p Pins) Verify(state tls.ConnectionState) error {
	if len(state.PeerCertificates) == 0 {
		return fmt.Errorf("%w: it presented none", ErrNotPinned)
	}
	leaf := state.PeerCertificates[0]
	if slices.ContainsFunc(p, leaf.Equal) {
		return nil
	}
	fingerprint := sha256.Sum256(leaf.Raw)
	return fmt.Errorf("%w: it presented %q with SHA-256 fingerprint %X", ErrNotPinned, leaf.Subject, fingerprint)
}
