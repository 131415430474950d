package xroadtest_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

var (
	caller = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "caller"}
	echo   = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "provider"}.Service("echo")
)

const echoURL = "/r1/TEST/GOV/2/provider/echo"

// seen is what the provider received.
type seen struct {
	URI    string
	Header http.Header
	Body   string
}

type exchange struct {
	status int
	header http.Header
	body   string
	seen   seen
}

func start(t *testing.T, spelling xroadtest.Spelling) *xroadtest.Server {
	t.Helper()
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.Header().Set(xroad.HeaderID, "the provider's")
		w.Header().Set(xroad.HeaderService, "the provider's")
		_ = json.NewEncoder(w).Encode(seen{r.RequestURI, r.Header, string(body)})
	}))
	t.Cleanup(provider.Close)
	server, err := xroadtest.Start(xroadtest.Config{PlainHTTP: true, Spelling: spelling})
	require.NoError(t, err)
	t.Cleanup(server.Close)
	server.AddClient(xroadtest.Client{ID: caller})
	require.NoError(t, server.AddService(t.Context(), xroadtest.Service{ID: echo, URL: provider.URL + "/api/"}))
	server.Grant(caller, echo)
	return server
}

func send(t *testing.T, server *xroadtest.Server, method, target, body string, header http.Header) exchange {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, server.URL()+target, strings.NewReader(body))
	require.NoError(t, err)
	req.Header = header
	if header == nil {
		req.Header = http.Header{xroad.HeaderClient: {caller.String()}}
	}
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	result := exchange{status: resp.StatusCode, header: resp.Header, body: string(answer)}
	_ = json.Unmarshal(answer, &result.seen)
	return result
}

func TestHeadersInBothDirections(t *testing.T) {
	t.Parallel()
	got := send(t, start(t, xroadtest.SpellingFrom78), "GET", echoURL+"/a/./b%41?q=%20", "dropped", http.Header{
		xroad.HeaderClient:      {"TEST/GOV/9/forged", caller.String()},
		xroad.HeaderRequestID:   {"chosen"},
		xroad.HeaderRequestHash: {"chosen"},
		"User-Agent":            {"filtered"},
		"Authorization":         {"passed"},
	})
	require.Equal(t, "/api/a/./b%41?q=%20", got.seen.URI)
	require.Empty(t, got.seen.Body)
	require.Equal(t, []string{"TEST/GOV/9/forged", caller.String()}, got.seen.Header[xroad.HeaderClient])
	require.Regexp(t, `^TEST-[0-9a-f-]{36}$`, got.seen.Header.Get(xroad.HeaderID))
	require.Regexp(t, `^[0-9a-f-]{36}$`, got.seen.Header.Get(xroad.HeaderRequestID))
	require.Equal(t, "passed", got.seen.Header.Get("Authorization"))
	for _, absent := range []string{"User-Agent", "Accept", xroad.HeaderRequestHash, xroad.HeaderService} {
		require.NotContains(t, got.seen.Header, absent)
	}
	require.Equal(t, got.seen.Header[xroad.HeaderID], got.header[xroad.HeaderID])
	require.Equal(t, []string{"the provider's", echo.String()}, got.header[xroad.HeaderService])
}

func TestErrorsInBothSpellings(t *testing.T) {
	t.Parallel()
	before78, from78 := start(t, xroadtest.SpellingBefore78), start(t, xroadtest.SpellingFrom78)
	limit := strings.Repeat("x", xroad.DefaultMaxBodyBytes)
	for _, tc := range []struct {
		target, body     string
		header           http.Header
		before78, from78 string
	}{
		{"/r1/TEST/GOV/2", "", nil, "Server.ClientProxy.InternalError", "server.clientproxy.internal_error"},
		{echoURL, "", http.Header{}, "Server.ClientProxy.InvalidClientIdentifier", "server.clientproxy.invalid_client_identifier"},
		{"/r1/TEST/GOV/3/nobody/echo", "", nil, "Server.ClientProxy.UnknownMember", "server.clientproxy.unknown_member"},
		{echoURL + "2", "", nil, "Server.ServerProxy.UnknownService", "server.serverproxy.unknown_service"},
		{echoURL + "/a..b", "", nil, "Server.ServerProxy.AccessDenied", "server.serverproxy.access_denied"},
		{echoURL + "/a%20b", "", nil, "Server.ServerProxy.InternalError", "server.serverproxy.internal_error"},
		{echoURL, limit + "x", nil, "Server.ClientProxy.IOError", "server.clientproxy.io_error"},
		{echoURL, limit, nil, "Server.ServerProxy.LoggingFailed", "server.serverproxy.logging_failed"}, // The echo is larger.
	} {
		for server, want := range map[*xroadtest.Server]string{before78: tc.before78, from78: tc.from78} {
			got := send(t, server, "POST", tc.target, tc.body, tc.header)
			require.Equal(t, http.StatusInternalServerError, got.status, want)
			require.Equal(t, want, got.header.Get(xroad.HeaderError))
			require.Contains(t, got.body, `"type":"`+want+`"`)
		}
	}
	notREST := send(t, from78, "GET", "/TEST/GOV/2/provider/echo", "", nil)
	require.Equal(t, http.StatusInternalServerError, notREST.status)
	require.Empty(t, notREST.header.Get(xroad.HeaderError))
}

func TestEndpointRights(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.SpellingFrom78)
	server.Grant(caller, echo,
		xroad.Endpoint{Method: "GET", Path: "/pets/*"},
		xroad.Endpoint{Method: "*", Path: "/files/**"},
		xroad.Endpoint{Method: "GET", Path: "/f/*.json"})
	for request, allowed := range map[string]bool{
		"GET /pets/1":            true,
		"GET /pets/":             true,
		"GET /admin/../pets/1":   true, // The provider is sent this path as it stands.
		"PUT /files/a/b":         true,
		"POST /pets/1":           false,
		"GET /pets/1/":           false,
		"GET /Pets/1":            false,
		"GET /pets/1%2Fowner":    false,
		"GET /f/a.json":          false,
		"GET /files/../../admin": false,
	} {
		method, path, _ := strings.Cut(request, " ")
		require.Equal(t, allowed, send(t, server, method, echoURL+path, "", nil).status == http.StatusOK, request)
	}
}

func TestListClientsIsXMLUnlessJSONIsAsked(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.SpellingFrom78)
	require.Contains(t, send(t, server, "GET", "/listClients", "", http.Header{}).body, "<subsystemCode>caller</subsystemCode>")
	require.JSONEq(t, `{"member":[
		{"id":{"object_type":"SUBSYSTEM","xroad_instance":"TEST","member_class":"GOV","member_code":"1","subsystem_code":"caller"}},
		{"id":{"object_type":"SUBSYSTEM","xroad_instance":"TEST","member_class":"GOV","member_code":"2","subsystem_code":"provider"}}]}`,
		send(t, server, "GET", "/listClients", "", http.Header{"Accept": {"application/json"}}).body)
}
