package e2e_test

import (
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	clusterSize = 3
	// These bound the calls under way on all nodes together (M and Mk in the FAIS design).
	clusterInFlight           = 8
	clusterInFlightPerContext = 5
)

// leasedJobs are the jobs that only one node at a time may do.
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

const clusterRunningListSections = `takeover_after: 3s
evoters: {allow: [%[1]s], collectors: [%[2]s]}
mirror: {security_server: %[3]q, certificate: vis3.pem, key: vis3.key, client: %[1]s, service: %[4]s, interval: 200ms}
`

const clusterBulkSection = `bulk:
  requesters: [{ovm: %q, ais: %d, client: %s}]
  isss: &registers {url: %q, certificate: fais.pem, key: fais.key, root_ca: registers.pem}
  iszr: *registers
  permissions_file: permissions.csv
  data_box:
    url: %q
    certificate: fais.pem
    key: fais.key
    root_ca: registers.pem
    interval: 200ms
    timeout: 2s
    seal: {certificate: fais.pem, key: fais.key}
  max_in_flight: %d
  max_in_flight_per_context: %d
  tick: 100ms
  call_timeout: 2s
  poll_interval: 1h
  poll_burst: 3
`

// With its permissions in a file, a node calls the registers only for items, and those calls are what is limited.
const clusterPermissions = `ovm,agenda,activity,ais,context,operation,dataitems
99999994,X999,XR1,999001,*,read write,*
`

func startCluster(t *testing.T) *cluster {
	t.Helper()
	testenv.NeedLibxml2(t)
	c := &cluster{t: t, postgres: testenv.OwnPostgres(t), registers: startRegisters(t), isds: startISDS(t)}
	c.provider = newRunningList(t, testenv.SQLite, draftDialect)
	var collectorEntry string
	c.collector, collectorEntry = startCollector(t)
	network := newHealthNetwork(t)
	answering := messagingSettings{own: "sync_url: " + startAnsweringApplication(t)}
	c.clinic = network.install(testenv.SQLite(t), health.Clinic, answering)
	c.clinic.serve()

	sections := fmt.Sprintf(clusterRunningListSections,
		vis3ID, collectorEntry, c.provider.securityServer.URL(), draftDialect.service)
	sections += fmt.Sprintf(clusterBulkSection,
		registers.Requester.OVM, registers.Requester.AIS, aisID,
		c.registers.URL(), c.isds.URL()+"/cert/DS",
		clusterInFlight, clusterInFlightPerContext)
	sections += network.section(health.Portal, messagingSettings{})
	for range clusterSize {
		c.nodes = append(c.nodes, c.startNode(sections))
	}
	return c
}

func (c *cluster) startNode(sections string) *clusterNode {
	// The server ends a frozen node's transaction soon, so that its locks do not hold the others up.
	database := c.postgres.URL("postgres") + "&idle_in_transaction_session_timeout=2s"
	n := &clusterNode{xroadAddress: testenv.FreeAddress(c.t)}
	n.installation = install(c.t, "ehs", database, listenerSection(n.xroadAddress)+sections)
	for _, party := range []string{"vis3", "fais", "registers"} {
		n.writeKeyPair(party, *testenv.Certificate(c.t, party))
	}
	n.write("permissions.csv", clusterPermissions)
	n.process = n.serve()
	return n
}

// impatientAdmin returns a client that gives up on a frozen node, as a load balancer would.
func (n *clusterNode) impatientAdmin() apitest.Client {
	transport := &http.Transport{DisableKeepAlives: true, ResponseHeaderTimeout: 2 * time.Second}
	return apitest.NewClient(n.t, n.adminURL(), transport).WithToken(adminToken)
}

func (n *clusterNode) asSecurityServer(client xroad.ClientID) apitest.Client {
	transport := &http.Transport{
		TLSClientConfig:       xroad.ClientTLSConfig(testenv.Certificate(n.t, "security server"), pinOf(n.t, "ehs")),
		TLSHandshakeTimeout:   5 * time.Second,
		ResponseHeaderTimeout: 5 * time.Second,
	}
	return apitest.NewClient(n.t, "https://"+n.xroadAddress, transport).With(xroad.HeaderClient, client.String())
}

// believesItLeads reports whether the last that the node has logged about a job is that it took the job over.
func (n *clusterNode) believesItLeads(job string) bool {
	log := n.process.Log()
	tookOver := strings.LastIndex(log, fmt.Sprintf(`takes a job over","job":%q`, job))
	lostLease := strings.LastIndex(log, fmt.Sprintf(`lease","job":%q`, job))
	return tookOver > lostLease
}

// leader waits until just one node has the job, not counting one that is frozen.
func (c *cluster) leader(job string, frozen *clusterNode) *clusterNode {
	c.t.Helper()
	var leaders []*clusterNode
	waitFor(c.t, "one node to have the job "+job, func() bool {
		leaders = nil
		for _, n := range c.nodes {
			if n != frozen && !n.process.Exited() && n.believesItLeads(job) {
				leaders = append(leaders, n)
			}
		}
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
	// One poll on each node uses up the burst that they share.
	const unknownRequest = "/bulk/v1/requests/00000000-0000-4000-8000-000000000000"
	for _, n := range c.nodes {
		n.asSecurityServer(aisID).Get(unknownRequest).Expect(404)
	}
	c.nodes[0].asSecurityServer(aisID).Get(unknownRequest).Expect(429)

	// Work in another context, submitted later, shows that every node has had the chance to break the pause.
	const rows = 50
	c.nodes[0].output("bulk", "pause", "X999.Paused")
	c.submit(registers.Request{ID: "paused", Context: "X999.Paused", Rows: companyRows(1, rows)})
	c.submit(registers.Request{ID: "beside", Rows: companyRows(1, rows)}, "--wait")
	require.Zero(c.t, c.registers.TakePeaks().ByContext["X999.Paused"])
}

func (c *cluster) submit(request registers.Request, flags ...string) {
	n := c.nodes[1]
	file := n.write("request.json", string(request.JSON()))
	n.output(append([]string{"bulk", "submit", file}, flags...)...)
}

// checkSynchronousCalls has each node call. All read the one reply queue, so most replies reach another node.
func (c *cluster) checkSynchronousCalls() {
	for call := range 3 * clusterSize {
		api := c.nodes[call%clusterSize].admin("/messaging/v1")
		api.Post("/calls", letterToClinic("Hei")).Expect(200, answerToPortalsHei)
	}
}
