package cms

import (
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// ErrOwnKey reports that our key, or the HSM that holds it, does not work. It says nothing about the message.
var ErrOwnKey = errors.New("our decryption key fails")

// Decrypt returns the content of EnvelopedData or AuthEnvelopedData, and the certificate that it was for.
func Decrypt(data []byte, own []keys.Key) (content []byte, recipient *x509.Certificate, err error) {
	return decrypt(data, own, func([]byte) error { return nil })
}

// DecryptSigned is [Decrypt] for content that must be SignedData. Any other is [ErrDecryption], after the same work:
// telling bad padding from bad content would let anybody with a copy of a message decrypt it, guess by guess.
func DecryptSigned(data []byte, own []keys.Key) (content []byte, recipient *x509.Certificate, err error) {
	return decrypt(data, own, func(content []byte) error {
		_, err := openSigned(content)
		return err
	})
}

func decrypt(
	data []byte, own []keys.Key, check func(content []byte) error,
) (content []byte, recipient *x509.Certificate, err error) {
	e, err := readEnvelope(data, own)
	if err != nil {
		return nil, e.recipient, err
	}
	err = e.key.Use(func(private crypto.Signer) (err error) {
		if content, err = e.open(private, check); err == nil {
			return nil
		}
		// An HSM's errors do not tell a damaged message from a broken device. The sender
		// is blamed only if the key opens a probe, and then fails on the message again.
		if err := (keyTransport{}).probe(e.recipient, private); err != nil {
			return err
		}
		if content, err = e.open(private, check); err == nil {
			return nil
		}
		// An HSM may work, and yet lack this variant of OAEP.
		if oaep := e.transport.oaep; oaep != nil && e.transport.probe(e.recipient, private) != nil {
			return unsupportedOAEP(oaep.Hash.String(), oaep.MGFHash.String())
		}
		return ErrDecryption
	})
	if err != nil && !errors.Is(err, ErrDecryption) {
		return nil, e.recipient, fmt.Errorf("%w: %w", ErrOwnKey, err)
	}
	return content, e.recipient, err
}

// envelope is an encrypted message, as the one of its recipients sees it whose key we have.
type envelope struct {
	key          keys.Key
	recipient    *x509.Certificate
	transport    keyTransport
	encryptedKey []byte
	content      encryptedContent
}

func readEnvelope(data []byte, own []keys.Key) (e envelope, err error) {
	contentType, enveloped := open(data)
	set := slices.IndexFunc(enveloped.all(), func(n *node) bool { return n.is(tagSet) })
	if set < 1 || enveloped.at(set, 0, 1) == nil || enveloped.at(set+1, 2) == nil {
		return e, ErrMalformed
	}
	var attributes, tag *node
	if contentType == oidAuthEnvelopedData {
		attributes = enveloped.child(tagZero | constructed | 1)
		tag = enveloped.child(tagOctetString)
	}
	if contentType != oidEnvelopedData && tag == nil {
		return e, ErrMalformed
	}
	info, key, err := findRecipient(enveloped.at(set), own)
	if err != nil {
		return e, err
	}
	e = envelope{key: key, recipient: key.Certificate(), encryptedKey: info.at(3).octets()}
	if e.transport, err = readKeyTransport(info.at(2)); err != nil {
		return e, err
	}
	e.content, err = readContent(enveloped.at(set+1), attributes, tag)
	return e, err
}

// findRecipient returns the first KeyTransRecipientInfo that is for one of our keys, and that key.
func findRecipient(recipients *node, own []keys.Key) (*node, keys.Key, error) {
	for _, info := range recipients.all() {
		known := slices.IndexFunc(own, func(key keys.Key) bool { return names(info.at(1), key.Certificate()) })
		if known >= 0 {
			return info, own[known], nil
		}
	}
	if other := recipients.child(tagSequence); other.at(1) != nil {
		return nil, keys.Key{}, &WrongCertificateError{Actual: describe(other.at(1))}
	}
	if recipients.child(tagZero|constructed|1) != nil {
		return nil, keys.Key{}, unsupportedTransport("by key agreement (ECDH)")
	}
	return nil, keys.Key{}, unsupportedTransport("by a shared key or a password")
}

func (e envelope) open(private crypto.Signer, check func(content []byte) error) ([]byte, error) {
	contentKey, err := e.transport.decrypt(private, e.encryptedKey)
	if err != nil {
		return nil, err
	}
	content, err := e.content.decrypt(contentKey)
	if err != nil {
		return nil, err
	}
	content = unwrapped(content)
	if err := check(content); err != nil {
		return nil, err
	}
	return content, nil
}

// unwrapped takes off the OCTET STRING that older .NET runtimes outside Windows put around the plaintext.
// Neither XML nor SignedData can be mistaken for one.
func unwrapped(plaintext []byte) []byte {
	if len(plaintext) == 0 || plaintext[0]&^constructed != tagOctetString {
		return plaintext
	}
	wrapper, err := parseBER(plaintext)
	if err != nil {
		return plaintext
	}
	return wrapper.octets()
}
