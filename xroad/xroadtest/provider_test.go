package xroadtest_test

import (
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"crypto/tls"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const (
	ioError      = "server.serverproxy.io_error"
	networkError = "server.serverproxy.network_error"
	halfAnAnswer = "HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nha"
)

// misbehave writes its bytes to the connection, and then ends it as the path says.
func misbehave(bytes string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			panic(err)
		}
		defer conn.Close()
		_, _ = io.WriteString(conn, bytes)
		switch path.Base(r.URL.Path) {
		case "reset":
			_ = conn.(*net.TCPConn).SetLinger(0)
		case "silence":
			_, _ = io.Copy(io.Discard, conn)
		}
	}
}

func TestAProviderThatBreaksOff(t *testing.T) {
	t.Parallel()
	for _, written := range []string{"", halfAnAnswer} {
		server := start(t, xroadtest.Config{}, misbehave(written))
		assert.Equal(t, ioError, get(t, server, echoURL+"/close").outcome(), written)
		assert.Equal(t, networkError, get(t, server, echoURL+"/reset").outcome(), written)
		publish(t, server, xroadtest.Service{ID: echo, URL: serve(t, misbehave(written)), Timeout: time.Second / 10})
		silent := get(t, server, echoURL+"/silence")
		assert.Equal(t, ioError, silent.outcome(), written)
		assert.Contains(t, silent.body, "Read timed out", written)
	}
}

func TestAProviderThatCannotBeReachedOrTrusted(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	publish(t, server, xroadtest.Service{ID: echo, URL: "http://127.0.0.1:0"}) // Nothing can listen on port 0.
	assert.Equal(t, networkError, get(t, server, echoURL).outcome())

	provider := httptest.NewTLSServer(http.HandlerFunc(echoRequest))
	t.Cleanup(provider.Close)
	publish(t, server, xroadtest.Service{ID: echo, URL: provider.URL, Certificates: server.Pins()})
	got := get(t, server, echoURL)
	assert.Equal(t, "server.serverproxy.ssl_authentication_failed", got.outcome())
	assert.Contains(t, got.body, "IS certificate")

	wary := httptest.NewUnstartedServer(http.HandlerFunc(echoRequest))
	wary.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert, VerifyConnection: xroad.Pins{}.Verify}
	wary.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	wary.StartTLS()
	t.Cleanup(wary.Close)
	publish(t, server, xroadtest.Service{ID: echo, URL: wary.URL})
	assert.Equal(t, networkError, get(t, server, echoURL).outcome())
}

func TestEachCallHasAConnectionOfItsOwn(t *testing.T) {
	t.Parallel()
	var connections atomic.Int32
	provider := httptest.NewUnstartedServer(http.HandlerFunc(echoRequest))
	provider.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	provider.StartTLS()
	t.Cleanup(provider.Close)
	server := start(t, xroadtest.Config{}, echoRequest)
	publish(t, server, xroadtest.Service{ID: echo, URL: provider.URL})
	for range 3 {
		assert.Equal(t, "Keep-Alive", get(t, server, echoURL).seen.Header.Get("Connection"))
	}
	assert.EqualValues(t, 3, connections.Load())
}

func TestCompressedAnswersAreInflated(t *testing.T) {
	t.Parallel()
	const limit = 1000
	server := start(t, xroadtest.Config{MaxBodyBytes: limit}, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Encoding", r.URL.Query().Get("as"))
		raw, _ := flate.NewWriter(w, flate.BestSpeed)
		writers := map[string]io.WriteCloser{"gzip": gzip.NewWriter(w), "zlib": zlib.NewWriter(w), "raw": raw}
		compressor := writers[path.Base(r.URL.Path)]
		_, _ = io.WriteString(compressor, r.URL.Query().Get("text"))
		_ = compressor.Close()
	})
	for _, target := range []string{"/gzip?as=gzip", "/gzip?as=X-Gzip", "/zlib?as=deflate", "/raw?as=deflate"} {
		got := get(t, server, echoURL+target+"&text=hello", "Accept-Encoding: gzip")
		assert.Equal(t, "hello", got.body, target)
		assert.NotContains(t, got.header, "Content-Encoding", target)
	}
	assert.Equal(t, "br", get(t, server, echoURL+"/raw?as=br").header.Get("Content-Encoding"))
	assert.Equal(t, ioError, get(t, server, echoURL+"/zlib?as=gzip").outcome())
	tooLarge := get(t, server, echoURL+"/gzip?as=gzip&text="+strings.Repeat("x", limit+1))
	assert.Equal(t, "server.serverproxy.logging_failed", tooLarge.outcome())
}

func TestOneConsumersCookiesGoWithAnothersCalls(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, func(w http.ResponseWriter, r *http.Request) {
		w.Header()["Set-Cookie"] = r.Header["Set"]
		echoRequest(w, r)
	})
	other := xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "3"}
	server.AddClient(xroadtest.Client{ID: other})
	server.Grant(other, echo)
	assert.Equal(t, "s=1; Path=/", get(t, server, echoURL, "Set: s=1; Path=/").header.Get("Set-Cookie"))
	got := get(t, server, echoURL, "X-Road-Client: "+other.String(), "Cookie: own=1")
	assert.Equal(t, []string{"own=1", "s=1"}, got.seen.Header["Cookie"])

	// The usual ways to delete a cookie do not work.
	get(t, server, echoURL, "Set: s=; Path=/; Expires=Thu, 01 Jan 1998 00:00:00 GMT")
	assert.Equal(t, "s=1", get(t, server, echoURL, "Set: s=; Path=/; Max-Age=0").seen.Header.Get("Cookie"))
	assert.Equal(t, "s=", get(t, server, echoURL).seen.Header.Get("Cookie"))
}

func TestAProvidersOddHeaders(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, func(w http.ResponseWriter, r *http.Request) {
		switch path.Base(r.URL.Path) {
		case "redirect":
			http.Redirect(w, r, "/api/moved", http.StatusFound)
		case "service":
			w.Header().Set(xroad.HeaderService, "malformed")
		case "big":
			w.Header().Set("Big", strings.Repeat("x", 9000))
		}
	})
	redirected := get(t, server, echoURL+"/redirect")
	assert.Equal(t, http.StatusFound, redirected.status)
	assert.Equal(t, "/api/moved", redirected.header.Get("Location"))
	assert.Equal(t, "server.clientproxy.service_failed.internal_error", get(t, server, echoURL+"/service").outcome())
	_, err := sendRaw(t, server, "GET "+echoURL+"/big", "", []string{"X-Road-Client: " + caller.String()})
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
}
