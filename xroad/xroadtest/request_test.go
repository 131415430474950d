package xroadtest_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const (
	denied     = "server.serverproxy.access_denied"
	unreadable = "server.clientproxy.internal_error"
)

func TestOddPathsAndQueries(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	for want, targets := range map[string][]string{
		"200": {
			"/a/", "/a/./b", "/a/../b", "/a/..", "/.", "/a%2Fb", "/%2Fa", "/a%2F..%2Fb", "/a+b", "/a%3F%5B", "/a%3F..",
			"/a%23b", "/a;x=1/b", "/a/;x", "/a:b@c", "/!$&'()*,=~", "/%41%7e", "/%c3%b5", "/%F0%9F%98%80",
			"/q?", "/q?a=%20+", "/q?a=[1]", "/q?a=%FF", "/q?a=?/:@;", "/q?a=%25",
		},
		"400": {
			"//", "/a//b", "/;x/b", "/%2e", "/a/.%2e/b", "/a/..;x/b", "/a%25b", "/a%5Cb", `/a\b`, "/a[b]", "/a|b", "/õ",
			"/%FF", "/%00", "/%0A", "/%7F", "/%zz", "/../../../../../../../../b",
		},
		"414":  {"/" + strings.Repeat("a", 9000)},
		denied: {"/../b", "/..", "/a..b", "/..."},
		"server.serverproxy.internal_error": {
			"/%2F", "/a%20b", "/a%5Bb", "/a%7Cb", "/a%22", "/a%23b%23", "/%C2%A0", "/%C2%85", "2/a%20b",
		},
		"server.serverproxy.service_failed.internal_error": {"/q?a=|", "/q?a={}", `/q?a="`, "/q?a=^", "/q?a=<"},
	} {
		for _, target := range targets {
			got := get(t, server, echoURL+target)
			assert.Equal(t, want, got.outcome(), target)
			if want == "200" {
				assert.Equal(t, "/api"+target, got.seen.URI)
			}
		}
	}
	assert.Equal(t, "/api/q?a=%C3%B5", get(t, server, echoURL+"/q?a=õ#fragment").seen.URI)
	assert.Contains(t, get(t, server, echoURL+"/q?a=|").body, "Illegal character")
	assert.Equal(t, "/api/?a", get(t, server, echoURL+"?a").seen.URI)
	assert.Equal(t, "/api/a", get(t, server, "http://localhost"+echoURL+"/a").seen.URI)
}

func TestWhatIsNotRESTGetsASOAPFaultWith200(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	for request, code := range map[string]string{
		"GET /cgi-bin/consumer_proxy" + echoURL: "client.invalid_http_method",
		"GET /r1":                               "client.invalid_http_method",
		"GET /listClients/":                     "client.invalid_http_method",
		"POST /listClients":                     "client.invalid_content_type",
	} {
		got := send(t, server, request, "", "Content-Type: application/json")
		assert.Equal(t, "200", got.outcome(), request)
		assert.Equal(t, "text/xml;charset=utf-8", got.header.Get("Content-Type"))
		assert.Contains(t, got.body, "<faultcode>"+code+"</faultcode>")
		assert.Empty(t, got.header.Get(xroad.HeaderRequestHash))
	}
}

func TestMethodsAndTheirBodies(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	for method, want := range map[string]string{
		"POST": "body", "PUT": "body", "PATCH": "body", "GET": "", "DELETE": "", "OPTIONS": "", "TRACE": "",
	} {
		got := send(t, server, method+" "+echoURL, "body")
		assert.Equal(t, "200", got.outcome(), method)
		assert.Equal(t, want, got.seen.Body, method)
	}
	for _, method := range []string{"PROPFIND", "QUERY", "get"} {
		assert.Equal(t, unreadable, send(t, server, method+" "+echoURL, "").outcome(), method)
	}
	assert.Equal(t, "0", send(t, server, "HEAD "+echoURL, "").header.Get("Content-Length"))
}

func TestOddHeaders(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{ID: "TEST/GOV/2/ss1"}, echoRequest)
	for want, headers := range map[string][]string{
		"200": {
			"X-Road-Client: TEST/GOV/1/%63aller", "X-Road-Security-Server: TEST/GOV/2/ss1",
			"X-Road-Represented-Party: a", "X-Road-Represented-Party: a/b/", "X-Road-Represented-Party:",
		},
		unreadable: {
			"X-Road-Client:", "X-Road-Client: TEST:GOV:1:caller", "X-Road-Client: TEST/GOV/1/",
			"X-Road-Client: TEST/GOV/1/a b", "X-Road-Client: TEST/GOV/1/%zz", "X-Road-Client: TEST/GOV/1/caller/x",
			"X-Road-Security-Server: ss1", "X-Road-Represented-Party: a/b/c", "X-Road-Represented-Party: a b",
		},
		"server.clientproxy.unknown_member":                {"X-Road-Client: SUBSYSTEM:TEST/GOV/1/caller"},
		"server.clientproxy.invalid_security_server":       {"X-Road-Security-Server: TEST/GOV/2/ss2"},
		"server.clientproxy.service_failed.internal_error": {"X-Road-Id:"},
		"431": {"Big: " + strings.Repeat("x", 9000)},
	} {
		for _, header := range headers {
			assert.Equal(t, want, get(t, server, echoURL, header).outcome(), header)
		}
	}
	got, err := sendRaw(t, server, "GET "+echoURL, "", nil)
	require.NoError(t, err)
	assert.Equal(t, "server.clientproxy.invalid_client_identifier", got.outcome())
	junkFirst := []string{"X-Road-Client: junk", "X-Road-Client: " + caller.String()}
	got, err = sendRaw(t, server, "GET "+echoURL, "", junkFirst)
	require.NoError(t, err)
	assert.Equal(t, unreadable, got.outcome())
}

func TestHeadersInBothDirections(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set(xroad.HeaderID, "the provider's")
		w.Header().Set(xroad.HeaderService, "the/provider/made/this/up")
		w.Header()["Content-Type"] = nil
		echoRequest(w, r)
	})
	got, err := sendRaw(t, server, "GET "+echoURL, "", []string{
		"X-Road-Client: TEST/GOV/9/forged",
		"X-Road-Client: " + caller.String(),
		"X-Road-Request-Id: chosen",
		"X-Road-Request-Hash: chosen",
		"User-Agent: filtered",
		"Authorization: passed",
		"Content-Type: application/JSON; charset=utf-8",
	})
	require.NoError(t, err)
	arrived := got.seen.Header
	assert.Equal(t, []string{"TEST/GOV/9/forged", caller.String()}, arrived[xroad.HeaderClient])
	assert.Regexp(t, `^TEST-[0-9a-f-]{36}$`, arrived.Get(xroad.HeaderID))
	assert.Regexp(t, `^[0-9a-f-]{36}$`, arrived.Get(xroad.HeaderRequestID))
	assert.Regexp(t, `^Apache-HttpClient/`, arrived.Get("User-Agent"))
	assert.Equal(t, "passed", arrived.Get("Authorization"))
	assert.Equal(t, "application/json; charset=UTF-8", arrived.Get("Content-Type"))
	assert.Equal(t, "gzip,deflate", arrived.Get("Accept-Encoding"))
	for _, absent := range []string{"Accept", xroad.HeaderRequestHash, xroad.HeaderService} {
		assert.NotContains(t, arrived, absent)
	}
	assert.Equal(t, arrived[xroad.HeaderID], got.header[xroad.HeaderID])
	assert.Equal(t, []string{"the/provider/made/this/up", echo.String()}, got.header[xroad.HeaderService])
	assert.NotContains(t, got.header, "Content-Type")
	assert.True(t, got.chunked)
}

func TestEndpointRights(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	server.Grant(caller, echo,
		xroad.Endpoint{Method: "GET", Path: "/pets/*"},
		xroad.Endpoint{Method: "*", Path: "/files/**"},
		xroad.Endpoint{Method: "GET", Path: "/f/*.json"},
		xroad.Endpoint{Method: "GET", Path: `/s/\*`})
	for want, requests := range map[string][]string{
		"200": {
			"GET /pets/1", "GET /pets/", "PUT /files/a/b", "GET /s/*",
			// The provider is sent these paths as they stand, and may read them otherwise.
			"GET /admin/../pets/1", "GET /%2Fadmin/pets/1", "GET /pets/1%3F/owner", "GET /pets%2F%2F1",
		},
		denied: {
			"POST /pets/1", "GET /pets/1/", "GET /pets/1/.", "GET /pets/1/x/..", "GET /Pets/1", "GET /pets/1%2Fowner",
			"GET /files", "GET /files/../../admin", "GET /f/a.json", "GET /s/a",
		},
	} {
		for _, request := range requests {
			method, path, _ := strings.Cut(request, " ")
			assert.Equal(t, want, send(t, server, method+" "+echoURL+path, "").outcome(), request)
		}
	}
}
