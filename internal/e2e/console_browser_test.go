package e2e_test

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// demoCopy is the console's page for the election that the demo mirrors.
const demoCopy = "/running-list/mirrored/RK_DEMO"

// The steps share one demo and one tab, and run in order.
func TestConsoleInChromium(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxslt(t)
	axe := readAxe(t)
	tab := startChromium(t)
	demo := startDemo(t)
	for _, step := range []struct {
		name string
		run  func(browser, liveDemo)
	}{
		{"a viewer cannot act", aViewerCannotAct},
		{"the link opens it signed in", theLinkSignsIn},
		{"every kind of page is accessible", everyKindOfPageIsAccessible},
		{"a resync", resyncInConsole},
		{"a name with a script tag is text", aScriptTagIsText},
		{"the final list", loadFinalListInConsole},
		{"a bulk request is found", findBulkRequest},
		{"a bulk request is submitted", submitInConsole},
		{"pause, cancel and resume", pauseAndCancel},
		{"a dead letter is replayed", replayDeadLetter},
		{"a message is resent", resendMessage},
		{"a rejected message is ticked and dismissed", dismissMessage},
		{"an election is opened and closed", openAndCloseElection},
		{"calls of unknown outcome are ticked and settled", settleCallsInConsole},
	} {
		t.Run(step.name, func(t *testing.T) { step.run(browser{t: t, tab: tab, axe: axe}, demo) })
	}
}

// postToThisPage sends the form for signing out to the page's own address.
// That form has this session's key, so only the role stands in the way.
const postToThisPage = `{
	const form = document.querySelector("#sign-out").form
	form.action = location.href
	form.submit()
}`

func aViewerCannotAct(b browser, d liveDemo) {
	b.open(d.console + demoCopy)
	b.requireAccessible()
	b.enter("#token", d.viewerToken)
	require.Contains(b.t, b.text("h1"), "RK_DEMO", "sign-in leads on to the page that was asked for")
	require.Zero(b.t, b.count("#start-resync, #verify, #code, #load-final-list"))
	actions := []string{demoCopy + "/resync", "/messaging/dead-letters/1/replay", "/bulk/contexts/X999.Firma/pause"}
	for _, path := range actions {
		require.EqualValues(b.t, 403, b.open(d.console+path))
		require.EqualValues(b.t, 403, b.load(chromedp.Evaluate[chromedp.Void](postToThisPage)))
		require.Contains(b.t, b.text("main"), "needs the role operator")
	}
	d.api(b.t).Get("/admin/mirror/v1/elections/RK_DEMO/resync").Expect(404)
	d.api(b.t).Get("/messaging/v1/dead-letters/1").Expect(200)
	b.click("#sign-out")
	require.Equal(b.t, "Sign in", b.text("h1"))
}

func theLinkSignsIn(b browser, d liveDemo) {
	b.open(d.link)
	require.GreaterOrEqual(b.t, b.count(".summary"), 4)
	b.await("#verdict", "1 dead letter")
}

func resyncInConsole(b browser, d liveDemo) {
	b.open(d.console + demoCopy)
	b.click("#start-resync")
	d.api(b.t).Get("/admin/mirror/v1/elections/RK_DEMO/resync").Expect(404)
	b.click("#confirm")
	b.await("#resync", "finished")
	require.Contains(b.t, b.text("#resync"), "0 changed")
	b.click("#verify")
	require.Contains(b.t, b.text("main"), "The copy is identical")
	b.requireAccessible()
}

func aScriptTagIsText(b browser, d liveDemo) {
	const code = "10001010013"
	const name = `<script>document.title="hit"</script><img src=x>`
	roadside(b.t, "evoters", "record", "RK_DEMO", "--config", d.config("ehs"),
		"--idcode", code, "--votername", name, "--kovcode", "0068", "--electoraldistrictid", "4")
	testenv.WaitFor(b.t, "the vote to be mirrored", func() bool {
		answer := d.api(b.t).Post("/admin/mirror/v1/elections/RK_DEMO/lookup", lookUpBody(code))
		return strings.Contains(answer.Body, `"eVoted":true`)
	})
	b.open(d.console + demoCopy)
	b.enter("#code", code)
	require.Contains(b.t, b.text("#voter"), name)
	require.Zero(b.t, b.count("main script, main img"))
	require.NotContains(b.t, inBrowser(b, chromedp.Location()), code)
	b.requireAccessible()
	b.click("#lookups")
	require.Regexp(b.t, `demo\s+console\s+mirror.lookup`, b.text("main table"))
	require.NotContains(b.t, b.text("main"), code)
}

// downloadDifferences posts the form as its button would. It is polled, and gives the answer once that has come.
const downloadDifferences = `{
	const button = document.querySelector("#download")
	window.asked ??= fetch(button.formAction, {method: "POST", body: new FormData(button.form)})
		.then(response => response.text())
		.then(text => window.csv = text)
	return window.csv
}`

// downloadProtocol is polled too, and gives the first four bytes of the protocol.
const downloadProtocol = `{
	window.asked ??= fetch(document.querySelector("#protocol").href)
		.then(response => response.text())
		.then(text => window.pdf = text.slice(0, 4))
	return window.pdf
}`

// poll runs the body of a JavaScript function again and again, until it returns a text.
func (b browser) poll(functionBody string) (text string) {
	b.t.Helper()
	waitFor(b.t, "a result of "+functionBody, func() bool {
		text = inBrowser(b, chromedp.Evaluate[string]("(() => "+functionBody+")() ?? ''"))
		return text != ""
	})
	return text
}

func loadFinalListInConsole(b browser, d liveDemo) {
	stranger := voters.Vote(900_000).IDCode
	file := testenv.WriteTemp(b.t, "final.csv", []byte("idcode\n"+voters.Vote(1).IDCode+"\n"+stranger+"\n"))
	b.open(d.console + demoCopy)
	b.click("#load-final-list")
	inBrowser(b, chromedp.SetUploadFiles("#file", []string{file}))
	b.click("#compare")
	const reconciliation = "/admin/mirror/v1/elections/RK_DEMO/reconciliation"
	require.Contains(b.t, b.text("main"), "does not decide")
	b.requireAccessible()
	d.api(b.t).Get(reconciliation).Expect(404)
	require.Contains(b.t, b.poll(downloadDifferences), stranger+",final list\n")

	b.click("#confirm")
	require.Contains(b.t, b.text("main"), stranger)
	require.NotContains(b.t, b.text("main"), voters.Vote(1).IDCode)
	b.requireAccessible()
	b.open(d.console + "/")
	require.Contains(b.t, b.text("main"), "final list")

	b.open(d.console + demoCopy + "/unload-final-list")
	b.click("#confirm")
	d.api(b.t).Get(reconciliation).Expect(404)
}

func findBulkRequest(b browser, d liveDemo) {
	b.open(d.console + "/bulk/requests")
	b.enter("#id", " "+d.bulkRequest+" ")
	require.Equal(b.t, 1, b.count("main tbody tr"))
	b.click("main tbody a")
	require.Regexp(b.t, `(?s)processed.*600\s+succeeded.*Received.*Processing began.*Finished`, b.text("main"))
	b.click("#results")
	require.Equal(b.t, 50, b.count("main tbody tr"))
	b.click("a[rel=next]")
	require.Regexp(b.t, `^52\s`, b.text("main tbody tr"))

	b.open(d.console + "/bulk")
	b.click(`.tiles a[href$="state=rejected"]`)
	require.Equal(b.t, b.count("main tbody tr"), b.count("main tbody .state.bad"))
	b.click("main tbody a")
	require.Contains(b.t, b.text("main"), "check digit is wrong")
	b.requireAccessible()
	require.Equal(b.t, "%PDF", b.poll(downloadProtocol))
}

func pauseAndCancel(b browser, d liveDemo) {
	b.open(d.console + "/bulk/contexts/X999.Firma/pause")
	b.click("#confirm")
	request := registers.Request{ID: "held", Context: "X999.Firma", Rows: companyRows(1, 3)}
	file := testenv.WriteTemp(b.t, "request.json", request.JSON())
	roadside(b.t, "bulk", "submit", file, "--config", d.config("ais"))
	b.await("main table", "paused")
	b.requireAccessible()
	b.open(d.console + "/bulk/requests?id=held")
	b.requireAccessible()
	b.click("main tbody a")
	b.click("#cancel")
	b.click("#confirm")
	b.await("main .timeline", "Finished: cancelled")
	b.open(d.console + "/bulk")
	b.click(`form[action$="/resume"] button`)
	require.NotContains(b.t, b.text("main"), "paused")
}

func replayDeadLetter(b browser, d liveDemo) {
	d.api(b.t).Get("/messaging/v1/inbox").Expect(200, `"messages":[]`)
	b.open(d.console + "/messaging/dead-letters")
	b.click(".replay")
	b.click("#confirm")
	awaitText(b.t, d.api(b.t), "/messaging/v1/inbox", `"fromHerId":900001`)
	d.api(b.t).Get("/messaging/v1/dead-letters").Expect(200, `"deadLetters":[]`)
}

func resendMessage(b browser, d liveDemo) {
	b.open(d.console + "/messaging/errors")
	require.Contains(b.t, b.text("main table"), "The receiver does not take this kind of message.")
	b.click(`main a[href$="/resend"]`)
	b.click("#confirm")
	waitFor(b.t, "a second sending", func() bool { return strings.Count(b.text("main .timeline"), " sent") == 2 })
}

func dismissMessage(b browser, d liveDemo) {
	b.open(d.console + "/messaging/follow-up/rejected")
	inBrowser(b, chromedp.Evaluate[chromedp.Void](`document.querySelector("main [type=checkbox]").click()`))
	b.click("main .actions button")
	require.Equal(b.t, "Dismiss 1 message?", b.text("h1"))
	b.click("#confirm")
	require.Equal(b.t, "1 message dismissed", b.text("h1"))
	b.requireAccessible()
	d.api(b.t).Get("/messaging/v1/messages?followUp=rejected").Expect(200, `"messages":[]`)
}

func openAndCloseElection(b browser, d liveDemo) {
	b.open(d.ehsAdmin + "/console/running-list")
	b.enter("#new-election", "KOV_2029")
	b.click("#confirm")
	require.Regexp(b.t, `KOV_2029\s+open`, b.text("h1"))
	b.click("#close")
	b.click("#confirm")
	require.Regexp(b.t, `KOV_2029\s+closed`, b.text("h1"))
}
