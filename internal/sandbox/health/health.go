// Package health invents parties of the Norwegian health network, their certificates and their documents.
package health

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"math/big"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// The invented parties.
const (
	Clinic amqpprofile.HERID = 900001
	Portal amqpprofile.HERID = 900002
)

// Queues returns a party's usual queues.
func Queues(id amqpprofile.HERID) amqpprofile.Queues { return amqpprofile.Queues{}.WithDefaults(id) }

// Issue returns a key with a certificate for both signing and encryption.
//
// Without a private key it makes one, and without an issuer the certificate is self-signed.
// If change is not nil, it may edit the certificate before that is signed.
func Issue(
	name string, private crypto.Signer, issuer *keys.Key, change func(*x509.Certificate),
) (key keys.Key, err error) {
	if private == nil {
		if private, err = rsa.GenerateKey(rand.Reader, 2048); err != nil {
			return key, err
		}
	}
	id := uuid.New()
	template := &x509.Certificate{
		SerialNumber:          new(big.Int).SetBytes(id[:]),
		Subject:               pkix.Name{CommonName: name},
		SubjectKeyId:          id[:],
		BasicConstraintsValid: true,
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().AddDate(1, 0, 0),
		KeyUsage:              x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment,
	}
	if change != nil {
		change(template)
	}
	signer := keys.InMemory(private, template)
	var issuerChain []*x509.Certificate
	if issuer != nil {
		signer = *issuer
		issuerChain = issuer.Chain
	}
	var der []byte
	err = signer.Use(func(signerKey crypto.Signer) (err error) {
		der, err = x509.CreateCertificate(rand.Reader, template, signer.Certificate(), private.Public(), signerKey)
		return err
	})
	if err != nil {
		return key, err
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return key, err
	}
	chain := append([]*x509.Certificate{certificate}, issuerChain...)
	return keys.InMemory(private, chain...), nil
}

// AsAuthority is a change for [Issue] that makes the certificate a CA's.
func AsAuthority(c *x509.Certificate) {
	c.IsCA = true
	c.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign
}

// Pair returns a key in memory, with its own certificate alone, in the form that is saved as PEM.
func Pair(key keys.Key) tls.Certificate {
	pair := tls.Certificate{Certificate: [][]byte{key.Certificate().Raw}, Leaf: key.Certificate()}
	_ = key.Use(func(private crypto.Signer) error { // A key in memory cannot fail.
		pair.PrivateKey = private
		return nil
	})
	return pair
}
