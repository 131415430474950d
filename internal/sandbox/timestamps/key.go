package timestamps

import (
	"crypto"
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

// NewKey returns a key for signing stamps. Without an issuer a new authority is made for it.
// change may alter the key's certificate, or be nil.
func NewKey(issuer *keys.Key, change func(*x509.Certificate)) (keys.Key, error) {
	if issuer == nil {
		root := template("Stand-in time-stamp authority")
		root.IsCA = true
		root.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign
		authority, err := issue(root, nil)
		if err != nil {
			return keys.Key{}, err
		}
		issuer = &authority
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
	return issue(own, issuer)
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

// issue makes a key for a certificate. Without an issuer that is self-signed.
func issue(subject *x509.Certificate, issuer *keys.Key) (keys.Key, error) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return keys.Key{}, err
	}
	signer := keys.InMemory(private, subject)
	var above []*x509.Certificate
	if issuer != nil {
		signer = *issuer
		above = issuer.Chain
	}
	var encoded []byte
	err = signer.Use(func(key crypto.Signer) (err error) {
		encoded, err = x509.CreateCertificate(rand.Reader, subject, signer.Certificate(), private.Public(), key)
		return err
	})
	if err != nil {
		return keys.Key{}, err
	}
	certificate, err := x509.ParseCertificate(encoded)
	return keys.InMemory(private, append([]*x509.Certificate{certificate}, above...)...), err
}
