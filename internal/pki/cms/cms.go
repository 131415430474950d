// Package cms signs, encrypts and opens documents in the Cryptographic Message Syntax (RFC 5652).
//
// The pkcs7 library writes our messages. It knows too few algorithms to read those of peers, so they are taken apart
// here, and opened with the standard library.
package cms

import (
	"bytes"
	"crypto"
	"crypto/sha1" //nolint:gosec // Thumbprints name certificates, and are defined that way.
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/smallstep/pkcs7"

	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// What can be wrong with a peer's message. Any other error is our own failure.
var (
	ErrMalformed    = errors.New("it is not the CMS structure that its content type names")
	ErrDecryption   = errors.New("it cannot be decrypted")
	ErrBadSignature = errors.New("its signature does not hold")
)

// WrongCertificateError reports a message for, or from, a certificate that is none of the expected ones.
type WrongCertificateError struct {
	// Actual is its thumbprint, or how the envelope names it. It goes out unencrypted, so it is never decrypted bytes.
	Actual string
}

func (e *WrongCertificateError) Error() string { return "it uses another certificate: " + e.Actual }

// Thumbprint returns a certificate's SHA-1, as the Address Registry writes it.
func Thumbprint(certificate *x509.Certificate) string {
	return fmt.Sprintf("%X", sha1.Sum(certificate.Raw)) //nolint:gosec // See the import.
}

// Sign returns SignedData that holds the document and the key's chain, with SHA-256.
func Sign(document []byte, key keys.Key) ([]byte, error) {
	signed, err := pkcs7.NewSignedData(document)
	if err != nil {
		return nil, err
	}
	signed.SetDigestAlgorithm(pkcs7.OIDDigestAlgorithmSHA256)
	if err := key.Use(func(private crypto.Signer) error {
		return signed.AddSigner(key.Certificate(), private, pkcs7.SignerInfoConfig{})
	}); err != nil {
		return nil, fmt.Errorf("sign: %w", err)
	}
	for _, authority := range key.Chain[1:] {
		signed.AddCertificate(authority)
	}
	return signed.Finish()
}

// The library's cipher is a package variable, and single DES by default.
var useAES = sync.OnceFunc(func() { pkcs7.ContentEncryptionAlgorithm = pkcs7.EncryptionAlgorithmAES256CBC })

// Encrypt returns EnvelopedData for one recipient, with AES-256-CBC.
func Encrypt(content []byte, recipient *x509.Certificate) ([]byte, error) {
	useAES()
	enveloped, err := pkcs7.Encrypt(content, []*x509.Certificate{recipient})
	if err != nil {
		return nil, fmt.Errorf("encrypt: %w", err)
	}
	root, err := parseBER(enveloped)
	root.at(1, 0, 2, 2).join() // The library writes it as one chunk, which is not DER.
	return root.encode(), err
}

// The types of content.
const (
	oidSignedData        = "1.2.840.113549.1.7.2"
	oidEnvelopedData     = "1.2.840.113549.1.7.3"
	oidAuthEnvelopedData = "1.2.840.113549.1.9.16.1.23"
)

// open returns the type of a ContentInfo and the structure inside it. For other data it returns neither.
func open(data []byte) (contentType string, inside *node) {
	root, err := parseBER(data)
	if err != nil || !root.at(1, 0).is(tagSequence) {
		return "", nil
	}
	return root.at(0).oid(), root.at(1, 0)
}

func issuerAndSerial(certificate *x509.Certificate) *node {
	serial, _ := asn1.Marshal(certificate.SerialNumber) // It is a number.
	return &node{tag: tagSequence, content: slices.Concat(certificate.RawIssuer, serial)}
}

// names reports whether a recipient's or a signer's identifier is that of a certificate.
func names(identifier *node, certificate *x509.Certificate) bool {
	if identifier.is(tagZero) {
		return len(identifier.content) > 0 && bytes.Equal(identifier.content, certificate.SubjectKeyId)
	}
	return bytes.Equal(identifier.encode(), issuerAndSerial(certificate).encode())
}

func describe(identifier *node) string {
	if serial := identifier.at(1); serial != nil {
		return fmt.Sprintf("serial number %.40X", serial.content)
	}
	return fmt.Sprintf("key identifier %.40X", identifier.content)
}
