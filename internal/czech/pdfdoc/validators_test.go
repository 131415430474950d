package pdfdoc_test

import (
	"bytes"
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// validator returns a command that scripts/install-pdf-validators has made.
func validator(t *testing.T, name string) string {
	t.Helper()
	folder := os.Getenv("ROADSIDE_PDF_VALIDATORS")
	if folder == "" {
		t.Skip("only make test-interop runs this test")
	}
	return filepath.Join(folder, name)
}

// specimen is a sealed file, with the authorities of its seal and of its stamp.
type specimen struct {
	name        string
	stamped     bool
	content     []byte
	authorities []keys.Key
}

// specimens returns a stamped document for each kind of key, and one without a stamp.
func specimens(t *testing.T) []specimen {
	t.Helper()
	kinds := eachKindOfKey(t)
	_, edwards, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(t, err)
	kinds["Ed25519"] = edwards

	var all []specimen
	for kind, private := range kinds {
		issuer := authority(t, "Seals' authority")
		stampIssuer := authority(t, "Stamps' authority")
		sealer, _ := stampingUnder(t, issueBy(t, issuer, private), &stampIssuer)
		sealed, err := sealer.Seal(t.Context(), sample(t))
		require.NoError(t, err)
		authorities := []keys.Key{issuer, stampIssuer}
		all = append(all, specimen{name: kind, stamped: true, content: sealed, authorities: authorities})
	}
	issuer := authority(t, "Seals' authority")
	plain, err := issueBy(t, issuer, rsaKey(t)).Apply(sample(t))
	require.NoError(t, err)
	return append(all, specimen{name: "no stamp", content: plain, authorities: []keys.Key{issuer}})
}

// changed returns a specimen with one letter of its content replaced.
func (s specimen) changed() specimen {
	s.content = bytes.Replace(s.content, []byte("/Lang (cs)"), []byte("/Lang (sk)"), 1)
	return s
}

func TestValidatorPyHanko(t *testing.T) {
	t.Parallel()
	pyhanko := validator(t, "pyhanko")
	validate := func(s specimen) testenv.Result {
		arguments := []string{"sign", "validate", "--pretty-print", "--trust-replace", "--no-revocation-check"}
		for _, issuer := range s.authorities {
			arguments = append(arguments, "--trust", testenv.WritePEM(t, issuer.Certificate()))
		}
		return testenv.Run(t, pyhanko, append(arguments, testenv.WriteTemp(t, "sealed.pdf", s.content))...)
	}
	all := specimens(t)
	for _, s := range all {
		result := validate(s)
		require.Zero(t, result.ExitCode, "%s: %s%s", s.name, result.Stdout, result.Stderr)
		assert.Contains(t, result.Stdout, "The signature covers the entire file.")
		assert.Contains(t, result.Stdout, "The signature is judged VALID.")
		assert.Equal(t, s.stamped, strings.Contains(result.Stdout, "The TSA certificate is trusted"), result.Stdout)
	}
	assert.Contains(t, validate(all[0].changed()).Stdout, "The signature is judged INVALID.")
}

// revocationList returns the path of an authority's list, on which there is nothing.
func revocationList(t *testing.T, issuer keys.Key) string {
	t.Helper()
	list := &x509.RevocationList{Number: big.NewInt(1), ThisUpdate: time.Now(), NextUpdate: time.Now().AddDate(0, 0, 1)}
	var encoded []byte
	require.NoError(t, issuer.Use(func(private crypto.Signer) (err error) {
		encoded, err = x509.CreateRevocationList(rand.Reader, list, issuer.Certificate(), private)
		return err
	}))
	return testenv.WriteTemp(t, "list.crl", encoded)
}

func TestValidatorDSS(t *testing.T) {
	t.Parallel()
	dss := validator(t, "dss")
	validate := func(s specimen) *xmldoc.Element {
		arguments := []string{testenv.WriteTemp(t, "sealed.pdf", s.content)}
		for _, issuer := range s.authorities {
			arguments = append(arguments, testenv.WritePEM(t, issuer.Certificate()), revocationList(t, issuer))
		}
		report, err := xmldoc.Parse([]byte(testenv.Output(t, dss, arguments...)))
		require.NoError(t, err)
		return report.Find("Signature")
	}
	all := specimens(t)
	for _, s := range all {
		signature := validate(s)
		format := "PAdES-BASELINE-B"
		if s.stamped {
			format = "PAdES-BASELINE-T"
			assert.Equal(t, "PASSED", signature.Text("Timestamps", "Timestamp", "Indication"), s.name)
		}
		assert.Equal(t, format, signature.Attr("SignatureFormat"), s.name)
		if s.name == "Ed25519" {
			// That is why doctor warns of such a key.
			assert.Contains(t, signature.Text("AdESValidationDetails", "Error"), "EdDSA is not authorised")
			continue
		}
		assert.Equal(t, "TOTAL_PASSED", signature.Text("Indication"), "%s: %s", s.name, signature.Document())
	}
	assert.Equal(t, "HASH_FAILURE", validate(all[len(all)-1].changed()).Text("SubIndication"))
}

func TestValidatorVeraPDF(t *testing.T) {
	t.Parallel()
	verapdf := validator(t, "verapdf")
	var alphabet strings.Builder
	for letter := rune(' '); letter < 0x2700; letter++ {
		alphabet.WriteRune(letter)
	}
	everyLetter := xmldoc.Escape(alphabet.String())
	letters, err := pdfdoc.RenderXML([]byte(`<document orientation="landscape"><title>` + everyLetter +
		"</title><note>" + everyLetter + "</note></document>"))
	require.NoError(t, err)
	documents := [][]byte{
		sample(t), letters, pdfdoc.New().Finish(), pdfdoc.Render("# Titul\nText", "cs"), longList(t, 1000).Finish(),
	}
	for _, s := range specimens(t) {
		documents = append(documents, s.content)
	}
	arguments := []string{"--flavour", "2b", "--format", "text", "--verbose"}
	for _, document := range documents {
		arguments = append(arguments, testenv.WriteTemp(t, "document.pdf", document))
	}
	result := testenv.Run(t, verapdf, arguments...)
	assert.Zero(t, result.ExitCode, result.Stderr)
	assert.Equal(t, len(documents), strings.Count(result.Stdout, "PASS "), result.Stdout)

	undeclared := bytes.ReplaceAll(sample(t), []byte("<pdfaid:part>2"), []byte("<pdfaid:part>9"))
	result = testenv.Run(t, verapdf, "--flavour", "2b", "--format", "text", testenv.WriteTemp(t, "bad.pdf", undeclared))
	assert.Contains(t, result.Stdout, "FAIL ")
}
