package e2e_test

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

var varyingPart = regexp.MustCompile(`[0-9a-f-]{36}|\?.*|/\d+|(/apis/|/contexts/|/links/|/follow-up/)[^/]+`)

// kindOfPage returns the same text for the paths that one template answers.
func kindOfPage(path string) string { return varyingPart.ReplaceAllString(path, "$1") }

// crawl follows the links that differ in more than ids, and returns the paths of the pages that they lead to.
func (c webClient) crawl() (pages []string) {
	links := regexp.MustCompile(`(?:href|src)="(/[^"#]*)`)
	ids := regexp.MustCompile(`[0-9a-f-]{36}|=\d+`)
	seen := map[string]bool{}
	for queue := []string{"/console/"}; len(queue) > 0; queue = queue[1:] {
		path := queue[0]
		page := c.get(path)
		require.Equal(c.t, http.StatusOK, page.status, "%s: %s", path, page.body)
		if !strings.HasPrefix(page.header.Get("Content-Type"), "text/html") {
			continue
		}
		require.Contains(c.t, page.header.Get("Content-Security-Policy"), "default-src 'none'")
		require.NotRegexp(c.t, `(src|href)="https?:|<script>| style="| on\w+="|ZgotmplZ`, page.body, path)
		require.Contains(c.t, page.body, "</html>")
		pages = append(pages, path)
		for _, link := range links.FindAllStringSubmatch(page.body, -1) {
			if kind := ids.ReplaceAllString(link[1], ""); !seen[kind] {
				seen[kind] = true
				queue = append(queue, html.UnescapeString(link[1]))
			}
		}
	}
	return pages
}

func TestEveryLinkThatARoleIsShownWorksForIt(t *testing.T) {
	t.Parallel()
	demo := startDemo(t)
	for _, origin := range []string{demo.admin, demo.ehsAdmin} {
		operator := newWebClient(t, origin)
		operator.signIn(demo.token)
		require.Greater(t, len(operator.crawl()), 15)
	}
	viewer := newWebClient(t, demo.admin)
	viewer.signIn(demo.viewerToken)
	require.Greater(t, len(viewer.crawl()), 25)
}

func TestConsoleSessionsAndForms(t *testing.T) {
	t.Parallel()
	const (
		home   = "/console/"
		signIn = "/console/sign-in"
		pause  = "/console/bulk/contexts/X/pause"
	)
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{})
	process := fais.watched().serve()
	user := newWebClient(t, fais.adminURL())
	other := newWebClient(t, fais.adminURL())

	require.Equal(t, signIn, user.get("/console/bulk").path)
	require.Equal(t, signIn, user.post(pause, nil).path)
	require.Equal(t, signIn, user.get(signIn+"?ticket="+adminToken).path, "a token is never taken from a URL")
	require.Equal(t, http.StatusUnauthorized, user.post(signIn, url.Values{"token": {"wrong"}}).status)
	for _, next := range []string{"http://127.0.0.1:1/", "/../../metrics", `/\127.0.0.1:1`} {
		require.Equal(t, home, user.post(signIn, url.Values{"token": {adminToken}, "next": {next}}).path)
	}

	form := url.Values{"form-key": {user.signIn(adminToken)}}
	require.Equal(t, http.StatusForbidden, user.post(pause, nil).status)
	othersForm := url.Values{"form-key": {other.signIn(adminToken)}}
	require.Equal(t, http.StatusForbidden, user.post(pause, othersForm).status)
	require.Equal(t, http.StatusForbidden, user.with("Sec-Fetch-Site", "same-site").post(pause, form).status)
	oversized := url.Values{"x": {strings.Repeat("x", 17<<10)}}
	require.Equal(t, http.StatusRequestEntityTooLarge, user.post(pause, oversized).status)
	require.Contains(t, user.get(pause).body, `id="confirm"`)
	require.Contains(t, fais.output("audit", "--action", "bulk.pause"), "no such entries")
	require.Contains(t, user.post(pause, form).body, "Paused, on every node")

	address, err := url.Parse(fais.adminURL() + home)
	require.NoError(t, err)
	kept := user.client.Jar.Cookies(address)
	user.post("/console/sign-out", form)
	user.client.Jar.SetCookies(address, kept)
	require.Equal(t, signIn, user.get(home).path, "signing out ends the session, not only the cookie")

	const ageSessions = `UPDATE console_sessions SET expires_at = expires_at - 12 * 3600 * 1000`
	require.NoError(t, testenv.ExecSQL(t, fais.database, ageSessions))
	require.Equal(t, signIn, other.get(home).path, "a session lasts 12 hours")
	other.signIn(adminToken)

	require.NoError(t, process.Stop())
	process = fais.serve()
	require.Equal(t, home, other.get(home).path, "a session outlasts a restart")
	require.NoError(t, process.Stop())
	fais.editConfig(adminToken, "another-token-of-that-name")
	fais.serve()
	require.Equal(t, signIn, other.get(home).path, "but not its token")
}
