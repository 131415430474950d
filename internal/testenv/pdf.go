package testenv

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"encoding/hex"
	"encoding/pem"
	"fmt"
	"slices"
	"testing"

	"github.com/smallstep/pkcs7"
	"github.com/stretchr/testify/require"
)

// PDFText returns a document's text as Poppler reads it, with a form feed after each page.
func PDFText(tb testing.TB, document []byte) string {
	tb.Helper()
	pdftotext := Program(tb, "pdftotext", "poppler-utils")
	return Output(tb, pdftotext, "-layout", WriteTemp(tb, "document.pdf", document), "-")
}

// PDFSignature returns the CMS structure of a document's one signature, and the bytes that it covers.
func PDFSignature(tb testing.TB, document []byte) (signature, covered []byte) {
	tb.Helper()
	var start, end, rest int
	_, entry, _ := bytes.Cut(document, []byte("/ByteRange "))
	_, err := fmt.Fscanf(bytes.NewReader(entry), "[0 %d %d %d", &start, &end, &rest)
	require.NoError(tb, err, "the document has no signature")
	require.Len(tb, document, end+rest)
	padded, err := hex.DecodeString(string(document[start+1 : end-1]))
	require.NoError(tb, err)
	var structure asn1.RawValue
	_, err = asn1.Unmarshal(padded, &structure)
	require.NoError(tb, err)
	return structure.FullBytes, slices.Concat(document[:start], document[end:])
}

// PDFTimeStamp returns the time stamp of a document's signature, or nil, and the signature's value.
func PDFTimeStamp(tb testing.TB, document []byte) (token, value []byte) {
	tb.Helper()
	signature, _ := PDFSignature(tb, document)
	parsed, err := pkcs7.Parse(signature)
	require.NoError(tb, err)
	require.Len(tb, parsed.Signers, 1)
	signer := parsed.Signers[0]
	for _, attribute := range signer.UnauthenticatedAttributes {
		if attribute.Type.String() == "1.2.840.113549.1.9.16.2.14" {
			token = attribute.Value.Bytes
		}
	}
	return token, signer.EncryptedDigest
}

// RequireSealed fails unless pdfsig finds a PAdES signature that holds for the whole document.
func RequireSealed(tb testing.TB, document []byte) {
	tb.Helper()
	pdfsig := Program(tb, "pdfsig", "poppler-utils")
	// Its text is read, since it also succeeds on a document that has been changed.
	report := Output(tb, pdfsig, "-nocert", WriteTemp(tb, "document.pdf", document))
	require.Regexp(tb, `(?s)ETSI\.CAdES\.detached.*- Total document signed.*Signature is Valid`, report)
}

// RequireTimeStamped fails unless OpenSSL finds a time stamp over the document's signature, from under an authority.
func RequireTimeStamped(tb testing.TB, document []byte, authority *x509.Certificate) {
	tb.Helper()
	token, value := PDFTimeStamp(tb, document)
	require.NotNil(tb, token, "the signature has no time stamp")
	report := Output(tb, Program(tb, "openssl", "openssl"), "ts", "-verify", "-token_in",
		"-in", WriteTemp(tb, "token", token), "-data", WriteTemp(tb, "value", value),
		"-CAfile", WritePEM(tb, authority))
	require.Contains(tb, report, "Verification: OK")
}

// WritePEM returns the path of a new file with certificates.
func WritePEM(tb testing.TB, certificates ...*x509.Certificate) string {
	tb.Helper()
	var text []byte
	for _, certificate := range certificates {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})...)
	}
	return WriteTemp(tb, "certificates.pem", text)
}
