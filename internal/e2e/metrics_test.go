package e2e_test

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

var alertRules = filepath.Join(testenv.Root(), "packaging", "alerts.yaml")

func scrape(t *testing.T, origin, token string) string {
	t.Helper()
	page := newWebClient(t, origin).with("Authorization", "Bearer "+token).get("/metrics")
	require.Equal(t, 200, page.status)
	return page.body
}

func TestAlertRules(t *testing.T) {
	t.Parallel()
	promtool := testenv.Program(t, "promtool", "prometheus")
	testenv.Output(t, promtool, "check", "rules", alertRules)
	testenv.Output(t, promtool, "test", "rules", "testdata/alerts_test.yaml")
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	promtool := testenv.Program(t, "promtool", "prometheus")
	testenv.NeedLibxml2(t)
	demo := startDemo(t)
	require.Equal(t, 401, newWebClient(t, demo.admin).get("/metrics").status)
	demo.api(t).Get("/admin/mirror/v1/elections/NO_SUCH_THING/resync").Expect(404)
	newWebClient(t, demo.admin).get("/NO_SUCH_THING")
	roadside(t, "messaging", "pause", "outbox", "--config", demo.config("main"))
	testenv.WaitFor(t, "work to wait", func() bool {
		metrics := scrape(t, demo.admin, demo.viewerToken)
		isItemWaiting := strings.Contains(metrics, "roadside_bulk_context_oldest")
		isMessageWaiting := strings.Contains(metrics, "roadside_messaging_outbox_oldest")
		return isItemWaiting && isMessageWaiting
	})
	all := scrape(t, demo.admin, demo.viewerToken)
	lint := exec.CommandContext(t.Context(), promtool, "check", "metrics")
	lint.Stdin = strings.NewReader(all)
	output, err := lint.CombinedOutput()
	require.NoError(t, err, "%s", output)
	for _, line := range []string{
		`roadside_mirror_state{election="RK_DEMO",state="stopped"} 0`,
		`roadside_bulk_requests{state="rejected"} 1`,
		`roadside_bulk_context_in_flight_limit{context="X999.Firma"} 16`,
		`roadside_bulk_system_up{system="ISSS"} 1`,
		`roadside_concern{code="link_paused",severity="warning",subject="outbox"} 1`,
		`roadside_messaging_dead_letters 1`,
		`roadside_messaging_follow_ups{reason="overdue"} 0`,
		`roadside_messaging_link_paused{link="outbox"} 1`,
		`roadside_service_readable{service="bulk"} 1`,
	} {
		require.Contains(t, all, line+"\n")
	}
	require.NotRegexp(t, `NO_SUCH_THING|[0-9a-f]{8}-[0-9a-f]{4}-`, all, "no label is a caller's choice")
	const consumer = `{client="DEMO/GOV/10000002/vis3",election="RK_DEMO"}`
	providers := scrape(t, demo.ehsAdmin, demo.token)
	require.Contains(t, providers, "roadside_evoters_consumer_asked_timestamp_seconds"+consumer)

	// The demo follows no collector, so those metrics come from another node.
	source, collectorEntry := startCollector(t)
	source.Set(collector.State{Facts: voters.Facts(1, 7)})
	ehs := install(t, "ehs", testenv.SQLite(t), "evoters: {collectors: ["+collectorEntry+"]}")
	ehs.serve()
	testenv.WaitFor(t, "the collector's facts", func() bool {
		const following = `roadside_evoters_collector_state{election="FOLLOWED",state="following"} 1`
		return strings.Contains(scrape(t, ehs.adminURL(), adminToken), following)
	})
	all += scrape(t, ehs.adminURL(), adminToken)
	require.Contains(t, all, `roadside_evoters_facts{election="FOLLOWED"} 7`)

	exposed := parseExposition(all + providers + scrapeFormsAndGateway(t) + scrapeInbox(t, demo))
	for _, query := range slices.Concat(alertQueries(t), dashboardQueries(t)) {
		assert.Empty(t, exposed.mistakesIn(query), query.Expr)
	}
}

func TestARegisterThatWasNeverCalledIsNotReportedAsUp(t *testing.T) {
	t.Parallel()
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{})
	fais.serve()
	scraped := scrape(t, fais.adminURL(), adminToken)
	require.Contains(t, scraped, `roadside_service_readable{service="bulk"} 1`)
	require.NotContains(t, scraped, "roadside_bulk_system_up")
}

// awaitScrape returns a node's metrics once they have all the names.
func awaitScrape(t *testing.T, origin, token string, names ...string) (scraped string) {
	t.Helper()
	waitFor(t, strings.Join(names, " and "), func() bool {
		scraped = scrape(t, origin, token)
		return !slices.ContainsFunc(names, func(name string) bool { return !strings.Contains(scraped, name) })
	})
	return scraped
}

// scrapeFormsAndGateway returns what the demo lacks: a data box that serves only forms, a waiting form and a gateway.
func scrapeFormsAndGateway(t *testing.T) string {
	t.Helper()
	peers := startFormsPeers(t)
	peers.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Down: egov.ISZR} })
	peers.isds.Deliver(registers.SampleForms()[0])
	fais := peers.install(t, testenv.SQLite(t))
	fais.serve()
	gateway := installGateway(t, testenv.SQLite(t), "http://"+testenv.FreeAddress(t))
	gateway.serve()
	gateway.feed("first")
	return awaitScrape(t, fais.adminURL(), adminToken, "forms_data_box_up", "forms_oldest_waiting") +
		awaitScrape(t, gateway.adminURL(), adminToken, "gateway_calls_total")
}

// scrapeInbox returns the demo's metrics while a message waits in its inbox.
func scrapeInbox(t *testing.T, demo liveDemo) string {
	t.Helper()
	roadside(t, "messaging", "send", filepath.Join(demo.dir, "clinic", "letter.xml"), "--config", demo.config("clinic"))
	return awaitScrape(t, demo.admin, demo.viewerToken, "messaging_inbox_oldest")
}
