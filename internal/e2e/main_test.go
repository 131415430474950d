package e2e_test

import (
	"crypto/tls"
	"encoding/json"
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

// pinOf returns the pin of a party's certificate.
func pinOf(t *testing.T, party string) xroad.Pins {
	t.Helper()
	return xroad.Pins{testenv.Certificate(t, party).Leaf}
}

func decodeJSON[T any](t *testing.T, text string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(text), &value))
	return value
}

// roadside runs a command that must succeed, with no configuration but what args name, and returns its output.
func roadside(t *testing.T, args ...string) string {
	t.Helper()
	return testenv.Output(t, testenv.PlainBinary(t), args...)
}

// installation is the built binary with one configuration.
type installation struct {
	t *testing.T
	// config is the path of the configuration, which is in dir.
	dir, config  string
	database     string
	adminAddress string
	binary       func(testing.TB) string
}

// emptyInstallation has a folder, but no files in it yet.
func emptyInstallation(t *testing.T) installation {
	t.Helper()
	i := installation{t: t, dir: t.TempDir(), adminAddress: testenv.FreeAddress(t), binary: testenv.PlainBinary}
	i.config = i.path("roadside.yaml")
	return i
}

const commonSections = `database: %q
admin: {listen: %q, tokens: [{name: test, role: operator, token: %s}]}
`

// install writes the named party's key, the security server's certificate, and
// a configuration with an admin listener and the given sections.
func install(t *testing.T, party, database, sections string) installation {
	t.Helper()
	i := emptyInstallation(t)
	i.database = database
	i.writeKeyPair("tls", *testenv.Certificate(t, party))
	i.writeCertificate("ss.pem", *testenv.Certificate(t, "security server"))
	i.write("roadside.yaml", fmt.Sprintf(commonSections, database, i.adminAddress, adminToken)+sections)
	return i
}

// watched runs the binary with the race detector, under which each start takes seconds.
func (i installation) watched() installation {
	i.binary = testenv.Binary
	return i
}

func (i installation) path(name string) string { return filepath.Join(i.dir, name) }

// write puts a file in the installation's folder, and returns its path.
func (i installation) write(name, content string) string {
	i.t.Helper()
	require.NoError(i.t, os.WriteFile(i.path(name), []byte(content), 0o600))
	return i.path(name)
}

func (i installation) writeCertificate(name string, certificate tls.Certificate) string {
	i.t.Helper()
	return i.write(name, string(pemfile.Certificate(certificate)))
}

// writeKeyPair writes the two files base.pem and base.key.
func (i installation) writeKeyPair(base string, pair tls.Certificate) {
	i.t.Helper()
	require.NoError(i.t, pemfile.Write(i.path(base), pair))
}

// editConfig replaces a text in the configuration. A running server never sees the file half written.
func (i installation) editConfig(old, replacement string) {
	i.t.Helper()
	edited := i.write("next.yaml", strings.ReplaceAll(fileText(i.t, i.config), old, replacement))
	require.NoError(i.t, os.Rename(edited, i.config))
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

func (i installation) adminURL() string { return "http://" + i.adminAddress }

// admin returns a client for the API at a base of the admin listener.
func (i installation) admin(base string) apitest.Client {
	return adminClient(i.t, i.adminURL()+base, adminToken)
}

// adminClient keeps no connection, so that it can outlast a restart of the server.
func adminClient(t *testing.T, url, token string) apitest.Client {
	return apitest.NewClient(t, url, &http.Transport{DisableKeepAlives: true}).WithToken(token)
}

// waitFor is [testenv.WaitFor] at a slower pace, for conditions that cost a server much to answer.
func waitFor(t *testing.T, what string, condition func() bool) {
	t.Helper()
	testenv.WaitFor(t, what, func() bool {
		if condition() {
			return true
		}
		testHasEnded := !backoff.Sleep(t.Context(), 100*time.Millisecond)
		return testHasEnded
	})
}

// awaitText waits until the answer to a GET holds a text.
func awaitText(t *testing.T, api apitest.Client, path, text string) {
	t.Helper()
	waitFor(t, text+" in "+path, func() bool { return strings.Contains(api.Get(path).Body, text) })
}

// startSecurityServer returns a stand-in that knows VIS3, and validates every provider's response.
func startSecurityServer(t *testing.T) *xroadtest.Server {
	t.Helper()
	server, err := xroadtest.Start(xroadtest.Config{
		Certificate:   testenv.Certificate(t, "security server"),
		WrapTransport: func(next http.RoundTripper) http.RoundTripper { return apitest.Validating(t, next) },
	})
	require.NoError(t, err)
	t.Cleanup(server.Close)
	server.AddClient(xroadtest.Client{ID: vis3ID, Name: "Test VIS3", Certificates: pinOf(t, "vis3")})
	return server
}

func listenerSection(address string) string {
	const section = "xroad: {listen: %q, certificate: tls.pem, key: tls.key, security_server_certificates: [ss.pem]}\n"
	return fmt.Sprintf(section, address)
}

func mirrorSection(securityServer *xroadtest.Server, service xroad.ServiceID) string {
	return fmt.Sprintf(`mirror: {security_server: %q, certificate: tls.pem, key: tls.key,
  security_server_certificates: [ss.pem], client: %s, service: %s, interval: 10ms}
takeover_after: 2s`, securityServer.URL(), vis3ID, service)
}

// dialect is one of the two contracts under which EHS serves the running list.
type dialect struct {
	service xroad.ServiceID
	base    string
}

var (
	draftDialect = dialect{service: ehsID.Service("e-voters-running-list"), base: "/evoters/v1"}
	liveDialect  = dialect{service: ehsID.Service("e-votings-running-list"), base: "/xroad/v1"}
)

// runningList is EHS, which is serving, and VIS3, which is not, with mutual TLS on both legs.
type runningList struct {
	ehs, vis3      installation
	ehsProcess     *harness.Process
	securityServer *xroadtest.Server
}

func newRunningList(t *testing.T, newDatabase testenv.Database, spoken dialect) *runningList {
	t.Helper()
	r := &runningList{securityServer: startSecurityServer(t)}
	address := testenv.FreeAddress(t)
	provider := fmt.Sprintf("evoters: {batch_max_size: 20, allow: [%s]}", vis3ID)
	r.ehs = install(t, "ehs", newDatabase(t), listenerSection(address)+provider)
	r.vis3 = install(t, "vis3", newDatabase(t), mirrorSection(r.securityServer, spoken.service))
	r.ehsProcess = r.ehs.serve()
	require.NoError(t, r.securityServer.AddService(t.Context(), xroadtest.Service{
		ID:             spoken.service,
		DescriptionURL: "https://" + address + spoken.base + "/openapi.yaml",
		Certificates:   pinOf(t, "ehs"),
	}))
	r.securityServer.Grant(vis3ID, spoken.service)
	return r
}

// importVotes opens the election RK, and imports the invented votes from first to last.
func (i installation) importVotes(first, last int64) {
	i.t.Helper()
	var file strings.Builder
	require.NoError(i.t, voters.WriteCSV(&file, first, last))
	i.output("evoters", "open", "RK")
	i.output("evoters", "import", "RK", i.write("votes.csv", file.String()))
}

// recordingBody returns the request that records the nth invented vote.
func recordingBody(n int64) string {
	const body = `{"facts":[{"idCode":%q,"voterName":%q,"kovCode":%q,"electoralDistrictNo":%d}]}`
	vote := voters.Vote(n)
	return fmt.Sprintf(body, vote.IDCode, vote.VoterName, vote.KOVCode, vote.District)
}

// recordVote records the nth invented vote in the election RK, with n as the idempotency key.
func recordVote(api apitest.Client, n int64) (apitest.Response, error) {
	return api.With("Idempotency-Key", fmt.Sprint(n)).Try(http.MethodPost, "/elections/RK/facts", recordingBody(n))
}

func lookUpBody(idCode string) string { return fmt.Sprintf(`{"idCode":%q}`, idCode) }

// startCollector also returns an entry for evoters.collectors.
// With it, the party ehs follows the collector as the election FOLLOWED.
func startCollector(t *testing.T) (source *collector.Collector, entry string) {
	t.Helper()
	certificate, err := xroad.GenerateCertificate("collector", collector.ServerName)
	require.NoError(t, err)
	source, err = collector.Start(t.Context(), "127.0.0.1:0", certificate, testenv.Certificate(t, "ehs").Leaf)
	require.NoError(t, err)
	t.Cleanup(source.Close)
	authority := testenv.WriteTemp(t, "collector.pem", pemfile.Certificate(certificate))
	const format = `{election: FOLLOWED, address: %q, server_name: %s, root_ca: %q,
  certificate: tls.pem, key: tls.key, interval: 100ms}`
	return source, fmt.Sprintf(format, source.Address(), collector.ServerName, authority)
}
