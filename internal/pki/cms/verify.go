package cms

import (
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"slices"

	"github.com/smallstep/pkcs7"
)

// Signed is a document whose signature holds.
type Signed struct {
	Document []byte
	Signer   *x509.Certificate
	// Others are the certificates that came with it. Nothing vouches for them.
	Others []*x509.Certificate
}

// openSigned returns a ContentInfo, and the SignedData in it, which has a document and one signer.
func openSigned(data []byte) (root, signed *node, err error) {
	if root, signed, err = open(data, pkcs7.OIDSignedData); err != nil {
		return nil, nil, err
	}
	content := signed.at(2, 1, 0)
	content.join()
	signers := signed.at(-1)
	hasOneSigner := signers.is(tagSet) && len(signers.children) == 1 && signers.at(0, 2) != nil
	if !content.is(tagOctetString) || !hasOneSigner {
		return nil, nil, ErrMalformed
	}
	return root, signed, nil
}

// Verify checks SignedData against the certificates that are known for its sender.
// With ErrBadSignature, Signer is still set.
func Verify(data []byte, expected []*x509.Certificate) (result Signed, err error) {
	root, signed, err := openSigned(data)
	if err != nil {
		return result, err
	}
	if certificates := signed.at(3); certificates.is(tagZero | constructed) {
		for _, encoded := range certificates.children {
			if certificate, err := x509.ParseCertificate(encoded.encode()); err == nil {
				result.Others = append(result.Others, certificate)
			}
		}
	}
	named := func(certificate *x509.Certificate) bool { return names(signed.at(-1, 0, 1), certificate) }
	if i := slices.IndexFunc(expected, named); i >= 0 {
		result.Signer = expected[i]
		result.Document, err = verify(root, signed, result.Signer)
		return result, err
	}
	// Whoever has a copy of a message can move its ciphertext about, so even a hash is told only of what did sign.
	wrong := &WrongCertificateError{}
	if i := slices.IndexFunc(result.Others, named); i >= 0 {
		if _, err := verify(root, signed, result.Others[i]); err == nil {
			wrong.Actual = Thumbprint(result.Others[i])
		}
	}
	return result, wrong
}

func verify(root, signed *node, signer *x509.Certificate) (document []byte, err error) {
	signers := signed.at(-1)
	info := signers.at(0)
	var digest asn1.ObjectIdentifier
	_, err = asn1.Unmarshal(info.at(2, 0).encode(), &digest)
	if err != nil || digest.Equal(pkcs7.OIDDigestAlgorithmSHA1) || digest.Equal(pkcs7.OIDEncryptionAlgorithmRSASHA1) {
		return nil, fmt.Errorf("%w: SHA-1 is not accepted", ErrBadSignature)
	}
	// The library wants the signer named by issuer and serial number, and must not see the sender's certificates.
	info.children[1] = issuerAndSerial(signer)
	signed.children = append(signed.children[:3], signers)
	err = guarded(ErrBadSignature, func() error {
		parsed, err := pkcs7.Parse(root.encode())
		if err != nil {
			return err
		}
		parsed.Certificates = []*x509.Certificate{signer}
		if err = parsed.Verify(); err == nil {
			document = parsed.Content
		}
		return err
	})
	return document, err
}
