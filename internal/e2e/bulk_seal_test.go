package e2e_test

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

// issueSeal returns a new authority's certificate, and a seal from it whose key is large enough to need extra room.
func issueSeal(t *testing.T) (authority, seal tls.Certificate) {
	t.Helper()
	sealKey, err := rsa.GenerateKey(rand.Reader, 3072)
	require.NoError(t, err)
	authorityKey := testenv.Certificate(t, "registers").PrivateKey.(*rsa.PrivateKey)
	root := &x509.Certificate{
		SerialNumber:          big.NewInt(1),
		Subject:               pkix.Name{CommonName: "Test CA"},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(time.Hour),
		IsCA:                  true,
		BasicConstraintsValid: true,
		KeyUsage:              x509.KeyUsageCertSign,
	}
	leaf := &x509.Certificate{
		SerialNumber: big.NewInt(2),
		Subject:      pkix.Name{CommonName: "Zkušební pečeť"},
		NotBefore:    root.NotBefore,
		NotAfter:     root.NotAfter,
		KeyUsage:     x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment,
	}
	rootDER, err := x509.CreateCertificate(rand.Reader, root, root, authorityKey.Public(), authorityKey)
	require.NoError(t, err)
	leafDER, err := x509.CreateCertificate(rand.Reader, leaf, root, sealKey.Public(), authorityKey)
	require.NoError(t, err)
	authority = tls.Certificate{Certificate: [][]byte{rootDER}, PrivateKey: authorityKey}
	seal = tls.Certificate{Certificate: [][]byte{leafDER}, PrivateKey: sealKey}
	return authority, seal
}

const sealInHSMKeys = `protocol_template: own.tmpl,
  seal: {certificate: seal.pem, pkcs11: {module: %q, token: test, pin: "${SEAL_PIN}", key_label: seal}}`

func TestAProtocolSealedInAnHSMFromTheOperatorsTemplate(t *testing.T) {
	hsm := newSoftHSM(t)
	pdfsig := testenv.Program(t, "pdfsig", "poppler-utils")
	certutil := testenv.Program(t, "certutil", "libnss3-tools")
	keys := fmt.Sprintf(sealInHSMKeys, hsm.module)
	fais, isds := installFAISWithDataBox(t, testenv.SQLite(t), startRegisters(t), keys)
	authority, seal := issueSeal(t)
	fais.writeCertificate("seal.pem", seal)
	key, err := x509.MarshalPKCS8PrivateKey(seal.PrivateKey)
	require.NoError(t, err)
	hsm.importKey("seal", testenv.WriteTemp(t, "key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	trusted := "sql:" + t.TempDir()
	authorityFile := fais.writeCertificate("ca.pem", authority)
	testenv.Output(t, certutil, "-N", "-d", trusted, "--empty-password")
	testenv.Output(t, certutil, "-A", "-d", trusted, "-n", "ca", "-t", "CT,C,C", "-i", authorityFile)

	fais.write("own.tmpl", "{{.NoSuchField}}")
	t.Setenv("SEAL_PIN", "0000")
	require.Regexp(t, "bulk.data_box.seal.*CKR_PIN_INCORRECT", fais.run("serve").Stderr)
	t.Setenv("SEAL_PIN", hsmPIN)
	require.Regexp(t, "bulk.data_box.protocol_template.*NoSuchField", fais.run("serve").Stderr)

	// The template is saved as an editor on Windows would save it.
	template := fais.output("bulk", "protocol", "--template") + "Vlastní dovětek.\n"
	fais.write("own.tmpl", "\ufeff"+strings.ReplaceAll(template, "\n", "\r\n"))
	fais.serve()
	id := isds.Deliver(asDataMessage(registers.Request{ID: "1", Rows: "ico\n12345678"}))
	testenv.WaitFor(t, "the rejection", func() bool { return len(isds.Sent()) == 1 })

	request := apitest.Decode[bulkadmin.Requests](fais.admin("/admin/bulk/v1").Get("/requests?id=" + id)).Requests[0]
	saved := fais.path("saved.pdf")
	fais.output("bulk", "protocol", request.Status.RequestID, "--out", saved)
	sent := isds.Sent()[0].Files[0].Content
	require.Regexp(t, `(?s)IČO je neplatné.*Zkušební\s+pečeť.*Vlastní dovětek\.`, testenv.PDFText(t, sent))
	for _, path := range []string{saved, testenv.WriteTemp(t, "sent.pdf", sent)} {
		report := testenv.Output(t, pdfsig, "-nssdir", trusted, path)
		require.Regexp(t, "(?s)Total document signed.*Signature is Valid.*Certificate is Trusted", report)
	}
	changed := testenv.WriteTemp(t, "changed.pdf", bytes.Replace(sent, []byte("/Lang (cs)"), []byte("/Lang (ct)"), 1))
	require.Contains(t, testenv.Run(t, pdfsig, "-nssdir", trusted, changed).Stdout, "Digest Mismatch")
}
