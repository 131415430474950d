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
	key.Chain, err = Certificates{k.Certificate}.Pins()
	if err != nil {
		return key, err
	}
	if k.PKCS11 != nil {
		key.Use = k.PKCS11.hsmKey().Use
	} else {
		pair, err := k.Load()
		if err != nil {
			return key, err
		}
		private, _ := pair.PrivateKey.(crypto.Signer) // The key of a TLS pair is always a signer.
		key = keys.InMemory(private, key.Chain...)
	}
	if err := key.Check(); err != nil {
		return key, k.Certificate.Errorf("%w", err)
	}
	return key, nil
}

func (p *PKCS11) hsmKey() hsm.Key {
	return hsm.Key{Module: p.Module.Path, Token: p.Token, PIN: p.PIN, Label: p.Label}
}

func (k PrivateKey) openPKCS12() (keys.Key, error) {
	data, err := k.PKCS12.Read()
	if err != nil {
		return keys.Key{}, err
	}
	decoded, first, others, err := pkcs12.DecodeChain(data, k.Password)
	if err != nil {
		return keys.Key{}, k.PKCS12.Errorf("want PKCS#12 with one key, and its password: %w", err)
	}
	private, isSigner := decoded.(crypto.Signer)
	if !isSigner {
		return keys.Key{}, k.PKCS12.Errorf("its key is of a kind that cannot sign; want an RSA or ECDSA key")
	}
	// The key's own certificate need not come first in the file, so each is tried in that place.
	chain := append([]*x509.Certificate{first}, others...)
	for i := range chain {
		chain[0], chain[i] = chain[i], chain[0]
		key := keys.InMemory(private, chain...)
		if key.Check() == nil {
			return key, nil
		}
	}
	return keys.Key{}, k.PKCS12.Errorf("it has no certificate for its key")
}

// Files returns the files that the key may be read from. Those that it does not use are not set.
func (k PrivateKey) Files() []File { return []File{k.Certificate, k.Key, k.PKCS12} }

func (k PrivateKey) check(d *decoder, section string) {
	if !k.hasOneSource() {
		d.fail(section, "needs a certificate with either key or pkcs11, or else pkcs12 and its password")
	}
	if k.PKCS11 != nil {
		k.PKCS11.check(d, section+".pkcs11")
	}
}

// hasOneSource reports whether the key is given in exactly one way, with all that this way needs.
func (k PrivateKey) hasOneSource() bool {
	inHSM := k.PKCS11 != nil
	if k.PKCS12.IsSet() {
		return !k.IsSet() && !inHSM
	}
	inFile := k.Key.IsSet()
	return k.Certificate.IsSet() && inFile != inHSM
}

func (p *PKCS11) check(d *decoder, section string) {
	// The PIN only has to be written, since a command may lack the variable that holds it.
	if !p.Module.IsSet() || p.Token == "" || p.Label == "" || !d.has(section+".pin") {
		d.fail(section, "needs module, token, pin and key_label")
	}
}
