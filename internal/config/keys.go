package config

import (
	"crypto"

	"github.com/roadside-xroad/roadside/internal/hsm"
	"github.com/roadside-xroad/roadside/internal/keys"
)

// PrivateKey is a certificate whose key is in a file or in an HSM.
type PrivateKey struct {
	Identity
	PKCS11 *PKCS11 `yaml:"pkcs11"`
}

// PKCS11 names a key pair in an HSM.
type PKCS11 struct {
	Module File   `yaml:"module"`
	Token  string `yaml:"token"`
	PIN    string `yaml:"pin"`
	Label  string `yaml:"key_label"`
}

// Open reads the certificate with any chain that follows it, and tries the key.
func (k PrivateKey) Open() (key keys.Key, err error) {
	if key.Chain, err = (Certificates{k.Certificate}).Pins(); err != nil {
		return key, err
	}
	if token := k.PKCS11; token != nil {
		key.Use = hsm.Key{Module: token.Module.Path, Token: token.Token, PIN: token.PIN, Label: token.Label}.Use
	} else {
		pair, err := k.Load()
		if err != nil {
			return key, err
		}
		private, _ := pair.PrivateKey.(crypto.Signer) // Every key of a TLS pair is one.
		key = keys.InMemory(private, key.Chain...)
	}
	if err := key.Check(); err != nil {
		return key, k.Certificate.Errorf("%w", err)
	}
	return key, nil
}

func (k PrivateKey) check(d *decoder, section string) {
	if !k.Certificate.IsSet() || k.Key.IsSet() == (k.PKCS11 != nil) {
		d.fail(section, "needs a certificate, and either key or pkcs11")
	}
	if p := k.PKCS11; p != nil && (!p.Module.IsSet() || p.Token == "" || p.Label == "" || !d.has(section+".pkcs11.pin")) {
		d.fail(section+".pkcs11", "needs module, token, pin and key_label")
	}
}
