package e2e_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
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

	names := regexp.MustCompile(`roadside_\w+`)
	reported := names.FindAllString(all, -1)
	watched := names.FindAllString(fileText(t, alertRules), -1)
	require.Subset(t, reported, watched, "alerts watch only what is reported")
}
