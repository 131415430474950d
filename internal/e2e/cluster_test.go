package e2e_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

const clusterM, clusterMk = 8, 5

var leasedJobs = []string{"mirror", "collector FOLLOWED", "data box"}

// cluster is three nodes with every job on one PostgreSQL, and all that surrounds them.
type cluster struct {
	t         *testing.T
	postgres  *testenv.PostgresServer
	nodes     []*clusterNode
	provider  *runningList
	collector *collector.Collector
	registers *registers.Registers
	isds      *databoxes.ISDS
	clinic    installation
}

type clusterNode struct {
	installation
	xroadAddress string
	process      *harness.Process
}

func startCluster(t *testing.T) *cluster {
	t.Helper()
	testenv.NeedLibxml2(t)
	c := &cluster{t: t, postgres: testenv.OwnPostgres(t), registers: startRegisters(t), isds: startISDS(t)}
	c.provider = newRunningList(t, testenv.SQLite, "e-voters-running-list", "/evoters/v1")
	var followed string
	c.collector, followed = startCollector(t)
	network := newHealthNetwork(t)
	c.clinic = network.install(testenv.SQLite(t), health.Clinic, health.Portal, "", "sync_url: "+startAnsweringApplication(t), "")
	c.clinic.serve()
	for range 3 {
		n := &clusterNode{xroadAddress: testenv.FreeAddress(t)}
		n.installation = install(t, "ehs", c.postgres.URL("postgres")+"&idle_in_transaction_session_timeout=2s", listenerSection(n.xroadAddress)+fmt.Sprintf(`
takeover_after: 3s
evoters: {allow: [%[1]s], collectors: [%[2]s]}
mirror: {security_server: %[3]q, certificate: vis3.pem, key: vis3.key, client: %[1]s, service: %[4]s, interval: 200ms}
bulk:
  requesters: [{ovm: %[5]q, ais: %[6]d, client: %[7]s}]
  isss: &registers {url: %[8]q, certificate: fais.pem, key: fais.key, root_ca: registers.pem}
  iszr: *registers
  permissions_file: permissions.csv
  data_box: {url: %[9]q, certificate: fais.pem, key: fais.key, root_ca: registers.pem, interval: 200ms, timeout: 2s, seal: {certificate: fais.pem, key: fais.key}}
  max_in_flight: %[10]d
  max_in_flight_per_context: %[11]d
  tick: 200ms
  call_timeout: 2s
  poll_interval: 1h
  poll_burst: 3
`, vis3ID, followed, c.provider.securityServer.URL(), ehsID.Service("e-voters-running-list"), registers.Requester.OVM, registers.Requester.AIS, aisID,
			c.registers.URL(), c.isds.URL()+"/cert/DS", clusterM, clusterMk)+network.section(health.Portal, health.Clinic, "", "", ""))
		for _, party := range []string{"vis3", "fais", "registers"} {
			require.NoError(t, pemfile.Write(filepath.Join(n.dir, party), *testenv.Certificate(t, party)))
		}
		// With a file, all that the registers count are items' calls, which is what M limits.
		n.write("permissions.csv", "ovm,agenda,activity,ais,context,operation,dataitems\n99999994,X999,XR1,999001,*,read write,*\n")
		n.process, c.nodes = n.serve(), append(c.nodes, n)
	}
	return c
}

// impatient gives up on a frozen node, as a load balancer would.
func (n *clusterNode) impatient(base string) apitest.Client {
	return apitest.NewClient(n.t, "http://"+n.adminAddress+base, &http.Transport{DisableKeepAlives: true, ResponseHeaderTimeout: 2 * time.Second}).WithToken(adminToken)
}

func (n *clusterNode) asSecurityServer(client xroad.ClientID) apitest.Client {
	return apitest.NewClient(n.t, "https://"+n.xroadAddress, &http.Transport{
		TLSClientConfig:     xroad.ClientTLSConfig(testenv.Certificate(n.t, "security server"), xroad.Pins{testenv.Certificate(n.t, "ehs").Leaf}),
		TLSHandshakeTimeout: 5 * time.Second, ResponseHeaderTimeout: 5 * time.Second,
	}).With(xroad.HeaderClient, client.String())
}

// believesItLeads is what the node's log last said of a job.
func (n *clusterNode) believesItLeads(job string) bool {
	log := n.process.Log()
	return strings.LastIndex(log, fmt.Sprintf(`takes a job over","job":%q`, job)) > strings.LastIndex(log, fmt.Sprintf(`lease","job":%q`, job))
}

// leader waits until just one node has the job, not counting one that is frozen.
func (c *cluster) leader(job string, frozen *clusterNode) *clusterNode {
	c.t.Helper()
	var leaders []*clusterNode
	waitFor(c.t, "one node to have the job "+job, func() bool {
		leaders = slices.DeleteFunc(slices.Clone(c.nodes), func(n *clusterNode) bool { return n == frozen || n.process.Exited() || !n.believesItLeads(job) })
		return len(leaders) == 1
	})
	return leaders[0]
}

func TestThreeNodes(t *testing.T) {
	c := startCluster(t)
	load := c.startLoad()
	load.advance(nil)

	killed := c.leader("mirror", nil)
	killed.process.Kill()
	load.advance(killed)
	killed.process = killed.serve()

	for _, job := range []string{"data box", "collector FOLLOWED"} {
		frozen := c.leader(job, nil)
		frozen.process.Signal(syscall.SIGSTOP)
		load.advance(frozen)
		for _, job := range leasedJobs {
			c.leader(job, frozen)
		}
		frozen.process.Signal(syscall.SIGCONT)
	}

	c.postgres.Stop()
	c.nodes[0].admin("").Get("/readyz").Expect(503)
	require.NoError(t, c.postgres.Start())
	load.advance(nil)
	for _, job := range leasedJobs {
		c.leader(job, nil)
	}

	load.finishAndCheck()
	c.checkSharedLimits()
	c.checkSynchronousCalls()
	for _, n := range c.nodes {
		require.NoError(t, n.process.Stop())
	}
}

func (c *cluster) checkSharedLimits() {
	for _, n := range c.nodes {
		n.asSecurityServer(aisID).Get("/bulk/v1/requests/00000000-0000-4000-8000-000000000000").Expect(404)
	}
	c.nodes[0].asSecurityServer(aisID).Get("/bulk/v1/requests/00000000-0000-4000-8000-000000000000").Expect(429)

	// Work in another context, submitted later, shows that every node has had the chance.
	c.nodes[0].output("bulk", "pause", "X999.Paused")
	c.submit(registers.Request{ID: "paused", Context: "X999.Paused", Rows: registers.Rows("ico", registers.ICO, 1, 10)})
	c.submit(registers.Request{ID: "beside", Rows: registers.Rows("ico", registers.ICO, 1, 10)}, "--wait")
	require.Zero(c.t, c.registers.TakePeaks().ByContext["X999.Paused"])
}

func (c *cluster) submit(request registers.Request, flags ...string) {
	n := c.nodes[1]
	n.output(append([]string{"bulk", "submit", n.write("request.json", string(request.JSON()))}, flags...)...)
}

// All three nodes read the one reply queue, so most replies reach a node that does not wait for them.
func (c *cluster) checkSynchronousCalls() {
	for call := range 9 {
		c.nodes[call%3].admin("/messaging/v1").Post("/calls", string(health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei"}.XML())).Expect(200, "900002true")
	}
}
