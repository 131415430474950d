package e2e_test

import (
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// newAuthority returns the self-signed certificate of a CA.
func newAuthority(t *testing.T) *tls.Certificate {
	t.Helper()
	holder := testenv.Certificate(t, "authority")
	template := templateFor(holder)
	template.IsCA = true
	return certify(t, holder, template, &tls.Certificate{Leaf: template, PrivateKey: holder.PrivateKey})
}

// issueFrom returns a certificate that an authority has signed.
func issueFrom(t *testing.T, authority *tls.Certificate) *tls.Certificate {
	t.Helper()
	holder := testenv.Certificate(t, "issued")
	return certify(t, holder, templateFor(holder), authority)
}

func templateFor(holder *tls.Certificate) *x509.Certificate {
	return &x509.Certificate{
		RawSubject:            holder.Leaf.RawSubject,
		NotAfter:              time.Now().Add(time.Hour),
		BasicConstraintsValid: true,
	}
}

// certify returns the holder's key with a new certificate.
func certify(t *testing.T, holder *tls.Certificate, template *x509.Certificate, by *tls.Certificate) *tls.Certificate {
	t.Helper()
	der, err := x509.CreateCertificate(rand.Reader, template, by.Leaf, holder.Leaf.PublicKey, by.PrivateKey)
	require.NoError(t, err)
	leaf, err := x509.ParseCertificate(der)
	require.NoError(t, err)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: holder.PrivateKey, Leaf: leaf}
}

// xroadService is an installation of IVXV's xroad-service, with its collector.
type xroadService struct {
	t                  *testing.T
	dir, file, address string
	// authority issues the certificates that it admits.
	authority *tls.Certificate
	collector *collector.Collector
}

func newXRoadService(t *testing.T) xroadService {
	t.Helper()
	identity := *testenv.Certificate(t, collector.ServerName)
	votesorder, err := collector.Start(t.Context(), "127.0.0.1:0", identity, testenv.Certificate(t, "ehs").Leaf)
	require.NoError(t, err)
	t.Cleanup(votesorder.Close)
	authority := newAuthority(t)
	address := testenv.FreeAddress(t)
	i := install(t, "ehs", "unused", "")
	description := i.write("api.yaml", "the operator's own description")
	admitted := i.writeCertificate("xroad.pem", *authority)
	rootCA := i.writeCertificate("ca.pem", identity)
	file := i.write("xroad-service.json", fmt.Sprintf(`{
		"server": {"address": %q, "BatchMaxSize": 7, "openapipath": %q,
			"tls": {"insecure": false, "certificate": "%[3]s/tls.pem", "key": "%[3]s/tls.key"},
			"xroad": {"certificate": %[4]q}},
		"elections": [{"name": "RK_2023", "address": %q, "servername": %q, "rootca": %q,
			"clientcert": "%[3]s/tls.pem", "clientkey": "%[3]s/tls.key"}]}`,
		address, description, i.dir, admitted, votesorder.Address(), collector.ServerName, rootCA))
	return xroadService{t: t, dir: i.dir, file: file, address: address, authority: authority, collector: votesorder}
}

func (s xroadService) start(flags ...string) *harness.Process {
	s.t.Helper()
	process := testenv.Start(s.t, testenv.PlainBinary(s.t), append([]string{"-conf", s.file}, flags...)...)
	require.NoError(s.t, process.AwaitListening(s.t.Context(), s.address))
	return process
}

func (s xroadService) run(args ...string) testenv.Result {
	s.t.Helper()
	return testenv.Run(s.t, testenv.PlainBinary(s.t), append(args, "-conf", s.file)...)
}

func TestRunningFromTheConfigurationOfXRoadService(t *testing.T) {
	t.Parallel()
	service := newXRoadService(t)
	service.collector.Set(collector.State{Facts: voters.Facts(1, 30)})
	address := service.address
	authority := service.authority
	process := service.start()

	// A certificate from the authority is enough to be admitted, and no X-Road-Client is asked for.
	securityServer := tlsClient(t, address, issueFrom(t, authority), "ehs")
	securityServer.Get("/xroad/v1/elections").ExpectJSON(200, `{"elections":[{"name":"RK_2023"}]}`)
	const lastSeqNo = "/xroad/v1/elections/RK_2023/lastseqno"
	testenv.WaitFor(t, "the backlog", func() bool { return securityServer.Get(lastSeqNo).Status == 200 })
	securityServer.Get(lastSeqNo).ExpectJSON(200, `{"electionName":"RK_2023","lastSeqNo":30}`)
	securityServer.Get("/openapi").Expect(200, "the operator's own description")
	securityServer.Get("/evoters/v1/openapi.yaml").Expect(404)
	for _, stranger := range []*tls.Certificate{nil, testenv.Certificate(t, "security server")} {
		_, err := tlsClient(t, address, stranger, "ehs").Try(http.MethodGet, "/xroad/v1/elections", "")
		require.Error(t, err)
	}
	require.Contains(t, service.run("evoters", "status").Stdout, "collector following at 30")

	process.Kill()
	service.collector.Close()
	service.start()
	batch := tlsClient(t, address, authority, "ehs").Get("/xroad/v1/elections/RK_2023/evotingsbatchfrom/29")
	batch.Expect(200, `"batchMaxSize":7`, voters.Vote(30).IDCode)
}
