package cms

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// The pkcs7 library always signs the time, which PAdES forbids, so CAdES signatures are put together here.

const (
	oidData                 = "1.2.840.113549.1.7.1"
	oidTimeStampInfo        = "1.2.840.113549.1.9.16.1.4"
	oidContentType          = "1.2.840.113549.1.9.3"
	oidSigningCertificateV2 = "1.2.840.113549.1.9.16.2.47"
	oidSignatureTimeStamp   = "1.2.840.113549.1.9.16.2.14"
)

// Signature is SignedData with one signer, the signer's chain and the attributes of CAdES (ETSI EN 319 122-1).
type Signature struct {
	root, signer *node
	value        []byte
}

// SignDetached signs the parts as one document, which the result does not hold.
func SignDetached(key keys.Key, parts ...[]byte) (*Signature, error) {
	return signCAdES(key, oidData, parts)
}

// SignTimeStamp returns a time-stamp token (RFC 3161) that holds an encoded TSTInfo.
func SignTimeStamp(key keys.Key, info []byte, withChain bool) ([]byte, error) {
	signature, err := signCAdES(key, oidTimeStampInfo, [][]byte{info})
	if err != nil {
		return nil, err
	}
	signed := signature.root.at(1, 0)
	// Any content but plain data calls for version 3.
	signed.children[0] = integer(3)
	signed.children[2] = sequence(objectID(oidTimeStampInfo), tagged(0, octetString(info)))
	if !withChain {
		signed.children = slices.Delete(signed.children, 3, 4)
	}
	return signature.Encode(), nil
}

// VerifyTimeStamp checks a time-stamp token against the signer's certificate in it, for which nothing vouches yet.
// The result's Document is the encoded TSTInfo.
func VerifyTimeStamp(token []byte) (Signed, error) {
	signed, err := openSigned(token)
	if err != nil || signed.at(2, 0).oid() != oidTimeStampInfo {
		return Signed{}, ErrMalformed
	}
	return Verify(token, enclosedCertificates(signed))
}

// Value returns the bare signature, which is what a time stamp is made over.
func (s *Signature) Value() []byte { return s.value }

// AddTimeStamp adds a token over [Signature.Value] as an unsigned attribute.
func (s *Signature) AddTimeStamp(token []byte) error {
	parsed, err := parseBER(token)
	if err != nil {
		return err
	}
	s.signer.children = append(s.signer.children, tagged(1, newAttribute(oidSignatureTimeStamp, parsed)))
	return nil
}

// Encode returns the ContentInfo in DER.
func (s *Signature) Encode() []byte { return s.root.encode() }

// signingSuite is how a kind of key signs.
type signingSuite struct {
	digest crypto.Hash
	// digestID and signatureID are AlgorithmIdentifiers.
	digestID, signatureID *node
	// signsWhole is for a key that hashes the message itself.
	signsWhole bool
}

func suiteFor(certificate *x509.Certificate) (signingSuite, error) {
	suite := signingSuite{digest: crypto.SHA256, digestID: sequence(objectID(arcNISTHashes + "1"))}
	switch certificate.PublicKey.(type) {
	case *rsa.PublicKey:
		suite.signatureID = sequence(objectID(arcPKCS1+"11"), &node{tag: asn1.TagNull})
	case *ecdsa.PublicKey:
		suite.signatureID = sequence(objectID(arcECDSA + "3.2"))
	case ed25519.PublicKey:
		// RFC 8419 fixes this digest.
		suite.digest = crypto.SHA512
		suite.digestID = sequence(objectID(arcNISTHashes + "3"))
		suite.signatureID = sequence(objectID("1.3.101.112"))
		suite.signsWhole = true
	default:
		return suite, fmt.Errorf("a key of the kind %s cannot sign; use RSA or ECDSA", certificate.PublicKeyAlgorithm)
	}
	return suite, nil
}

func (s signingSuite) sign(key keys.Key, message []byte) (value []byte, err error) {
	var hash crypto.Hash
	if !s.signsWhole {
		hash = s.digest
		message = sum(hash, message)
	}
	err = key.Use(func(private crypto.Signer) (err error) {
		value, err = private.Sign(rand.Reader, message, hash)
		return err
	})
	return value, err
}

func signCAdES(key keys.Key, contentType string, parts [][]byte) (*Signature, error) {
	own := key.Certificate()
	suite, err := suiteFor(own)
	if err != nil {
		return nil, err
	}
	digest := suite.digest.New()
	for _, part := range parts {
		digest.Write(part)
	}
	certificateID := sequence(octetString(sum(crypto.SHA256, own.Raw)))
	attributes := sorted(set(
		newAttribute(oidContentType, objectID(contentType)),
		newAttribute(oidMessageDigest, octetString(digest.Sum(nil))),
		newAttribute(oidSigningCertificateV2, sequence(sequence(certificateID))),
	))
	value, err := suite.sign(key, attributes.encode())
	if err != nil {
		return nil, fmt.Errorf("sign: %w", err)
	}
	// The attributes are signed as a SET, but sent under a tag of their own.
	attributes.tag = tagZero | constructed
	signer := sequence(
		integer(1), issuerAndSerial(own), suite.digestID, attributes, suite.signatureID, octetString(value))

	chain, err := certificateSet(key.Chain)
	if err != nil {
		return nil, err
	}
	signed := sequence(integer(1), set(suite.digestID), sequence(objectID(contentType)), chain, set(signer))
	return &Signature{root: sequence(objectID(oidSignedData), tagged(0, signed)), signer: signer, value: value}, nil
}

// certificateSet returns the field "certificates" of SignedData.
func certificateSet(chain []*x509.Certificate) (*node, error) {
	all := set()
	for i, certificate := range chain {
		if slices.ContainsFunc(chain[:i], certificate.Equal) {
			continue
		}
		parsed, err := parseBER(certificate.Raw)
		if err != nil {
			return nil, err
		}
		all.children = append(all.children, parsed)
	}
	all = sorted(all)
	all.tag = tagZero | constructed
	return all, nil
}

func sequence(children ...*node) *node { return &node{tag: tagSequence, children: children} }

func set(children ...*node) *node { return &node{tag: tagSet, children: children} }

func tagged(number byte, child *node) *node {
	return &node{tag: tagZero | constructed | number, children: []*node{child}}
}

func octetString(content []byte) *node { return &node{tag: tagOctetString, content: content} }

// integer takes a number below 128.
func integer(value byte) *node { return &node{tag: asn1.TagInteger, content: []byte{value}} }

// objectID takes one of this package's constants, so it cannot fail.
func objectID(dotted string) *node {
	id, _ := x509.ParseOID(dotted)
	content, _ := id.MarshalBinary()
	return &node{tag: asn1.TagOID, content: content}
}

func newAttribute(oid string, value *node) *node { return sequence(objectID(oid), set(value)) }
