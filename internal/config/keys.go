package config

import (
	"crypto"
	"crypto/x509"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/roadside-xroad/roadside/internal/pki/hsm"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// PrivateKey is a certificate whose key is in a file or in an HSM.
type PrivateKey struct {
	Identity
	PKCS11   *PKCS11 `yaml:"pkcs11"`
	PKCS12   File    `yaml:"pkcs12"`
	Password string  `yaml:"password"`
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
	if k.PKCS12.IsSet() {
		return k.openPKCS12()
	}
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

func (k PrivateKey) openPKCS12() (keys.Key, error) {
	data, err := k.PKCS12.Read()
	if err != nil {
		return keys.Key{}, err
	}
	decoded, first, others, err := pkcs12.DecodeChain(data, k.Password)
	private, isSigner := decoded.(crypto.Signer)
	if err != nil || !isSigner {
		return keys.Key{}, k.PKCS12.Errorf("want PKCS#12 with one key, and its password: %w", err)
	}
	chain := append([]*x509.Certificate{first}, others...)
	for i := range chain { // Its own certificate need not come first.
		if chain[0], chain[i] = chain[i], chain[0]; keys.InMemory(private, chain...).Check() == nil {
			return keys.InMemory(private, chain...), nil
		}
	}
	return keys.Key{}, k.PKCS12.Errorf("it has no certificate for its key")
}

// Files returns those that it is read from. Some are not set.
func (k PrivateKey) Files() []File { return []File{k.Certificate, k.Key, k.PKCS12} }

func (k PrivateKey) check(d *decoder, section string) {
	whole := k.Certificate.IsSet() && k.Key.IsSet() != (k.PKCS11 != nil)
	if k.PKCS12.IsSet() {
		whole = !k.IsSet() && k.PKCS11 == nil
	}
	if !whole {
		d.fail(section, "needs a certificate with either key or pkcs11, or else pkcs12 and its password")
	}
	if p := k.PKCS11; p != nil && (!p.Module.IsSet() || p.Token == "" || p.Label == "" || !d.has(section+".pkcs11.pin")) {
		d.fail(section+".pkcs11", "needs module, token, pin and key_label")
	}
}
