package e2e_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const adminToken = "a-token-for-the-tests"

var (
	vis3ID = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "vis3"}
	ehsID  = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "ehs"}
)

// installation is the built binary with one configuration.
type installation struct {
	t            *testing.T
	dir, config  string
	adminAddress string
	binary       func(testing.TB) string
}

// install writes the named party's key, the security server's certificate, and
// a configuration with an admin listener and the given sections.
func install(t *testing.T, party, database, sections string) installation {
	t.Helper()
	dir := t.TempDir()
	i := installation{t: t, dir: dir, config: filepath.Join(dir, "roadside.yaml"), adminAddress: testenv.FreeAddress(t), binary: testenv.PlainBinary}
	require.NoError(t, pemfile.Write(filepath.Join(dir, "tls"), *testenv.Certificate(t, party)))
	i.write("ss.pem", string(pemfile.Certificate(*testenv.Certificate(t, "security server"))))
	i.write("roadside.yaml", fmt.Sprintf("database: %q\nadmin: {listen: %q, tokens: [{name: test, role: operator, token: %s}]}\n%s",
		database, i.adminAddress, adminToken, sections))
	return i
}

// watched runs the binary with the race detector, under which each start takes seconds.
func (i installation) watched() installation {
	i.binary = testenv.Binary
	return i
}

func (i installation) write(name, content string) string {
	i.t.Helper()
	path := filepath.Join(i.dir, name)
	require.NoError(i.t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (i installation) run(args ...string) testenv.Result {
	i.t.Helper()
	return testenv.Run(i.t, i.binary(i.t), append(args, "--config", i.config)...)
}

func (i installation) output(args ...string) string {
	i.t.Helper()
	return testenv.Output(i.t, i.binary(i.t), append(args, "--config", i.config)...)
}

func (i installation) start(args ...string) *harness.Process {
	i.t.Helper()
	return testenv.Start(i.t, i.binary(i.t), append(args, "--config", i.config)...)
}

func (i installation) serve() *harness.Process {
	i.t.Helper()
	process := i.start("serve")
	require.NoError(i.t, process.AwaitListening(i.t.Context(), i.adminAddress))
	return process
}

func (i installation) admin(base string) apitest.Client {
	return apitest.NewClient(i.t, "http://"+i.adminAddress+base, &http.Transport{DisableKeepAlives: true}).WithToken(adminToken)
}

// waitFor is for conditions that cost a server too much to be asked without a pause.
func waitFor(t *testing.T, what string, condition func() bool) {
	t.Helper()
	testenv.WaitFor(t, what, func() bool { return condition() || !backoff.Sleep(t.Context(), 100*time.Millisecond) })
}

// startSecurityServer returns one that knows VIS3, and validates every provider's response.
func startSecurityServer(t *testing.T) *xroadtest.Server {
	t.Helper()
	server, err := xroadtest.Start(xroadtest.Config{
		Certificate:   testenv.Certificate(t, "security server"),
		WrapTransport: func(next http.RoundTripper) http.RoundTripper { return apitest.Validating(t, next) },
	})
	require.NoError(t, err)
	t.Cleanup(server.Close)
	server.AddClient(xroadtest.Client{ID: vis3ID, Name: "Test VIS3", Certificates: xroad.Pins{testenv.Certificate(t, "vis3").Leaf}})
	return server
}

func listenerSection(address string) string {
	return fmt.Sprintf("xroad: {listen: %q, certificate: tls.pem, key: tls.key, security_server_certificates: [ss.pem]}\n", address)
}

func mirrorSection(securityServer *xroadtest.Server, service xroad.ServiceID) string {
	return fmt.Sprintf(`mirror: {security_server: %q, certificate: tls.pem, key: tls.key,
  security_server_certificates: [ss.pem], client: %s, service: %s, interval: 10ms}
takeover_after: 2s`, securityServer.URL(), vis3ID, service)
}

// runningList is EHS, which is serving, and VIS3, which is not, with mutual TLS on both legs.
type runningList struct {
	ehs, vis3      installation
	ehsProcess     *harness.Process
	securityServer *xroadtest.Server
}

func newRunningList(t *testing.T, newDatabase testenv.Database, serviceCode, base string) *runningList {
	t.Helper()
	r := &runningList{securityServer: startSecurityServer(t)}
	address, service := testenv.FreeAddress(t), ehsID.Service(serviceCode)
	r.ehs = install(t, "ehs", newDatabase(t), listenerSection(address)+fmt.Sprintf("evoters: {batch_max_size: 20, allow: [%s]}", vis3ID))
	r.vis3 = install(t, "vis3", newDatabase(t), mirrorSection(r.securityServer, service))
	r.ehsProcess = r.ehs.serve()
	require.NoError(t, r.securityServer.AddService(t.Context(), xroadtest.Service{
		ID: service, DescriptionURL: "https://" + address + base + "/openapi.yaml", Certificates: xroad.Pins{testenv.Certificate(t, "ehs").Leaf},
	}))
	r.securityServer.Grant(vis3ID, service)
	return r
}

func (r *runningList) importVotes(first, last int64) {
	r.ehs.t.Helper()
	var file strings.Builder
	require.NoError(r.ehs.t, voters.WriteCSV(&file, first, last))
	r.ehs.output("evoters", "open", "RK")
	r.ehs.output("evoters", "import", "RK", r.ehs.write("votes.csv", file.String()))
}

// startCollector returns the entry of evoters.collectors with which the party ehs follows it, as the election FOLLOWED.
func startCollector(t *testing.T) (source *collector.Collector, section string) {
	t.Helper()
	certificate, err := xroad.GenerateCertificate("collector", collector.ServerName)
	require.NoError(t, err)
	source, err = collector.Start(t.Context(), "127.0.0.1:0", certificate, testenv.Certificate(t, "ehs").Leaf)
	require.NoError(t, err)
	t.Cleanup(source.Close)
	authority := filepath.Join(t.TempDir(), "collector.pem")
	require.NoError(t, os.WriteFile(authority, pemfile.Certificate(certificate), 0o600))
	return source, fmt.Sprintf("{election: FOLLOWED, address: %q, server_name: %s, root_ca: %q, certificate: tls.pem, key: tls.key, interval: 100ms}",
		source.Address(), collector.ServerName, authority)
}
