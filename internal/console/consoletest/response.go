package consoletest

import (
	"html"
	"net/http"
	"regexp"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/server"
)

// Response is a page, a redirect or a download.
type Response struct {
	Status int
	Header http.Header
	Body   string
	site   *Site
}

// Expect checks the status, and that the body has each text.
func (r Response) Expect(status int, texts ...string) Response {
	r.site.t.Helper()
	require.Equal(r.site.t, status, r.Status, "the body:\n%s\nthe log:\n%s", r.Body, r.site.Log)
	for _, text := range texts {
		require.Contains(r.site.t, r.Body, text)
	}
	return r
}

// Lacks checks that the body has none of the texts.
func (r Response) Lacks(texts ...string) Response {
	r.site.t.Helper()
	for _, text := range texts {
		require.NotContains(r.site.t, r.Body, text)
	}
	return r
}

// ExpectRedirect checks that the browser is sent to a path of the console.
func (r Response) ExpectRedirect(path string) {
	r.site.t.Helper()
	r.Expect(http.StatusSeeOther)
	require.Equal(r.site.t, server.ConsoleBase+path, r.Header.Get("Location"))
}

// ExpectDownload checks that the response is a file to save, and returns its content.
func (r Response) ExpectDownload(contentType, name string) string {
	r.site.t.Helper()
	r.Expect(http.StatusOK)
	require.Equal(r.site.t, contentType, r.Header.Get("Content-Type"))
	require.Equal(r.site.t, `attachment; filename="`+name+`"`, r.Header.Get("Content-Disposition"))
	return r.Body
}

// Find returns what the one group of a regular expression matches in the body, without HTML's escapes.
func (r Response) Find(expression string) string {
	r.site.t.Helper()
	match := regexp.MustCompile(expression).FindStringSubmatch(r.Body)
	require.NotNil(r.site.t, match, "%s is not in:\n%s", expression, r.Body)
	return html.UnescapeString(match[1])
}

var linkText = regexp.MustCompile(`>([^<]+)</a>`)

// Menu returns the titles of the sections that the page links to.
func (r Response) Menu() (titles []string) {
	r.site.t.Helper()
	menu := r.Find(`(?s)<nav aria-label="Sections">(.*?)</nav>`)
	for _, match := range linkText.FindAllStringSubmatch(menu, -1) {
		titles = append(titles, match[1])
	}
	return titles
}

// NextPage returns the path of a list's next page.
func (r Response) NextPage() string {
	r.site.t.Helper()
	return strings.TrimPrefix(r.Find(`rel="next" href="([^"]+)"`), server.ConsoleBase)
}

// State returns the markup of a state that is shown in a tone.
func State(tone console.Tone, text string) string {
	return `<span class="state ` + string(tone) + `">` + text + `</span>`
}
