package e2e_test

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/rates"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/store"
	"github.com/roadside-xroad/roadside/store/nodes"
)

func (i installation) nodes() *nodes.Store {
	i.t.Helper()
	db, err := store.Open(i.t.Context(), i.database)
	require.NoError(i.t, err)
	i.t.Cleanup(func() { require.NoError(i.t, db.Close()) })
	return db.Nodes()
}

func (c webClient) awaitPage(path, pattern string) (match []string) {
	c.t.Helper()
	waitFor(c.t, pattern+" on "+path, func() bool {
		match = regexp.MustCompile(pattern).FindStringSubmatch(c.get(path).body)
		return match != nil
	})
	return match
}

func TestWhatOneNodeKnowsIsSeenFromAnother(t *testing.T) {
	t.Parallel()
	database := testenv.Postgres(t)
	front := install(t, "ehs", database, "")
	front.editConfig("tokens: [", "tokens: [{name: guest, role: viewer, token: a-token-that-only-views}, ")
	require.Contains(t, front.output("status"), "No server is running")
	front.serve()
	peers := startFormsPeers(t)
	peers.isds.Behave(func(databoxes.Call) databoxes.Behaviour { return databoxes.Behaviour{Maintenance: true} })
	worker := peers.install(t, database)
	worker.editConfig("admin:", "# admin:")
	process := worker.start("serve")

	operator := newWebClient(t, front.adminURL())
	formKey := operator.signIn(adminToken)
	name := operator.awaitPage("/console/nodes", `data box<span>held by (\S+:\d+)<`)[1]
	trouble := "The data box cannot be read (on " + name + ")"
	operator.awaitPage("/console/", regexp.QuoteMeta(trouble))
	for _, site := range []installation{front, worker} {
		waitFor(t, "status to tell", func() bool { return strings.Contains(site.run("status").Stdout, trouble) })
	}

	checkup := operator.awaitPage("/console/nodes", `action="([^"]+)">.*"Run doctor on `+regexp.QuoteMeta(name)+`"`)[1]
	viewer := newWebClient(t, front.adminURL())
	viewerKey := viewer.signIn("a-token-that-only-views")
	require.Equal(t, 403, viewer.post(checkup, url.Values{"form-key": {viewerKey}}).status)
	require.NotContains(t, operator.get("/console/nodes").body, "forms.seal", "looking at the page runs no check")
	require.Equal(t, 200, operator.post(checkup, url.Values{"form-key": {formKey}}).status)
	operator.awaitPage("/console/nodes", `forms\.seal`)
	require.NotContains(t, viewer.get("/console/nodes").body, "forms.seal")
	require.Contains(t, front.output("audit", "--action", "node.examine"), name)

	require.NoError(t, process.Stop())
	operator.awaitPage("/console/nodes", `>(stopped|silent)<`)
	require.Contains(t, front.output("status"), "All is well")
	require.Equal(t, 404, operator.post(checkup, url.Values{"form-key": {formKey}}).status)
}

func TestRatesSurviveARestartAndHoldNothingOfVotes(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		site := installGateway(t, newDatabase(t), "http://"+testenv.FreeAddress(t))
		site.editConfig("gateway:", "evoters: {allow: [DEV/GOV/1/portal]}\ngateway:")
		site.output("evoters", "open", "RK")
		consumer := newWebClient(t, "http://"+site.xroadAddress).with("X-Road-Client", "DEV/GOV/1/portal")
		for run := range int64(2) {
			process := site.serve()
			site.feed(fmt.Sprint(run)) // It fails, since nothing listens at the back end's address.
			recorded, err := recordVote(site.admin("/admin/evoters/v1"), run+1)
			require.NoError(t, err)
			recorded.Expect(201)
			for _, base := range []string{"/evoters/v1", "/xroad/v1"} {
				require.Equal(t, 200, consumer.get(base+"/elections/RK/lastseqno").status)
			}
			site.admin("/admin/evoters/v1").Get("/elections").Expect(200)
			require.NoError(t, process.Stop())
		}

		days, err := site.nodes().Rates(t.Context())
		require.NoError(t, err)
		require.Equal(t, []string{"Calls answered", "Gateway calls"}, days.Titles())
		now := rates.MinuteOf(time.Now())
		for _, title := range days.Titles() {
			var total rates.Count
			for _, count := range days.Sum(title, now-60, now+1) {
				total = total.Plus(count)
			}
			require.Equal(t, rates.Count{All: 2, Failed: 2}, total, title)
		}
		site.serve()
		browser := newWebClient(t, site.adminURL())
		browser.signIn(adminToken)
		require.Regexp(t, `(?s)Gateway calls.*[12] failed`, browser.get("/console/activity").body)
	})
}

func TestAChartsValuesCanBePointedAt(t *testing.T) {
	t.Parallel()
	site := install(t, "ehs", testenv.SQLite(t), "")
	hour := time.Now().UTC().Add(-3 * time.Hour).Truncate(time.Hour)
	counts := rates.Series{First: rates.MinuteOf(hour), All: make([]int64, 60), Failed: make([]int64, 60)}
	for minute := range counts.All {
		counts.All[minute] = int64(1000 + minute)
	}
	counts.Failed[1] = 3
	earlier := site.nodes()
	_, err := earlier.Beat(t.Context(), nodes.Heartbeat{ID: "earlier", Uptime: 5 * time.Hour, Stopped: true})
	require.NoError(t, err)
	require.NoError(t, earlier.SaveRates(t.Context(), "earlier", rates.Day{"Calls answered": counts}))
	site.serve()
	b := browser{t: t, tab: startChromium(t)}
	b.open(site.adminURL() + "/console/activity?hour=" + hour.Format("2006-01-02T15"))
	b.enter("#token", adminToken)
	at := func(minute string) string { return hour.Format("15:") + minute }
	run := func(script string) string { return inBrowser(b, chromedp.Evaluate[string](script)) }
	const chart = `document.querySelector("[role=slider]")`

	inBrowser(b, chromedp.SendKeys("[role=slider]", kb.Home+kb.ArrowRight))
	require.Equal(t, at("01")+" · 1,001, of which 3 failed", b.text(".marker"))
	require.Equal(t, b.text(".marker"), run(chart+".ariaValueText"))

	for _, pointer := range []struct{ event, kind, side, want string }{
		{"pointermove", "mouse", "right", at("59") + " · 1,059"},
		{"pointerdown", "touch", "left", at("00") + " · 1,000"},
	} {
		const script = `%[1]s.dispatchEvent(new PointerEvent(%[2]q,
			{bubbles: true, pointerType: %[3]q, clientX: %[1]s.getBoundingClientRect().%[4]s})).toString()`
		run(fmt.Sprintf(script, chart, pointer.event, pointer.kind, pointer.side))
		require.Equal(t, pointer.want, b.text(".marker"), pointer.kind)
	}
}
