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
	owner  = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "provider"}
	echo   = owner.Service("echo")
)

const echoURL = "/r1/TEST/GOV/2/provider/echo"

// seen is what the provider received.
type seen struct {
	URI    string
	Header http.Header
	Body   string
}

// exchange is the response to a call, with what the provider received of the request.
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
		_ = json.NewEncoder(w).Encode(seen{URI: r.RequestURI, Header: r.Header, Body: string(body)})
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
	before78 := start(t, xroadtest.SpellingBefore78)
	from78 := start(t, xroadtest.SpellingFrom78)
	limit := strings.Repeat("x", xroad.DefaultMaxBodyBytes)
	for _, tc := range []struct {
		target, body     string
		header           http.Header
		before78, from78 string
	}{
		{
			target:   "/r1/TEST/GOV/2",
			before78: "Server.ClientProxy.InternalError",
			from78:   "server.clientproxy.internal_error",
		},
		{
			target:   echoURL,
			header:   http.Header{},
			before78: "Server.ClientProxy.InvalidClientIdentifier",
			from78:   "server.clientproxy.invalid_client_identifier",
		},
		{
			target:   "/r1/TEST/GOV/3/nobody/echo",
			before78: "Server.ClientProxy.UnknownMember",
			from78:   "server.clientproxy.unknown_member",
		},
		{
			target:   echoURL + "2",
			before78: "Server.ServerProxy.UnknownService",
			from78:   "server.serverproxy.unknown_service",
		},
		{
			target:   echoURL + "/a..b",
			before78: "Server.ServerProxy.AccessDenied",
			from78:   "server.serverproxy.access_denied",
		},
		{
			target:   echoURL + "/a%20b",
			before78: "Server.ServerProxy.InternalError",
			from78:   "server.serverproxy.internal_error",
		},
		{
			target:   echoURL,
			body:     limit + "x",
			before78: "Server.ClientProxy.IOError",
			from78:   "server.clientproxy.io_error",
		},
		{
			// The request just fits, but the provider's echo of it is larger.
			target:   echoURL,
			body:     limit,
			before78: "Server.ServerProxy.LoggingFailed",
			from78:   "server.serverproxy.logging_failed",
		},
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
		got := send(t, server, method, echoURL+path, "", nil)
		require.Equal(t, allowed, got.status == http.StatusOK, request)
	}
}

func TestListClientsIsXMLUnlessJSONIsAsked(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.SpellingFrom78)
	asXML := send(t, server, "GET", "/listClients", "", http.Header{})
	require.Contains(t, asXML.body, "<subsystemCode>caller</subsystemCode>")
	asJSON := send(t, server, "GET", "/listClients", "", http.Header{"Accept": {"application/json"}})
	require.JSONEq(t, `{"member": [
		{"id": {"object_type": "SUBSYSTEM", "xroad_instance": "TEST",
			"member_class": "GOV", "member_code": "1", "subsystem_code": "caller"}},
		{"id": {"object_type": "SUBSYSTEM", "xroad_instance": "TEST",
			"member_class": "GOV", "member_code": "2", "subsystem_code": "provider"}}
	]}`, asJSON.body)
}
