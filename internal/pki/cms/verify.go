package cms

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"slices"
	"time"
)

// Signed is a document whose signature holds.
type Signed struct {
	Document []byte
	Signer   *x509.Certificate
	// Others are the certificates that came with it. Nothing vouches for them.
	Others []*x509.Certificate
	// UnknownSigner comes only with a [WrongCertificateError]. It is the one of Others that has signed, if any has.
	UnknownSigner *x509.Certificate
}

// openSigned returns the SignedData in a ContentInfo, if that has a document and one signer.
func openSigned(data []byte) (*node, error) {
	contentType, signed := open(data)
	content := signed.at(2, 1, 0)
	content.join()
	signers := signed.at(-1)
	hasOneSigner := signers.is(tagSet) && len(signers.children) == 1 && signers.at(0, 2) != nil
	if contentType != oidSignedData || !content.is(tagOctetString) || !hasOneSigner {
		return nil, ErrMalformed
	}
	return signed, nil
}

// Verify checks SignedData against the certificates that are known for its sender.
// With ErrBadSignature, Signer is still set.
func Verify(data []byte, expected []*x509.Certificate) (result Signed, err error) {
	signed, err := openSigned(data)
	if err != nil {
		return result, err
	}
	result.Others = enclosedCertificates(signed)
	named := func(certificate *x509.Certificate) bool { return names(signed.at(-1, 0, 1), certificate) }
	if i := slices.IndexFunc(expected, named); i >= 0 {
		result.Signer = expected[i]
		result.Document, err = verify(signed, result.Signer)
		return result, err
	}
	// Whoever has a copy of a message can move its ciphertext about, so even a hash is told only of what did sign.
	wrong := &WrongCertificateError{}
	if i := slices.IndexFunc(result.Others, named); i >= 0 {
		if _, err := verify(signed, result.Others[i]); err == nil {
			result.UnknownSigner = result.Others[i]
			wrong.Actual = Thumbprint(result.UnknownSigner)
		}
	}
	return result, wrong
}

// enclosedCertificates returns those of SignedData's certificates that can be read.
func enclosedCertificates(signed *node) (enclosed []*x509.Certificate) {
	certificates := signed.at(3)
	if !certificates.is(tagZero | constructed) {
		return nil
	}
	for _, encoded := range certificates.children {
		if certificate, err := x509.ParseCertificate(encoded.encode()); err == nil {
			enclosed = append(enclosed, certificate)
		}
	}
	return enclosed
}

func verify(signed *node, signer *x509.Certificate) (document []byte, err error) {
	document = signed.at(2, 1, 0).octets()
	info := signed.at(-1, 0)
	var attributes *node
	algorithmAt := 3
	if info.at(3).is(tagZero | constructed) {
		attributes = info.at(3)
		algorithmAt++
	}
	algorithm, err := readSignatureAlgorithm(info.at(2), info.at(algorithmAt))
	if err != nil {
		return nil, err
	}
	holdsOver := func(data []byte) bool { return algorithm.holds(signer, data, info.at(algorithmAt+1).octets()) }
	if attributes == nil {
		if !holdsOver(document) {
			return nil, ErrBadSignature
		}
		return document, nil
	}
	hasDigest := bytes.Equal(attribute(attributes, oidMessageDigest).octets(), sum(algorithm.digest, document))
	if !hasDigest || !wasSignedInDate(attributes, signer) {
		return nil, ErrBadSignature
	}
	// Some signers sign the attributes in the order of DER, and send them in another.
	if !holdsOver(attributes.encodeAsSet()) && !holdsOver(sorted(attributes).encode()) {
		return nil, ErrBadSignature
	}
	return document, nil
}

const (
	oidMessageDigest = "1.2.840.113549.1.9.4"
	oidSigningTime   = "1.2.840.113549.1.9.5"
)

// attribute returns an attribute's value, or nil. It is a copy, so reading it leaves the signed bytes alone.
func attribute(attributes *node, oid string) *node {
	for _, candidate := range attributes.all() {
		if candidate.at(0).oid() == oid {
			value, _ := parseBER(candidate.at(1, 0).encode()) // Only an absent value fails.
			return value
		}
	}
	return nil
}

// wasSignedInDate reports false if the attributes give a time of signing at which the certificate was not valid.
func wasSignedInDate(attributes *node, signer *x509.Certificate) bool {
	var at time.Time
	_, err := asn1.Unmarshal(attribute(attributes, oidSigningTime).encode(), &at)
	return err != nil || (!at.Before(signer.NotBefore) && !at.After(signer.NotAfter))
}

func sorted(set *node) *node {
	encoded := make([][]byte, len(set.children))
	for i, child := range set.children {
		encoded[i] = child.encode()
	}
	slices.SortFunc(encoded, bytes.Compare)
	return &node{tag: tagSet, content: slices.Concat(encoded...)}
}
