package xroadtest_test

import (
	"crypto/tls"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func TestErrorsInEachSpelling(t *testing.T) {
	t.Parallel()
	const limit = 1000
	before78 := start(t, xroadtest.Config{Spelling: xroadtest.SpellingBefore78, MaxBodyBytes: limit}, echoRequest)
	from78 := start(t, xroadtest.Config{MaxBodyBytes: limit}, echoRequest)
	mixed := start(t, xroadtest.Config{Spelling: xroadtest.SpellingMixed, MaxBodyBytes: limit}, echoRequest)
	for _, tc := range []struct {
		request   string
		bodyBytes int
		before78  string
		from78    string
	}{
		{
			request:  "GET /r1/TEST/GOV/2",
			before78: "Server.ClientProxy.InternalError",
			from78:   "server.clientproxy.internal_error",
		},
		{
			request:  "GET /r1/TEST/GOV/3/nobody/echo",
			before78: "Server.ClientProxy.UnknownMember",
			from78:   "server.clientproxy.unknown_member",
		},
		{
			request:  "GET " + echoURL + "2",
			before78: "Server.ServerProxy.UnknownService",
			from78:   "server.serverproxy.unknown_service",
		},
		{
			request:  "GET " + echoURL + "?a=|",
			before78: "Server.ServerProxy.ServiceFailed.InternalError",
			from78:   "server.serverproxy.service_failed.internal_error",
		},
		{
			// The size is checked before the service is looked for, and even where the body will be dropped.
			request:   "GET " + echoURL + "2",
			bodyBytes: limit + 1,
			before78:  "Server.ClientProxy.IOError",
			from78:    "server.clientproxy.io_error",
		},
		{
			// The request just fits, but the provider's echo of it is larger.
			request:   "POST " + echoURL,
			bodyBytes: limit,
			before78:  "Server.ServerProxy.LoggingFailed",
			from78:    "server.serverproxy.logging_failed",
		},
	} {
		body := strings.Repeat("x", tc.bodyBytes)
		for server, want := range map[*xroadtest.Server]string{before78: tc.before78, from78: tc.from78} {
			got := send(t, server, tc.request, body)
			assert.Equal(t, http.StatusInternalServerError, got.status, want)
			assert.Equal(t, want, got.outcome())
			assert.Contains(t, got.body, `"type":"`+want+`"`)
		}
	}
	got := get(t, mixed, echoURL+"2")
	assert.Equal(t, http.StatusBadRequest, got.status)
	assert.Equal(t, "Server.ServerProxy.UnknownService", got.outcome())
}

func TestAnErrorIsXMLIfAcceptMentionsIt(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	for accept, want := range map[string]string{
		"*/*":                            "application/json",
		"application/xml-dtd":            "application/json",
		"application/xml":                "application/xml;charset=utf-8",
		"text/*":                         "text/xml;charset=utf-8",
		"TEXT/XML;q=0, application/json": "text/xml;charset=utf-8",
	} {
		got := get(t, server, echoURL+"2", "Accept: "+accept)
		assert.Equal(t, want, got.header.Get("Content-Type"), accept)
		assert.Equal(t, want != "application/json", strings.HasPrefix(got.body, "<error>"), accept)
	}
}

func certificate(t *testing.T, name string) *tls.Certificate {
	t.Helper()
	generated, err := xroad.GenerateCertificate(name)
	require.NoError(t, err)
	return &generated
}

func TestWhoMaySpeakForAClient(t *testing.T) {
	t.Parallel()
	own := certificate(t, "security server")
	uploaded := certificate(t, "uploaded")
	server, err := xroadtest.Start(xroadtest.Config{Certificate: own})
	require.NoError(t, err)
	t.Cleanup(server.Close)
	server.AddClient(xroadtest.Client{ID: caller, Certificates: xroad.Pins{uploaded.Leaf}})
	publish(t, server, xroadtest.Service{ID: echo, URL: serve(t, echoRequest)})
	for shown, admitted := range map[*tls.Certificate]bool{
		uploaded:                   true,
		own:                        true,
		certificate(t, "stranger"): false,
		nil:                        false,
	} {
		transport := &http.Transport{TLSClientConfig: xroad.ClientTLSConfig(shown, server.Pins())}
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL()+echoURL, http.NoBody)
		require.NoError(t, err)
		req.Header.Set(xroad.HeaderClient, caller.String())
		resp, err := transport.RoundTrip(req)
		require.NoError(t, err)
		body, err := io.ReadAll(resp.Body)
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())
		if admitted {
			assert.Equal(t, http.StatusOK, resp.StatusCode)
			continue
		}
		assert.Contains(t, string(body), `"server.clientproxy.ssl_authentication_failed","message":"Client (`)
	}
}

// Injected faults and the wrapped handler are the stand-in's own.
func TestInjectedFaultsHaveAnOriginAndAMessage(t *testing.T) {
	t.Parallel()
	mark := func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Mark", "made")
			next.ServeHTTP(w, r)
		})
	}
	server := start(t, xroadtest.Config{WrapHandler: mark}, echoRequest)
	for origin, want := range map[xroad.Origin]string{
		xroad.OriginUnknown:                "server.serverproxy.bad_request",
		xroad.OriginConsumerSecurityServer: "server.clientproxy.bad_request",
		xroad.OriginClient:                 "client.bad_request",
	} {
		server.Inject(func(xroadtest.Call) xroadtest.Fault {
			return xroadtest.Fault{Error: xroad.ErrBadRequest, Origin: origin, Message: "as asked"}
		})
		got := get(t, server, echoURL)
		assert.Equal(t, want, got.outcome())
		assert.Equal(t, origin == xroad.OriginClient, got.status == http.StatusBadRequest)
		assert.Contains(t, got.body, `"message":"as asked"`)
		assert.Equal(t, "made", got.header.Get("Mark"))
	}
	server.Inject(func(xroadtest.Call) xroadtest.Fault { return xroadtest.Fault{Truncate: true} })
	_, err := sendRaw(t, server, "GET "+echoURL, "", []string{"X-Road-Client: " + caller.String()})
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
}
