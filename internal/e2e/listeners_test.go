package e2e_test

import (
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

func peer(t *testing.T, address string, certificate *tls.Certificate, server string) apitest.Client {
	t.Helper()
	return apitest.NewClient(t, "https://"+address, &http.Transport{
		TLSClientConfig: xroad.ClientTLSConfig(certificate, xroad.Pins{testenv.Certificate(t, server).Leaf}),
	})
}

func TestWhatInitWritesServesAnOpenSSLPeerOnceItIsPinned(t *testing.T) {
	t.Parallel()
	curl := testenv.Program(t, "curl", "curl")
	i := installation{t: t, dir: t.TempDir(), adminAddress: testenv.FreeAddress(t), binary: testenv.PlainBinary}
	i.config = filepath.Join(i.dir, "roadside.yaml")
	i.output("init")
	address, ss := testenv.FreeAddress(t), filepath.Join(i.dir, "ss")
	require.NoError(t, pemfile.Write(ss, *testenv.Certificate(t, "security server")))
	edit := func(pairs ...string) {
		i.write("roadside.yaml", strings.NewReplacer(pairs...).Replace(testenv.Output(t, "cat", i.config)))
	}
	ask := func() testenv.Result {
		return testenv.Run(t, curl, "-sS", "--noproxy", "*", "--tls-max", "1.2", "--ciphers", "ECDHE-RSA-AES128-GCM-SHA256", "--cacert", filepath.Join(i.dir, "tls.pem"),
			"--cert", ss+".pem", "--key", ss+".key", "-H", "X-Road-Client: "+vis3ID.String(), "https://"+address+"/evoters/v1/elections")
	}

	edit("127.0.0.1:8443", address, "127.0.0.1:8080", i.adminAddress)
	server := i.serve()
	i.admin("").Get("/readyz").Expect(200)
	require.NotZero(t, ask().ExitCode)
	require.Contains(t, i.run("serve").Stderr, "xroad.listen: listen tcp "+address)
	require.NoError(t, server.Stop())

	edit("security_server_certificates: []", "security_server_certificates: [ss.pem]", "allow: []", "allow: ["+vis3ID.String()+"]")
	i.serve()
	require.JSONEq(t, "[]", ask().Stdout)
}

// issue returns a certificate that the given one has signed.
func issue(t *testing.T, authority *tls.Certificate, isCA bool) *tls.Certificate {
	t.Helper()
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IsCA: isCA, BasicConstraintsValid: true, RawSubject: authority.Leaf.RawSubject}
	parent, holder := authority.Leaf, testenv.Certificate(t, "issued")
	if isCA {
		parent, holder = template, authority
	} else {
		template.RawSubject = holder.Leaf.RawSubject
	}
	der, err := x509.CreateCertificate(rand.Reader, template, parent, holder.Leaf.PublicKey, authority.PrivateKey)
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
	authority := issue(t, testenv.Certificate(t, "authority"), true)
	address := testenv.FreeAddress(t)
	i := install(t, "ehs", "unused", "")
	description := i.write("api.yaml", "the operator's own description")
	admitted := i.write("xroad.pem", string(pemfile.Certificate(*authority)))
	rootCA := i.write("ca.pem", string(pemfile.Certificate(identity)))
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

	// The certificate admits, by its chain, and no X-Road-Client is asked for.
	securityServer := peer(t, address, issue(t, authority, false), "ehs")
	securityServer.Get("/xroad/v1/elections").ExpectJSON(200, `{"elections":[{"name":"RK_2023"}]}`)
	testenv.WaitFor(t, "the backlog", func() bool { return securityServer.Get("/xroad/v1/elections/RK_2023/lastseqno").Status == 200 })
	securityServer.Get("/xroad/v1/elections/RK_2023/lastseqno").ExpectJSON(200, `{"electionName":"RK_2023","lastSeqNo":30}`)
	securityServer.Get("/openapi").Expect(200, "the operator's own description")
	securityServer.Get("/evoters/v1/openapi.yaml").Expect(404)
	for _, stranger := range []*tls.Certificate{nil, testenv.Certificate(t, "security server")} {
		_, err := peer(t, address, stranger, "ehs").Try(http.MethodGet, "/xroad/v1/elections", "")
		require.Error(t, err)
	}
	require.Contains(t, service.run("evoters", "status").Stdout, "collector following at 30")

	process.Kill()
	service.collector.Close()
	service.start()
	peer(t, address, authority, "ehs").Get("/xroad/v1/elections/RK_2023/evotingsbatchfrom/29").Expect(200, `"batchMaxSize":7`, voters.Vote(30).IDCode)
}
