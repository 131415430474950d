package e2e_test

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// webClient is a browser without scripts: it keeps cookies, and follows redirects.
type webClient struct {
	t      *testing.T
	origin string
	client *http.Client
	header http.Header
}

// webPage is where a request ended, after any redirects.
type webPage struct {
	status     int
	header     http.Header
	path, body string
}

func newWebClient(t *testing.T, origin string) webClient {
	t.Helper()
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	return webClient{
		t:      t,
		origin: origin,
		client: &http.Client{Jar: jar, Transport: &http.Transport{DisableKeepAlives: true}},
		header: http.Header{"Content-Type": {"application/x-www-form-urlencoded"}},
	}
}

// with returns a client with the same cookies that also sends a header.
func (c webClient) with(name, value string) webClient {
	c.header = c.header.Clone()
	c.header.Set(name, value)
	return c
}

func (c webClient) get(path string) webPage {
	c.t.Helper()
	return c.do(http.MethodGet, path, nil)
}

func (c webClient) post(path string, form url.Values) webPage {
	c.t.Helper()
	return c.do(http.MethodPost, path, form)
}

func (c webClient) do(method, path string, form url.Values) webPage {
	c.t.Helper()
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.origin+path, strings.NewReader(form.Encode()))
	require.NoError(c.t, err)
	request.Header = c.header.Clone()
	response, err := c.client.Do(request)
	require.NoError(c.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(c.t, err)
	return webPage{
		status: response.StatusCode,
		header: response.Header,
		path:   response.Request.URL.Path,
		body:   string(body),
	}
}

// signIn returns the key that the new session's forms must carry.
func (c webClient) signIn(token string) (formKey string) {
	c.t.Helper()
	page := c.post("/console/sign-in", url.Values{"token": {token}})
	return regexp.MustCompile(`name="form-key" value="(\w+)"`).FindStringSubmatch(page.body)[1]
}
