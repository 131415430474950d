package e2e_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// screens are those that each page is checked on. One is dark, so that both sets of colours are checked too.
var screens = []struct {
	width, height int64
	scheme        string
}{
	{width: 375, height: 700, scheme: "dark"},
	{width: 1280, height: 800, scheme: "light"},
}

// findFaults leaves its findings in window.faults, as one text. It stops the page's updates,
// which would take elements away from under axe-core.
const findFaults = `{
	document.querySelectorAll("[data-live]").forEach(part => part.removeAttribute("data-live"))
	document.querySelectorAll("details").forEach(details => details.open = true)
	document.documentElement.style.colorScheme = %q
	window.faults = undefined
	const width = document.documentElement.clientWidth
	const hidden = [document.documentElement, ...document.querySelectorAll(width < 800 ? ".scroll" : "html")]
		.filter(part => part.scrollWidth > part.clientWidth + 1)
		.map(part => "scrolls sideways: " + part.outerHTML.slice(0, 200))
	axe.run({resultTypes: ["violations"]})
		.then(results => results.violations
			.filter(rule => ["serious", "critical"].includes(rule.impact))
			.map(rule => rule.id + ": " + rule.nodes[0].html + " " + rule.nodes[0].failureSummary))
		.catch(failure => ["axe-core failed: " + failure])
		.then(broken => window.faults = [...hidden, ...broken].join("\n") || "none")
	undefined
}`

// requireAccessible checks the page that is open on each screen, for what axe-core rates as serious or
// critical, and for anything that has to be scrolled to sideways.
func (b browser) requireAccessible() {
	b.t.Helper()
	require.Empty(b.t, b.faults(), inBrowser(b, chromedp.Location()))
}

func (b browser) faults() (faults string) {
	b.t.Helper()
	inBrowser(b, chromedp.Evaluate[chromedp.Void](b.axe+";undefined"))
	for _, screen := range screens {
		inBrowser(b, chromedp.EmulateViewport(screen.width, screen.height))
		inBrowser(b, chromedp.Evaluate[chromedp.Void](fmt.Sprintf(findFaults, screen.scheme)))
		if found := b.poll(`{ return window.faults }`); found != "none" {
			faults += fmt.Sprintf("At %d px: %s\n", screen.width, found)
		}
	}
	return faults
}

func readAxe(t *testing.T) string {
	t.Helper()
	source, err := os.ReadFile(filepath.Join(testenv.Root(), "tools", "node_modules", "axe-core", "axe.min.js"))
	if err != nil {
		testenv.Missing(t, "axe-core, which scripts/install-npm-tools fetches,", "npm")
	}
	return string(source)
}

// everyKindOfPageIsAccessible checks all that links lead to. The other steps check the pages that only forms lead to.
func everyKindOfPageIsAccessible(b browser, d liveDemo) {
	checked := map[string]bool{}
	for _, origin := range []string{d.ehsAdmin, d.admin} {
		operator := newWebClient(b.t, origin)
		operator.signIn(d.token)
		b.open(origin + "/console/sign-in")
		b.enter("#token", d.token)
		for _, path := range operator.crawl() {
			// The overview and the list of elections differ between a provider and a mirror.
			kind := kindOfPage(path)
			if checked[kind] && kind != "/console/" && kind != "/console/running-list" {
				continue
			}
			checked[kind] = true
			require.EqualValues(b.t, http.StatusOK, b.open(origin+path), path)
			b.requireAccessible()
		}
	}
	require.EqualValues(b.t, http.StatusNotFound, b.open(d.console+"/no-such-page"))
	b.requireAccessible()

	const spoil = `document.querySelector("main").innerHTML += '<img src="assets/icon.svg" width="900">'; undefined`
	inBrowser(b, chromedp.Evaluate[chromedp.Void](spoil))
	require.Regexp(b.t, `(?s)At 375 px: scrolls sideways.*At 1280 px: image-alt`, b.faults(), "the check can fail")
}

func settleCallsInConsole(b browser, _ liveDemo) {
	breakOff := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	backend := httptest.NewServer(http.HandlerFunc(breakOff))
	b.t.Cleanup(backend.Close)
	site := installGateway(b.t, testenv.SQLite(b.t), backend.URL)
	site.serve()
	site.feed("first")
	site.feed("second")

	b.open(site.adminURL() + "/console/")
	b.enter("#token", adminToken)
	b.requireAccessible()
	b.open(site.adminURL() + "/console/gateway")
	waitFor(b.t, "two calls of unknown outcome", func() bool { return b.count("main [type=checkbox]") == 2 })
	const tickAll = `document.querySelectorAll("[type=checkbox]").forEach(box => box.click())`
	inBrowser(b, chromedp.Evaluate[chromedp.Void](tickAll))
	site.feed("third")
	waitFor(b.t, "the page to update", func() bool { return b.count("main [type=checkbox]") == 3 })
	require.Equal(b.t, 2, b.count("main :checked"), "ticks outlast an update")
	b.requireAccessible()

	b.click(`button[formaction$="/not-made"]`)
	require.Contains(b.t, b.text("main"), "Each is settled as not made")
	b.click("#confirm")
	require.Equal(b.t, "2 calls settled", b.text("h1"))
	b.open(site.adminURL() + "/console/gateway")
	require.Equal(b.t, 1, b.count("main [type=checkbox]"))
}
