package e2e_test

import (
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	clusterSize = 3
	// These bound the calls under way on all nodes together (M and Mk in the FAIS design).
	clusterInFlight           = 8
	clusterInFlightPerContext = 5
	// strikesPerDatabaseCrash is how seldom PostgreSQL crashes after the first time, which is in the first round.
	strikesPerDatabaseCrash = 60
)

// leasedJobs are the jobs that only one node at a time may do.
var leasedJobs = []string{"mirror", "collector FOLLOWED", "data box"}

// TestThreeNodes keeps every service at work on three nodes while they are killed and frozen, and then checks what the
// manual promises. ROADSIDE_DISTURBANCES is the least number of aimed kills and freezes, and ROADSIDE_SEED their plan.
func TestThreeNodes(t *testing.T) {
	plan := planStrikes(t)
	c := startCluster(t, plan)
	load := c.startLoad()
	load.advance()

	killed := c.leader("mirror")
	killed.kill()
	load.advance()
	c.revive()

	for _, job := range []string{"data box", "collector FOLLOWED"} {
		frozen := c.leader(job)
		frozen.freeze()
		load.advance()
		c.awaitLeaders()
		frozen.thaw()
	}

	for number := range plan {
		c.strikeNext()
		if number%strikesPerDatabaseCrash == len(moments)/2 {
			t.Logf("PostgreSQL crashes after strike %d of %d", number+1, len(plan))
			c.crashDatabase()
		}
		require.False(t, t.Failed(), "something has gone wrong by strike %d", number+1)
	}
	c.storm.calm(t)
	load.advance()
	c.awaitLeaders()

	load.finishAndCheck()
	c.checkSharedLimits()
	c.checkSynchronousCalls()
	for _, n := range c.nodes {
		require.NoError(t, n.process.Stop())
	}
}

// cluster is three nodes with every service on one PostgreSQL, and all that surrounds them.
type cluster struct {
	t        *testing.T
	postgres *testenv.PostgresServer
	nodes    []*clusterNode
	storm    storm
	pace     pace

	provider       *runningList
	collector      *collector.Collector
	collectorEntry string
	// isss takes the bulk requests' calls, and fais.registers those of the forms, so that each is counted by itself.
	isss    *registers.Registers
	fais    formsPeers
	network *healthNetwork
	clinic  installation
	zoo     *zoo
}

func startCluster(t *testing.T, plan []strike) *cluster {
	t.Helper()
	testenv.NeedLibxml2(t)
	c := &cluster{t: t, postgres: testenv.OwnPostgres(t), isss: startRegisters(t), fais: startFormsPeers(t)}
	c.storm.waiting = slices.Clone(plan)
	c.storm.dealt = map[blow]int{}
	c.provider = newRunningList(t, testenv.SQLite, draftDialect)
	c.collector, c.collectorEntry = startCollector(t)
	c.network = newHealthNetwork(t)
	answering := messagingSettings{own: "sync_url: " + startAnsweringApplication(t)}
	c.clinic = c.network.install(testenv.SQLite(t), health.Clinic, answering)
	c.clinic.serve()
	c.zoo = startZoo(c)
	for range clusterSize {
		c.nodes = append(c.nodes, c.installNode())
	}
	c.revive()
	return c
}

// clusterSections take the addresses of one node's own ways to its counterparts, as ${NAME}.
const clusterSections = `takeover_after: 3s
evoters: {allow: [${VIS3}], collectors: [${COLLECTOR}]}
mirror: {security_server: "${PROVIDER}", security_server_certificates: [registers.pem],
  certificate: vis3.pem, key: vis3.key, client: ${VIS3}, service: ${RUNNING_LIST}, interval: 200ms}
bulk:
  requesters: [{ovm: "99999994", ais: 999001, client: ${AIS}}]
  isss: {url: "${ISSS}", certificate: fais.pem, key: fais.key, root_ca: registers.pem}
  iszr: {url: "${ISZR}", certificate: fais.pem, key: fais.key, root_ca: registers.pem}
  permissions_file: permissions.csv
  data_box: {url: "${ISDS}/cert/DS", certificate: fais.pem, key: fais.key, root_ca: registers.pem,
    interval: 200ms, timeout: 2s, seal: {certificate: fais.pem, key: fais.key}}
  max_in_flight: ${M}
  max_in_flight_per_context: ${MK}
  tick: 100ms
  call_timeout: 2s
  poll_interval: 1h
  poll_burst: 3
forms: {ovm: "99999994", ais: 999001, agenda: X999, activity: XR1, allow: [${AIS}], tick: 200ms,
  records: {url: "${RECORDS}", root_ca: registers.pem, source: FAIS, target: ESSL, actor: automat}}
gateway:
  publish: [{base: /pets/v1, description: pets.yaml, allow: [${VIS3}], remember_answers: 24h,
    backend: "${BACKEND}", backend_tls: {root_ca: registers.pem}}]
  consume: {listen: "${PROXY}", security_server: "${ZOO}", security_server_certificates: [registers.pem],
    certificate: vis3.pem, key: vis3.key, client: ${VIS3}, services: {zoo: ${PETS}}}
`

// With its permissions in a file, a node calls the registers only for items, and those calls are what is limited.
const clusterPermissions = `ovm,agenda,activity,ais,context,operation,dataitems
99999994,X999,XR1,999001,*,read write,*
`

func (c *cluster) installNode() *clusterNode {
	n := &clusterNode{xroadAddress: testenv.FreeAddress(c.t), proxyAddress: testenv.FreeAddress(c.t)}
	way := ways{t: c.t, storm: &c.storm, node: n}
	collectorWay := way.relay(c.collector.Address(), 1, atCollector, atCollector)
	sections := strings.NewReplacer(
		"${VIS3}", vis3ID.String(),
		"${AIS}", aisID.String(),
		"${RUNNING_LIST}", draftDialect.service.String(),
		"${PETS}", petsService.String(),
		"${M}", fmt.Sprint(clusterInFlight),
		"${MK}", fmt.Sprint(clusterInFlightPerContext),
		"${PROXY}", n.proxyAddress,
		"${COLLECTOR}", strings.Replace(c.collectorEntry, c.collector.Address(), collectorWay, 1),
		"${PROVIDER}", way.front(c.providersSecurityServer(), sign{text: "batchfrom", moment: atMirrorBatch}),
		"${ISSS}", way.front(c.isss, sign{text: writtenContext, moment: atBulkWrite}, sign{moment: atBulkRead}),
		"${ISZR}", way.front(c.fais.registers, sign{moment: atFormRead}),
		"${ISDS}", way.front(c.fais.isds, dataBoxSigns...),
		"${RECORDS}", way.front(c.fais.records, sign{moment: atRecords}),
		"${BACKEND}", way.front(c.zoo, sign{moment: atBackEnd}),
		"${ZOO}", way.front(c.zoo.securityServer, sign{moment: atSecurityServer}),
	).Replace(clusterSections)

	// The time-out also sets the lease that a killed node leaves behind.
	messaging := c.network.section(health.Portal, messagingSettings{section: "send_timeout: 3s"})
	brokerWay := way.relay(c.network.broker.Address, leastMessageBytes, atLetterSent, atReceipt)
	sections += strings.Replace(messaging, c.network.broker.Address, brokerWay, 1)

	// The server ends a frozen node's transaction soon, so that its locks do not hold the others up.
	database := c.postgres.URL("postgres") + "&idle_in_transaction_session_timeout=2s"
	n.installation = install(c.t, "ehs", database, listenerSection(n.xroadAddress)+sections)
	for _, party := range []string{"vis3", "fais", "registers"} {
		n.writeKeyPair(party, *testenv.Certificate(c.t, party))
	}
	n.write("permissions.csv", clusterPermissions)
	n.write("pets.yaml", feedings)
	c.t.Cleanup(n.end)
	return n
}

func (c *cluster) providersSecurityServer() http.Handler {
	target, err := url.Parse(c.provider.securityServer.URL())
	require.NoError(c.t, err)
	settings := xroad.ClientTLSConfig(testenv.Certificate(c.t, "vis3"), c.provider.securityServer.Pins())
	return &httputil.ReverseProxy{
		Rewrite:      func(r *httputil.ProxyRequest) { r.SetURL(target) },
		Transport:    &http.Transport{TLSClientConfig: settings},
		ErrorHandler: func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) },
	}
}

// revive starts the nodes that are down.
func (c *cluster) revive() {
	c.t.Helper()
	for _, n := range c.nodes {
		n.revive()
	}
}

func (c *cluster) crashDatabase() {
	c.postgres.Stop()
	c.pick(0).admin("").Get("/readyz").Expect(503)
	require.NoError(c.t, c.postgres.Start())
}

// pick returns the node whose turn it is or, as a load balancer would, the next one that is up.
func (c *cluster) pick(turn int64) *clusterNode {
	for skipped := range int64(clusterSize) {
		if n := c.nodes[(turn+skipped)%clusterSize]; n.isUp() {
			return n
		}
	}
	return c.nodes[turn%clusterSize]
}

// leader waits until just one of the nodes that are up has the job.
func (c *cluster) leader(job string) *clusterNode {
	c.t.Helper()
	var leaders []*clusterNode
	waitFor(c.t, "one node to have the job "+job, func() bool {
		leaders = nil
		for _, n := range c.nodes {
			if n.isUp() && n.believesItLeads(job) {
				leaders = append(leaders, n)
			}
		}
		return len(leaders) == 1
	})
	return leaders[0]
}

func (c *cluster) awaitLeaders() {
	c.t.Helper()
	for _, job := range leasedJobs {
		c.leader(job)
	}
}

// checkSynchronousCalls has each node call. All read the one reply queue, so most replies reach another node.
func (c *cluster) checkSynchronousCalls() {
	for call := range 3 * clusterSize {
		api := c.nodes[call%clusterSize].admin("/messaging/v1")
		api.Post("/calls", letterToClinic("Hei")).Expect(200, answerToPortalsHei)
	}
}
