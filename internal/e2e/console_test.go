package e2e_test

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// visitor is a browser without scripts.
type visitor struct {
	t      *testing.T
	origin string
	client *http.Client
}

type consolePage struct {
	status     int
	header     http.Header
	path, body string
}

func newVisitor(t *testing.T, origin string) visitor {
	t.Helper()
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	return visitor{t, origin, &http.Client{Jar: jar, Transport: &http.Transport{DisableKeepAlives: true}}}
}

// visit posts the form if there is one. header is a name and a value.
func (v visitor) visit(path string, form url.Values, header ...string) consolePage {
	v.t.Helper()
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(v.t.Context(), method, v.origin+path, strings.NewReader(form.Encode()))
	require.NoError(v.t, err)
	if request.Header.Set("Content-Type", "application/x-www-form-urlencoded"); len(header) > 0 {
		request.Header.Set(header[0], header[1])
	}
	response, err := v.client.Do(request)
	require.NoError(v.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(v.t, err)
	return consolePage{response.StatusCode, response.Header, response.Request.URL.Path, string(body)}
}

func (v visitor) signIn(token string) (formKey string) {
	v.t.Helper()
	return regexp.MustCompile(`name="form-key" value="(\w+)"`).FindStringSubmatch(v.visit("/console/sign-in", url.Values{"token": {token}}).body)[1]
}

// crawl follows one link of each kind, and returns how many.
func (v visitor) crawl() int {
	links, ids := regexp.MustCompile(`(?:href|src)="(/[^"#]*)`), regexp.MustCompile(`[0-9a-f-]{36}|=\d+`)
	seen := map[string]bool{}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		page := v.visit(queue[0], nil)
		require.Equal(v.t, http.StatusOK, page.status, "%s: %s", queue[0], page.body)
		if !strings.HasPrefix(page.header.Get("Content-Type"), "text/html") {
			continue
		}
		require.Contains(v.t, page.header.Get("Content-Security-Policy"), "default-src 'none'")
		require.NotRegexp(v.t, `(src|href)="https?:|<script>| style="| on\w+="|ZgotmplZ`, page.body, queue[0])
		require.Contains(v.t, page.body, "</html>")
		for _, link := range links.FindAllStringSubmatch(page.body, -1) {
			if kind := ids.ReplaceAllString(link[1], ""); !seen[kind] {
				seen[kind], queue = true, append(queue, html.UnescapeString(link[1]))
			}
		}
	}
	return len(seen)
}

func TestEveryLinkThatARoleIsShownWorksForIt(t *testing.T) {
	t.Parallel()
	demo := startDemo(t)
	for _, origin := range []string{demo.admin, demo.ehsAdmin} {
		operator := newVisitor(t, origin)
		operator.signIn(demo.token)
		require.Greater(t, operator.crawl(), 25)
	}
	viewer := newVisitor(t, demo.admin)
	viewer.signIn(demo.viewerToken)
	require.Greater(t, viewer.crawl(), 35)
}

func TestConsoleSessionsAndForms(t *testing.T) {
	t.Parallel()
	database := testenv.SQLite(t)
	fais := installFAIS(t, database, testenv.FreeAddress(t), startRegisters(t), "", "")
	process := fais.watched().serve()
	origin := "http://" + fais.adminAddress
	const pause = "/console/bulk/contexts/X/pause"
	v, other := newVisitor(t, origin), newVisitor(t, origin)

	require.Equal(t, "/console/sign-in", v.visit("/console/bulk", nil).path)
	require.Equal(t, "/console/sign-in", v.visit(pause, url.Values{}).path)
	require.Equal(t, "/console/sign-in", v.visit("/console/sign-in?ticket="+adminToken, nil).path, "a token is never taken from a URL")
	require.Equal(t, http.StatusUnauthorized, v.visit("/console/sign-in", url.Values{"token": {"wrong"}}).status)
	for _, next := range []string{"http://127.0.0.1:1/", "/../../metrics", `/\127.0.0.1:1`} {
		require.Equal(t, "/console/", v.visit("/console/sign-in", url.Values{"token": {adminToken}, "next": {next}}).path)
	}

	form := url.Values{"form-key": {v.signIn(adminToken)}}
	require.Equal(t, http.StatusForbidden, v.visit(pause, url.Values{}).status)
	require.Equal(t, http.StatusForbidden, v.visit(pause, url.Values{"form-key": {other.signIn(adminToken)}}).status)
	require.Equal(t, http.StatusForbidden, v.visit(pause, form, "Sec-Fetch-Site", "same-site").status)
	require.Equal(t, http.StatusRequestEntityTooLarge, v.visit(pause, url.Values{"x": {strings.Repeat("x", 17<<10)}}).status)
	require.Contains(t, v.visit(pause, nil).body, `id="confirm"`)
	require.Contains(t, fais.output("audit", "--action", "bulk.pause"), "no such entries")
	require.Contains(t, v.visit(pause, form).body, "Paused, on every node")

	address, err := url.Parse(origin + "/console/")
	require.NoError(t, err)
	kept := v.client.Jar.Cookies(address)
	v.visit("/console/sign-out", form)
	v.client.Jar.SetCookies(address, kept)
	require.Equal(t, "/console/sign-in", v.visit("/console/", nil).path, "signing out ends the session, not only the cookie")

	require.NoError(t, testenv.ExecSQL(t, database, `UPDATE console_sessions SET expires_at = expires_at - 12 * 3600 * 1000`))
	require.Equal(t, "/console/sign-in", other.visit("/console/", nil).path, "a session lasts 12 hours")
	other.signIn(adminToken)

	require.NoError(t, process.Stop())
	process = fais.serve()
	require.Equal(t, "/console/", other.visit("/console/", nil).path, "a session outlasts a restart")
	require.NoError(t, process.Stop())
	settings, err := os.ReadFile(fais.config)
	require.NoError(t, err)
	fais.write("roadside.yaml", strings.Replace(string(settings), adminToken, "another-token-of-that-name", 1))
	fais.serve()
	require.Equal(t, "/console/sign-in", other.visit("/console/", nil).path, "but not its token")
}
