package cms

import (
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"strings"
)

type signatureScheme int

const (
	schemePKCS1 signatureScheme = iota + 1
	schemePSS
	schemeECDSA
)

// bareSchemes are the identifiers that name a kind of key or a curve, and leave the hash to the digest algorithm.
var bareSchemes = map[string]signatureScheme{
	oidRSA:                schemePKCS1,
	"1.2.840.10045.2.1":   schemeECDSA,
	"1.2.840.10045.3.1.7": schemeECDSA,
	"1.3.132.0.34":        schemeECDSA,
	"1.3.132.0.35":        schemeECDSA,
}

// signatureAlgorithm is how a signer has signed.
type signatureAlgorithm struct {
	scheme signatureScheme
	// digest hashes the document for the signed attributes, and hash is the signature's own.
	digest, hash crypto.Hash
}

// signerName names an algorithm of the signer. An unknown identifier is not quoted: it may be decrypted bytes, which
// whoever has a copy of the message could have moved there, and the error goes out unencrypted.
func signerName(oid string) string { return cmp.Or(knownName(oid), "an unknown algorithm") }

func unsupportedSignature(name string) error {
	return &UnsupportedError{Algorithm: "a signature with " + name, Instead: "RSA with SHA-256", step: ErrBadSignature}
}

// signingHash returns a hash that is fit for signatures, which SHA-1 no longer is.
func signingHash(oid string) (crypto.Hash, error) {
	hash := hashes[oid]
	if hash == 0 || hash == crypto.SHA1 {
		return 0, unsupportedSignature(signerName(oid))
	}
	return hash, nil
}

func readSignatureAlgorithm(digest, signature *node) (a signatureAlgorithm, err error) {
	if a.digest, err = signingHash(digest.at(0).oid()); err != nil {
		return a, err
	}
	a.hash = a.digest
	oid := signature.at(0).oid()
	_, namesHash := hashes[oid]
	switch {
	case bareSchemes[oid] != 0:
		a.scheme = bareSchemes[oid]
	case namesHash && strings.HasPrefix(oid, arcPKCS1):
		a.scheme = schemePKCS1
	case namesHash && strings.HasPrefix(oid, arcECDSA):
		a.scheme = schemeECDSA
		a.hash, err = signingHash(oid)
	case oid == oidPSS:
		a.scheme = schemePSS
		a.hash, err = pssHash(signature.at(1))
	default:
		err = unsupportedSignature(signerName(oid))
	}
	return a, err
}

// pssHash returns the one hash that crypto/rsa uses for both the message and the mask.
func pssHash(parameters *node) (crypto.Hash, error) {
	hash, maskHash := rsaHashes(parameters)
	if hash != maskHash {
		name := fmt.Sprintf("RSA-PSS, %s and a mask by %s", signerName(hash), signerName(maskHash))
		return 0, unsupportedSignature(name)
	}
	return signingHash(hash)
}

func (a signatureAlgorithm) holds(signer *x509.Certificate, data, signature []byte) bool {
	hashed := sum(a.hash, data)
	switch public := signer.PublicKey.(type) {
	case *ecdsa.PublicKey:
		return a.scheme == schemeECDSA && ecdsa.VerifyASN1(public, hashed, signature)
	case *rsa.PublicKey:
		if a.scheme == schemePSS {
			return rsa.VerifyPSS(public, a.hash, hashed, signature, nil) == nil // Any length of salt is taken.
		}
		return a.scheme == schemePKCS1 && rsa.VerifyPKCS1v15(public, a.hash, hashed, signature) == nil
	}
	return false
}

func sum(hash crypto.Hash, data []byte) []byte {
	state := hash.New()
	state.Write(data)
	return state.Sum(nil)
}
