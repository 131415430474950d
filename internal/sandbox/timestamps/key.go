package timestamps

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"time"

	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

var (
	oidExtendedKeyUsage = asn1.ObjectIdentifier{2, 5, 29, 37}
	oidTimeStamping     = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 3, 8}
)

// NewKey returns a key for signing stamps, with a new authority above it. change may alter its certificate, or be nil.
func NewKey(change func(*x509.Certificate)) (keys.Key, error) {
	authorityKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return keys.Key{}, err
	}
	authority := template("Stand-in time-stamp authority")
	authority.IsCA = true
	authority.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign
	authority, err = issue(authority, authority, authorityKey, authorityKey)
	if err != nil {
		return keys.Key{}, err
	}

	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return keys.Key{}, err
	}
	usage, err := asn1.Marshal([]asn1.ObjectIdentifier{oidTimeStamping})
	if err != nil {
		return keys.Key{}, err
	}
	own := template("Stand-in time stamps")
	own.KeyUsage = x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment
	// RFC 3161 wants this extension critical, which the field ExtKeyUsage does not make it.
	own.ExtraExtensions = []pkix.Extension{{Id: oidExtendedKeyUsage, Critical: true, Value: usage}}
	if change != nil {
		change(own)
	}
	own, err = issue(own, authority, key, authorityKey)
	return keys.InMemory(key, own, authority), err
}

func template(name string) *x509.Certificate {
	const years = 10
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             time.Now().AddDate(0, 0, -1),
		NotAfter:              time.Now().AddDate(years, 0, 0),
		BasicConstraintsValid: true,
	}
}

func issue(subject, issuer *x509.Certificate, key, issuerKey *ecdsa.PrivateKey) (*x509.Certificate, error) {
	encoded, err := x509.CreateCertificate(rand.Reader, subject, issuer, key.Public(), issuerKey)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(encoded)
}
