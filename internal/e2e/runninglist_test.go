package e2e_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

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
