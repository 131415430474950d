package cms

import (
	"crypto"
	_ "crypto/sha256" // It provides the hashes of the table below.
	_ "crypto/sha512" // So does this.
	"crypto/x509"
	"encoding/asn1"
	"fmt"
)

// UnsupportedError reports a message that may be sound, but uses an algorithm that is not taken.
// It also counts as [ErrDecryption] or [ErrBadSignature], by the step that needed the algorithm.
type UnsupportedError struct {
	// Algorithm says what it is for, and names it.
	Algorithm string
	// Instead is what the sender can use in its place.
	Instead string

	step error
}

func (e *UnsupportedError) Error() string {
	return fmt.Sprintf("%s is not supported; use %s", e.Algorithm, e.Instead)
}

func (e *UnsupportedError) Unwrap() error { return e.step }

// The arcs under which the algorithms have their object identifiers.
const (
	arcPKCS1      = "1.2.840.113549.1.1."
	arcRSACiphers = "1.2.840.113549.3."
	arcNISTAES    = "2.16.840.1.101.3.4.1."
	arcNISTHashes = "2.16.840.1.101.3.4.2."
	arcNISTSign   = "2.16.840.1.101.3.4.3."
	arcECDSA      = "1.2.840.10045.4."
)

const (
	oidRSA  = arcPKCS1 + "1"
	oidOAEP = arcPKCS1 + "7"
	oidMGF1 = arcPKCS1 + "8"
	oidPSS  = arcPKCS1 + "10"
	oidSHA1 = "1.3.14.3.2.26"
)

// hashes are by the identifier of the hash, or of a signature with it, which some signers write in its place.
var hashes = map[string]crypto.Hash{
	oidSHA1:             crypto.SHA1,
	arcNISTHashes + "1": crypto.SHA256,
	arcNISTHashes + "2": crypto.SHA384,
	arcNISTHashes + "3": crypto.SHA512,
	arcNISTHashes + "4": crypto.SHA224,
	arcPKCS1 + "5":      crypto.SHA1,
	arcPKCS1 + "11":     crypto.SHA256,
	arcPKCS1 + "12":     crypto.SHA384,
	arcPKCS1 + "13":     crypto.SHA512,
	arcPKCS1 + "14":     crypto.SHA224,
	arcECDSA + "1":      crypto.SHA1,
	arcECDSA + "3.1":    crypto.SHA224,
	arcECDSA + "3.2":    crypto.SHA256,
	arcECDSA + "3.3":    crypto.SHA384,
	arcECDSA + "3.4":    crypto.SHA512,
}

// otherNames are those of algorithms that are known, but not supported.
var otherNames = map[string]string{
	"1.2.840.113549.2.5":         "MD5",
	"1.3.36.3.2.1":               "RIPEMD-160",
	"1.2.156.10197.1.401":        "SM3",
	arcNISTHashes + "5":          "SHA-512/224",
	arcNISTHashes + "6":          "SHA-512/256",
	arcNISTHashes + "7":          "SHA3-224",
	arcNISTHashes + "8":          "SHA3-256",
	arcNISTHashes + "9":          "SHA3-384",
	arcNISTHashes + "10":         "SHA3-512",
	arcNISTHashes + "11":         "SHAKE128",
	arcNISTHashes + "12":         "SHAKE256",
	"1.2.840.10040.4.1":          "DSA",
	"1.2.840.10040.4.3":          "DSA",
	arcNISTSign + "1":            "DSA",
	arcNISTSign + "2":            "DSA",
	arcNISTSign + "17":           "ML-DSA-44",
	arcNISTSign + "18":           "ML-DSA-65",
	arcNISTSign + "19":           "ML-DSA-87",
	"1.3.101.112":                "Ed25519",
	"1.3.101.113":                "Ed448",
	arcRSACiphers + "2":          "RC2",
	arcRSACiphers + "4":          "RC4",
	arcNISTAES + "7":             "AES-128-CCM",
	arcNISTAES + "27":            "AES-192-CCM",
	arcNISTAES + "47":            "AES-256-CCM",
	"1.2.392.200011.61.1.1.1.2":  "Camellia-128",
	"1.2.392.200011.61.1.1.1.3":  "Camellia-192",
	"1.2.392.200011.61.1.1.1.4":  "Camellia-256",
	"1.2.840.113549.1.9.16.3.18": "ChaCha20-Poly1305",
}

// oid returns an object identifier in dotted form, or an empty string if the node is none.
func (n *node) oid() string {
	const maxBytes = 32
	var id x509.OID
	if !n.is(asn1.TagOID) || len(n.content) > maxBytes || id.UnmarshalBinary(n.content) != nil {
		return ""
	}
	return id.String()
}

// knownName returns an algorithm's name, or an empty string.
func knownName(oid string) string {
	if hash, known := hashes[oid]; known {
		return hash.String()
	}
	return otherNames[oid]
}

// rsaParameter returns the algorithm in a numbered field of the parameters of OAEP or PSS (RFC 4055), or nil.
func rsaParameter(parameters *node, number byte) *node {
	return parameters.child(tagZero | constructed | number).at(0)
}

// rsaHashes returns the identifiers of the hash and of the mask's hash in the parameters of OAEP or PSS.
// For a mask that is not made by MGF1, it returns the identifier of that other function.
func rsaHashes(parameters *node) (hash, maskHash string) {
	hash = oidSHA1
	if given := rsaParameter(parameters, 0); given != nil {
		hash = given.at(0).oid()
	}
	mask := rsaParameter(parameters, 1)
	switch {
	case mask == nil:
		return hash, oidSHA1
	case mask.at(0).oid() == oidMGF1:
		return hash, mask.at(1, 0).oid()
	}
	return hash, mask.at(0).oid()
}
