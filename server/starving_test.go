package server_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

// testListener is a real listener for two callers, a and b, who are both tokens and X-Road clients.
type testListener struct {
	t       *testing.T
	address string
	log     *testenv.Log
	// inHandler counts the requests that are in the handler.
	inHandler atomic.Int64
	// releaseHeld ends the requests for the election "hold".
	releaseHeld func()
}

type testListenerConfig struct {
	// xroad admits the callers as X-Road clients, and not by their tokens.
	xroad bool
	tls   *tls.Config
	// shorten, if set, changes the time-outs before the listener is served.
	shorten func(*http.Server)
}

// soon shortens a time-out. One that was never set stays 0, so its test fails.
func soon(limit time.Duration) time.Duration { return min(limit, 200*time.Millisecond) }

func startListener(t *testing.T, config testListenerConfig) *testListener {
	t.Helper()
	held, releaseHeld := context.WithCancel(t.Context())
	l := &testListener{t: t, log: &testenv.Log{}, releaseHeld: releaseHeld}
	listener, err := server.Listen(t.Context(), server.ListenerConfig{
		Address: "127.0.0.1:0",
		TLS:     config.tls,
		Handler: l.handler(config, l.api(held)),
		Timeout: server.AdminTimeout,
		Log:     l.log.Logger(),
	})
	require.NoError(t, err)
	// Without a longer time-out, a slow machine's connections would close by themselves.
	listener.HTTP().ReadHeaderTimeout *= 100
	if config.shorten != nil {
		config.shorten(listener.HTTP())
	}
	_, l.address, _ = strings.Cut(listener.URL(), "//")
	testenv.Background(t, func(ctx context.Context) { _ = listener.Serve(ctx) })
	return l
}

// api answers at once, except for two elections: "hold" waits until held ends, and "endless" never stops writing.
func (l *testListener) api(held context.Context) server.API {
	route := func(c *gin.Context) {
		l.inHandler.Add(1)
		defer l.inHandler.Add(-1)
		switch c.Param("electionId") {
		case "hold":
			<-held.Done()
		case "endless":
			for {
				if _, err := c.Writer.Write(make([]byte, 64<<10)); err != nil {
					return
				}
			}
		}
	}
	register := func(router gin.IRouter, _ server.Hooks) {
		router.GET("/elections/:electionId", route)
		router.POST("/elections/:electionId/facts", route)
	}
	return server.API{Contract: api.EVotersAdmin, Register: register}
}

func (l *testListener) handler(config testListenerConfig, served server.API) http.Handler {
	l.t.Helper()
	if config.xroad {
		clients := []xroad.ClientID{
			{Instance: "T", MemberClass: "GOV", MemberCode: "a"},
			{Instance: "T", MemberClass: "GOV", MemberCode: "b"},
		}
		handler, err := server.NewXRoadHandler(l.t.Context(), server.XRoadConfig{
			TrustPeer: true,
			Services:  []server.XRoadService{{API: served, Allow: clients}},
			Log:       l.log.Logger(),
		})
		require.NoError(l.t, err)
		return handler
	}
	handler, err := server.NewAdminHandler(l.t.Context(), server.AdminConfig{
		Tokens: []auth.Token{
			{Name: "a", Role: auth.Operator, Secret: "a"},
			{Name: "b", Role: auth.Operator, Secret: "b"},
		},
		APIs: []server.API{served},
		Log:  l.log.Logger(),
	})
	require.NoError(l.t, err)
	return handler
}

// headers returns the start of a request, without the empty line that ends its headers.
func headers(method, caller, path string) string {
	return method + " /admin/evoters/v1/elections/" + path + " HTTP/1.1\r\n" +
		"Host: h\r\n" +
		"Authorization: Bearer " + caller + "\r\n" +
		"X-Road-Client: T/GOV/" + caller + "\r\n"
}

func get(caller, election string) string { return headers("GET", caller, election) + "\r\n" }

// halfAPost returns a request that stops after the first byte of its body.
func halfAPost(caller string) string {
	return headers("POST", caller, "RK/facts") +
		"Idempotency-Key: k\r\n" +
		"Content-Type: application/json\r\n" +
		"Content-Length: 100\r\n" +
		"\r\n{"
}

// send opens a connection, and writes the text to it.
func (l *testListener) send(text string) net.Conn {
	l.t.Helper()
	conn, err := new(net.Dialer).DialContext(l.t.Context(), "tcp", l.address)
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _ = conn.Close() })
	require.NoError(l.t, conn.SetDeadline(time.Now().Add(90*time.Second)))
	_, err = io.WriteString(conn, text)
	require.NoError(l.t, err)
	return conn
}

func (l *testListener) expect(conn net.Conn, status int) {
	l.t.Helper()
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(l.t, err)
	defer resp.Body.Close()
	require.Equal(l.t, status, resp.StatusCode)
}

func (l *testListener) expectClosed(conn net.Conn) {
	l.t.Helper()
	_, err := io.Copy(io.Discard, conn)
	require.NotErrorIs(l.t, err, os.ErrDeadlineExceeded)
}

func (l *testListener) awaitInHandler(count int64) {
	l.t.Helper()
	what := fmt.Sprint(count, " requests in the handler")
	testenv.WaitFor(l.t, what, func() bool { return l.inHandler.Load() == count })
}

func TestAFloodQueuesUpBehindItself(t *testing.T) {
	t.Parallel()
	configs := map[string]testListenerConfig{
		"by an X-Road client": {xroad: true},
		"by a token":          {},
	}
	for name, config := range configs {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const (
				taken   = server.RequestsPerCaller + server.WaitingPerCaller
				surplus = 5
			)
			l := startListener(t, config)
			var flood []net.Conn
			for range taken + surplus {
				flood = append(flood, l.send(get("a", "hold")))
			}
			refused := func() int { return strings.Count(l.log.String(), `"status":503`) }
			testenv.WaitFor(t, "the surplus to be refused", func() bool { return refused() >= surplus })
			l.awaitInHandler(server.RequestsPerCaller)
			l.expect(l.send(get("b", "RK")), http.StatusOK)

			l.releaseHeld()
			answered := func() int { return strings.Count(l.log.String(), "\n") }
			testenv.WaitFor(t, "all to be answered", func() bool { return answered() == len(flood)+1 })
			require.Equal(t, surplus, refused())
			l.expect(l.send(get("a", "RK")), http.StatusOK)
		})
	}
}

func TestConnectionsThatGetNowhereMakeRoom(t *testing.T) {
	t.Parallel()
	l := startListener(t, testListenerConfig{})
	working := l.send(get("b", "hold"))
	idle := l.send(get("a", "RK"))
	l.expect(idle, http.StatusOK)
	l.awaitInHandler(1)
	useless := []net.Conn{
		idle,
		l.send(halfAPost("stranger")),
		l.send(headers("GET", "a", "RK")),
		l.send(""),
	}
	var newest net.Conn
	for range server.ConnectionsPerAddress - 1 {
		newest = l.send("")
	}
	for _, conn := range useless {
		l.expectClosed(conn)
	}
	l.expect(l.send(get("b", "RK")), http.StatusOK)
	_, err := io.WriteString(newest, get("a", "RK"))
	require.NoError(t, err)
	l.expect(newest, http.StatusOK)
	l.releaseHeld()
	l.expect(working, http.StatusOK)
}

func TestSlowSendersAndReadersHoldNobodyElseUp(t *testing.T) {
	t.Parallel()
	l := startListener(t, testListenerConfig{xroad: true})
	l.send(get("a", "endless"))
	l.awaitInHandler(1)
	for range 2 * server.RequestsPerCaller {
		l.send(halfAPost("a"))
		l.send(headers("GET", "a", "RK"))
	}
	l.expect(l.send(get("b", "RK")), http.StatusOK)
}

func TestSlowHeadersAreCutOff(t *testing.T) {
	t.Parallel()
	shorten := func(s *http.Server) {
		s.ReadHeaderTimeout = soon(s.ReadHeaderTimeout)
		s.ReadTimeout = time.Hour
	}
	l := startListener(t, testListenerConfig{shorten: shorten})
	l.expectClosed(l.send(headers("GET", "a", "RK")))

	withTLS := &tls.Config{
		MinVersion:   tls.VersionTLS12,
		Certificates: []tls.Certificate{*testenv.Certificate(t, "listener")},
	}
	const startOfAHandshake = "\x16\x03"
	l = startListener(t, testListenerConfig{shorten: shorten, tls: withTLS})
	l.expectClosed(l.send(startOfAHandshake))
}

func TestASlowBodyIsCutOffAsTheCallersFault(t *testing.T) {
	t.Parallel()
	shorten := func(s *http.Server) { s.ReadTimeout = soon(s.ReadTimeout) }
	l := startListener(t, testListenerConfig{shorten: shorten})
	conn := l.send(halfAPost("a"))
	l.expect(conn, http.StatusBadRequest)
	l.expectClosed(conn)
	require.Contains(t, l.log.String(), "did not arrive within")
	require.NotContains(t, l.log.String(), "ERROR")
}

func TestAReaderThatNeverReadsIsCutOff(t *testing.T) {
	t.Parallel()
	shorten := func(s *http.Server) { s.WriteTimeout = soon(s.WriteTimeout) }
	l := startListener(t, testListenerConfig{shorten: shorten})
	conn := l.send(get("a", "endless"))
	testenv.WaitFor(t, "the request to end", func() bool { return l.log.String() != "" })
	l.expectClosed(conn)
}

func TestAnIdleConnectionIsClosed(t *testing.T) {
	t.Parallel()
	shorten := func(s *http.Server) {
		s.IdleTimeout = soon(s.IdleTimeout)
		s.ReadTimeout = time.Hour
	}
	l := startListener(t, testListenerConfig{shorten: shorten})
	conn := l.send(get("a", "RK"))
	l.expect(conn, http.StatusOK)
	l.expectClosed(conn)
}

func TestHeaderLimit(t *testing.T) {
	t.Parallel()
	l := startListener(t, testListenerConfig{})
	padded := func(size int) string {
		return headers("GET", "a", "RK") + "Padding: " + strings.Repeat("x", size) + "\r\n\r\n"
	}
	l.expect(l.send(padded(63<<10)), http.StatusOK)
	l.expect(l.send(padded(69<<10)), http.StatusRequestHeaderFieldsTooLarge) // net/http allows 4 KiB on top.
}
