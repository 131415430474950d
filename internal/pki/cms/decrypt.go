package cms

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"

	"github.com/smallstep/pkcs7"

	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// ErrOwnKey reports that our key, or the HSM that holds it, does not work. It says nothing about the message.
var ErrOwnKey = errors.New("our decryption key fails")

// Decrypt returns the content of EnvelopedData, and the certificate that it was for.
func Decrypt(data []byte, own []keys.Key) (content []byte, recipient *x509.Certificate, err error) {
	return decrypt(data, own, func([]byte) error { return nil })
}

// DecryptSigned is [Decrypt] for content that must be SignedData. Any other is [ErrDecryption], after the same work:
// telling bad padding from bad content would let anybody with a copy of a message decrypt it, guess by guess.
func DecryptSigned(data []byte, own []keys.Key) (content []byte, recipient *x509.Certificate, err error) {
	return decrypt(data, own, func(content []byte) error {
		_, _, err := openSigned(content)
		return err
	})
}

func decrypt(
	data []byte, own []keys.Key, check func(content []byte) error,
) (content []byte, recipient *x509.Certificate, err error) {
	data, key, err := forOneKey(data, own)
	if err != nil {
		return nil, nil, err
	}
	err = key.Use(func(private crypto.Signer) error {
		attempt := func() (err error) {
			if content, err = decryptWith(data, key.Certificate(), private); err != nil {
				return err
			}
			return check(content)
		}
		if guarded(ErrDecryption, attempt) == nil {
			return nil
		}
		// An HSM's errors do not tell a damaged message from a broken device. The sender
		// is blamed only if the key opens a probe, and then fails on the message again.
		if err := probe(key.Certificate(), private); err != nil {
			return err
		}
		return guarded(ErrDecryption, attempt)
	})
	if err != nil && !errors.Is(err, ErrDecryption) {
		return nil, key.Certificate(), fmt.Errorf("%w: %w", ErrOwnKey, err)
	}
	return content, key.Certificate(), err
}

// forOneKey returns EnvelopedData in the form that the library reads, and the key that it is for.
func forOneKey(data []byte, own []keys.Key) ([]byte, keys.Key, error) {
	root, enveloped, err := open(data, pkcs7.OIDEnvelopedData)
	if err != nil {
		return nil, keys.Key{}, err
	}
	set := slices.IndexFunc(enveloped.children, func(n *node) bool { return n.is(tagSet) })
	if set < 1 || enveloped.at(set, 0, 1) == nil || enveloped.at(set+1, 2) == nil {
		return nil, keys.Key{}, ErrMalformed
	}
	version := enveloped.at(0)
	recipients := enveloped.at(set)
	encrypted := enveloped.at(set + 1)
	for _, info := range recipients.children {
		known := slices.IndexFunc(own, func(key keys.Key) bool { return names(info.at(1), key.Certificate()) })
		if known < 0 {
			continue
		}
		// The library wants the ciphertext in one piece, and the recipient named by issuer and serial number.
		encrypted.at(2).join()
		info.children[1] = issuerAndSerial(own[known].Certificate())
		recipients.children = []*node{info}
		enveloped.children = []*node{version, recipients, encrypted}
		return root.encode(), own[known], nil
	}
	return nil, keys.Key{}, &WrongCertificateError{Actual: describe(recipients.at(0, 1))}
}

func decryptWith(data []byte, recipient *x509.Certificate, private crypto.Signer) ([]byte, error) {
	parsed, err := pkcs7.Parse(data)
	if err != nil {
		return nil, err
	}
	return parsed.Decrypt(recipient, private)
}

// probe checks that the key can open a message that is known to be sound.
func probe(certificate *x509.Certificate, private crypto.Signer) error {
	known := []byte("probe")
	enveloped, err := Encrypt(known, certificate)
	if err != nil {
		return err
	}
	garbled := errors.New("it does not open what is encrypted for its certificate")
	var content []byte
	panicked := guarded(garbled, func() error {
		content, err = decryptWith(enveloped, certificate, private)
		return nil
	})
	if panicked != nil || (err == nil && !bytes.Equal(content, known)) {
		return garbled
	}
	return err
}
