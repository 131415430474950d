// Package keys is a private key with its certificate, wherever the key is kept.
package keys

import (
	"crypto"
	"crypto/x509"
	"errors"
)

// Key is a certificate and the means to use its private key.
type Key struct {
	// Chain begins with the key's own certificate.
	Chain []*x509.Certificate
	// Use lends the private key, which may be in an HSM.
	Use func(use func(crypto.Signer) error) error
}

// InMemory returns a key that is at hand.
func InMemory(private crypto.Signer, chain ...*x509.Certificate) Key {
	return Key{Chain: chain, Use: func(use func(crypto.Signer) error) error { return use(private) }}
}

// Certificate returns the key's own certificate.
func (k Key) Certificate() *x509.Certificate { return k.Chain[0] }

// Check fails unless the key can be reached and belongs to its certificate.
func (k Key) Check() error {
	return k.Use(func(private crypto.Signer) error {
		public, ok := private.Public().(interface{ Equal(crypto.PublicKey) bool })
		if !ok || !public.Equal(k.Certificate().PublicKey) {
			return errors.New("the key does not belong to the certificate")
		}
		return nil
	})
}
