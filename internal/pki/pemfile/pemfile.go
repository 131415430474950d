// Package pemfile writes keys and certificates.
package pemfile

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"os"
)

// Certificate returns the leaf as bare PEM, the form that a security server takes.
func Certificate(certificate tls.Certificate) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]})
}

// Key returns the private key as unencrypted PKCS #8.
func Key(certificate tls.Certificate) ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

// Write writes base.pem and base.key, readable by the owner alone.
func Write(base string, certificate tls.Certificate) error {
	key, err := Key(certificate)
	if err != nil {
		return err
	}
	if err := os.WriteFile(base+".key", key, 0o600); err != nil {
		return err
	}
	return os.WriteFile(base+".pem", Certificate(certificate), 0o600)
}
