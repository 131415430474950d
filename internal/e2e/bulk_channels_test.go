package e2e_test

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestAZeepClientFromTheOfficialWSDL(t *testing.T) {
	t.Parallel()
	const python = "/usr/bin/python3"
	if _, err := os.Stat("/usr/lib/python3/dist-packages/zeep"); err != nil {
		testenv.Missing(t, "zeep", "python3-zeep")
	}
	testenv.NeedLibxml2(t)
	wsdl, address := testenv.Reference(t, "czech/egon/egon/wsdl/IszrZpracujFormular.wsdl"), testenv.FreeAddress(t)
	fais := installFAIS(t, testenv.SQLite(t), testenv.FreeAddress(t), startRegisters(t),
		fmt.Sprintf("poll_interval: 0s, egon: {listen: %q, certificate: tls.pem, key: tls.key}", address), "certificates: [ais.pem]")
	ais := filepath.Join(fais.dir, "ais")
	require.NoError(t, pemfile.Write(ais, *testenv.Certificate(t, "ais")))
	fais.serve()
	result := testenv.Output(t, python, "testdata/e153_client.py", wsdl, "https://"+address+"/E153", ais+".pem", ais+".key",
		filepath.Join(fais.dir, "tls.pem"), fais.write("request.xml", string(registers.Request{ID: "1"}.XML())))
	require.Contains(t, result, `<Item position="2" row="2" outcome="ok" ico="00006947"`)
	require.Equal(t, fais.output("bulk", "result", "1"), result)
}

func startISDS(t *testing.T) *databoxes.ISDS {
	t.Helper()
	isds, err := databoxes.Start(t.Context(), databoxes.Config{
		Certificate: *testenv.Certificate(t, "registers"), Clients: xroad.Pins{testenv.Certificate(t, "fais").Leaf}, Owners: map[string]string{"urad001": registers.Requester.OVM},
	})
	require.NoError(t, err)
	t.Cleanup(isds.Close)
	return isds
}

// installPostOffice takes further keys of the data_box section.
func installPostOffice(t *testing.T, database string, standIn *registers.Registers, keys string) (installation, *databoxes.ISDS) {
	t.Helper()
	testenv.NeedLibxml2(t)
	isds := startISDS(t)
	return installFAIS(t, database, testenv.FreeAddress(t), standIn, fmt.Sprintf(
		"call_timeout: 1s, data_box: {url: %q, certificate: tls.pem, key: tls.key, root_ca: registers.pem, interval: 50ms, %s}", isds.URL()+"/cert/DS", keys), ""), isds
}

func byDataBox(request registers.Request) databox.Message {
	return databox.Message{Envelope: databox.Envelope{From: "urad001"}, Files: []databox.File{{Name: "request.xml", Content: request.XML()}}}
}

func TestKillsAroundEachDataBoxStepLoseNoMessageAndSendNoneTwice(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		standIn := startRegisters(t)
		fais, isds := installPostOffice(t, newDatabase(t), standIn, "timeout: 1s, seal: {certificate: tls.pem, key: tls.key}")
		accepted := isds.Deliver(byDataBox(registers.Request{ID: "1", Write: true, Rows: "ico\n6947"}))
		rejected := isds.Deliver(byDataBox(registers.Request{ID: "2", Rows: "ico\n12345678"}))

		// The process dies the first time that it makes each call, and again when that call has been carried out.
		var running atomic.Pointer[harness.Process]
		var killedAt sync.Map
		killOnce := func(step string) bool {
			_, before := killedAt.LoadOrStore(step, true)
			if !before {
				testenv.WaitFor(t, "the process to be known", func() bool { return !running.Load().Exited() })
				running.Load().Kill()
			}
			return !before
		}
		isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
			return databoxes.Behaviour{Maintenance: killOnce(fmt.Sprint("before ", call)), BeforeAnswer: func() { killOnce(fmt.Sprint("after ", call)) }}
		})
		standIn.Behave(func(call registers.Call) registers.Behaviour { killOnce(call.Service); return registers.Behaviour{} })
		first := fais.start("version")
		_ = first.Wait()
		running.Store(first)
		starts := 0
		testenv.WaitFor(t, "all replies", func() bool {
			if running.Load().Exited() {
				running.Store(fais.start("serve"))
				starts++
			}
			return len(isds.Sent()) >= 3 && len(isds.Unread()) == 0 && strings.Contains(running.Load().Log(), "data message sent") &&
				!strings.Contains(fais.output("bulk", "status", "1", "--json")+fais.output("bulk", "status", "2", "--json"), `"state": "waiting"`)
		})
		require.Greater(t, starts, 15)

		var reported, sent []string
		for _, id := range []string{accepted, rejected} {
			var status gen.Status
			require.NoError(t, json.Unmarshal([]byte(fais.output("bulk", "status", id, "--by", "data-message", "--json")), &status))
			for _, reply := range status.Replies {
				reported = append(reported, *reply.DataMessageID)
			}
		}
		for _, message := range isds.Sent() {
			sent = append(sent, message.ID)
		}
		require.Len(t, sent, 3)
		require.ElementsMatch(t, sent, reported)
		require.Equal(t, map[string]int{"00006947": 1}, standIn.Writes())
	})
}

// issueSeal returns a new authority's certificate, and a seal from it whose key is large enough to need extra room.
func issueSeal(t *testing.T) (authority, seal tls.Certificate) {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 3072)
	require.NoError(t, err)
	authority.PrivateKey, seal.PrivateKey = testenv.Certificate(t, "registers").PrivateKey, key
	authorityKey := authority.PrivateKey.(*rsa.PrivateKey)
	from, to := time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	root := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: "Test CA"}, NotBefore: from, NotAfter: to, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	leaf := &x509.Certificate{
		SerialNumber: big.NewInt(2), Subject: pkix.Name{CommonName: "Zkušební pečeť"}, NotBefore: from, NotAfter: to, KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment,
	}
	rootDER, err := x509.CreateCertificate(rand.Reader, root, root, authorityKey.Public(), authorityKey)
	require.NoError(t, err)
	leafDER, err := x509.CreateCertificate(rand.Reader, leaf, root, key.Public(), authorityKey)
	require.NoError(t, err)
	authority.Certificate, seal.Certificate = [][]byte{rootDER}, [][]byte{leafDER}
	return authority, seal
}

func TestAProtocolSealedInAnHSMFromTheOperatorsTemplate(t *testing.T) {
	softhsm, pdfsig, certutil := testenv.Program(t, "softhsm2-util", "softhsm2"), testenv.Program(t, "pdfsig", "poppler-utils"), testenv.Program(t, "certutil", "libnss3-tools")
	module := testenv.Program(t, "libsofthsm2.so", "softhsm2", "/usr/lib*/softhsm/libsofthsm2.so")
	fais, isds := installPostOffice(t, testenv.SQLite(t), startRegisters(t), fmt.Sprintf(
		`protocol_template: own.tmpl, seal: {certificate: seal.pem, pkcs11: {module: %q, token: test, pin: "${SEAL_PIN}", key_label: seal}}`, module))
	authority, seal := issueSeal(t)
	fais.write("seal.pem", string(pemfile.Certificate(seal)))
	key, err := x509.MarshalPKCS8PrivateKey(seal.PrivateKey)
	require.NoError(t, err)
	t.Setenv("SOFTHSM2_CONF", fais.write("softhsm2.conf", "directories.tokendir = "+t.TempDir()))
	testenv.Output(t, softhsm, "--init-token", "--free", "--label", "test", "--pin", "1234", "--so-pin", "5678")
	testenv.Output(t, softhsm, "--import", testenv.WriteTemp(t, "key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
		"--token", "test", "--label", "seal", "--id", "01", "--pin", "1234")
	trusted := "sql:" + t.TempDir()
	testenv.Output(t, certutil, "-N", "-d", trusted, "--empty-password")
	testenv.Output(t, certutil, "-A", "-d", trusted, "-n", "ca", "-t", "CT,C,C", "-i", fais.write("ca.pem", string(pemfile.Certificate(authority))))

	fais.write("own.tmpl", "{{.NoSuchField}}")
	t.Setenv("SEAL_PIN", "0000")
	require.Regexp(t, "bulk.data_box.seal.*CKR_PIN_INCORRECT", fais.run("serve").Stderr)
	t.Setenv("SEAL_PIN", "1234")
	require.Regexp(t, "bulk.data_box.protocol_template.*NoSuchField", fais.run("serve").Stderr)
	fais.write("own.tmpl", "\ufeff"+strings.ReplaceAll(fais.output("bulk", "protocol", "--template")+"Vlastní dovětek.\n", "\n", "\r\n"))
	fais.serve()
	id := isds.Deliver(byDataBox(registers.Request{ID: "1", Rows: "ico\n12345678"}))
	testenv.WaitFor(t, "the rejection", func() bool { return len(isds.Sent()) == 1 })

	request := apitest.Decode[bulkadmin.Requests](fais.admin("/admin/bulk/v1").Get("/requests?id=" + id)).Requests[0]
	saved := filepath.Join(fais.dir, "saved.pdf")
	fais.output("bulk", "protocol", request.Status.RequestID, "--out", saved)
	sent := isds.Sent()[0].Files[0].Content
	require.Regexp(t, `(?s)IČO je neplatné.*Zkušební\s+pečeť.*Vlastní dovětek\.`, testenv.PDFText(t, sent))
	for _, path := range []string{saved, testenv.WriteTemp(t, "sent.pdf", sent)} {
		require.Regexp(t, "(?s)Total document signed.*Signature is Valid.*Certificate is Trusted", testenv.Output(t, pdfsig, "-nssdir", trusted, path))
	}
	changed := testenv.WriteTemp(t, "changed.pdf", bytes.Replace(sent, []byte("/Lang (cs)"), []byte("/Lang (ct)"), 1))
	require.Contains(t, testenv.Run(t, pdfsig, "-nssdir", trusted, changed).Stdout, "Digest Mismatch")
}
