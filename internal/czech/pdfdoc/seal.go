package pdfdoc

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/x509"
	"fmt"
	"strings"
	"time"

	"github.com/digitorus/pdf"
	"github.com/digitorus/pdfsign/sign"

	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// Seal is an electronic seal (elektronická pečeť).
type Seal keys.Key

// Owner returns the name in the seal's certificate.
func (s Seal) Owner() string {
	subject := s.Chain[0].Subject
	return cmp.Or(strings.Join(subject.Organization, ", "), subject.CommonName)
}

// Apply returns the document with a signature over all of it.
func (s Seal) Apply(document []byte) ([]byte, error) {
	now := time.Now()
	certificate := s.Chain[0]
	if now.Before(certificate.NotBefore) || now.After(certificate.NotAfter) {
		return nil, fmt.Errorf("the seal's certificate is valid only from %s to %s",
			certificate.NotBefore.Format(time.DateOnly), certificate.NotAfter.Format(time.DateOnly))
	}
	reader, err := pdf.NewReader(bytes.NewReader(document), int64(len(document)))
	if err != nil {
		return nil, err
	}
	var sealed bytes.Buffer
	err = s.Use(func(key crypto.Signer) error {
		signing := sign.SignContext{
			PDFReader:  reader,
			InputFile:  bytes.NewReader(document),
			OutputFile: &sealed,
			SignData:   s.signData(key, now),
			// With its own, smaller guess the library writes the document twice for a large key.
			SignatureMaxLengthBase: 8192,
		}
		return signing.SignPDF()
	})
	if err != nil {
		return nil, fmt.Errorf("seal the document: %w", err)
	}
	return sealed.Bytes(), nil
}

func (s Seal) signData(key crypto.Signer, now time.Time) sign.SignData {
	return sign.SignData{
		Signer:            key,
		Certificate:       s.Chain[0],
		CertificateChains: [][]*x509.Certificate{s.Chain},
		DigestAlgorithm:   crypto.SHA256,
		Signature: sign.SignDataSignature{
			CertType: sign.ApprovalSignature,
			Info:     sign.SignDataSignatureInfo{Name: s.Owner(), Date: now},
		},
	}
}
