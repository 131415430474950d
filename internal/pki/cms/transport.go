package cms

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
)

// keyTransport is how the content's key is encrypted for a recipient's RSA key.
type keyTransport struct {
	// oaep is nil for PKCS #1 v1.5.
	oaep *rsa.OAEPOptions
}

func unsupportedTransport(name string) error {
	return &UnsupportedError{
		Algorithm: "the key encryption " + name,
		Instead:   "RSA with PKCS #1 v1.5",
		step:      ErrDecryption,
	}
}

func unsupportedOAEP(hash, maskHash string) error {
	return unsupportedTransport(fmt.Sprintf("RSA-OAEP with %s and a mask by %s", hash, maskHash))
}

func readKeyTransport(algorithm *node) (keyTransport, error) {
	oid := algorithm.at(0).oid()
	if oid == oidRSA {
		return keyTransport{}, nil
	}
	if oid != oidOAEP {
		return keyTransport{}, unsupportedTransport(envelopeName(oid))
	}
	parameters := algorithm.at(1)
	hash, maskHash := rsaHashes(parameters)
	options := &rsa.OAEPOptions{
		Hash:    hashes[hash],
		MGFHash: hashes[maskHash],
		Label:   rsaParameter(parameters, 2).at(1).octets(),
	}
	if options.Hash == 0 || options.MGFHash == 0 {
		return keyTransport{}, unsupportedOAEP(envelopeName(hash), envelopeName(maskHash))
	}
	return keyTransport{oaep: options}, nil
}

func (t keyTransport) decrypt(private crypto.Signer, encrypted []byte) ([]byte, error) {
	decrypter, canDecrypt := private.(crypto.Decrypter)
	if !canDecrypt {
		return nil, errors.New("it is no RSA key")
	}
	if t.oaep == nil {
		return decrypter.Decrypt(rand.Reader, encrypted, nil)
	}
	return decrypter.Decrypt(rand.Reader, encrypted, t.oaep)
}

func (t keyTransport) encrypt(certificate *x509.Certificate, secret []byte) ([]byte, error) {
	public, isRSA := certificate.PublicKey.(*rsa.PublicKey)
	if !isRSA {
		return nil, errors.New("its certificate is not for an RSA key")
	}
	if t.oaep == nil {
		return rsa.EncryptPKCS1v15(rand.Reader, public, secret) //nolint:staticcheck // It is what peers send.
	}
	return rsa.EncryptOAEPWithOptions(rand.Reader, public, secret, t.oaep)
}

// probe checks that the key can open what is known to be sound.
func (t keyTransport) probe(certificate *x509.Certificate, private crypto.Signer) error {
	known := []byte("probe")
	encrypted, err := t.encrypt(certificate, known)
	if err != nil {
		return err
	}
	opened, err := t.decrypt(private, encrypted)
	if err == nil && !bytes.Equal(opened, known) {
		return errors.New("it does not open what is encrypted for its certificate")
	}
	return err
}
