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

// door is a real listener for two callers, a and b, who are both tokens and X-Road clients.
type door struct {
	t       *testing.T
	address string
	log     *testenv.Log
	// inside counts the requests that are in the handler.
	inside atomic.Int64
	// letGo ends the requests for "hold".
	letGo func()
}

type doorConfig struct {
	xroad   bool
	tls     *tls.Config
	shorten func(*http.Server)
}

// soon is what a test shortens a time-out to. It must have been set.
func soon(limit time.Duration) time.Duration { return min(limit, 200*time.Millisecond) }

func openDoor(t *testing.T, config doorConfig) *door {
	t.Helper()
	held, letGo := context.WithCancel(t.Context())
	d := &door{t: t, log: &testenv.Log{}, letGo: letGo}
	route := func(c *gin.Context) {
		d.inside.Add(1)
		defer d.inside.Add(-1)
		switch c.Param("electionId") {
		case "hold":
			<-held.Done()
		case "endless":
			for err := error(nil); err == nil; {
				_, err = c.Writer.Write(make([]byte, 64<<10))
			}
		}
	}
	served := server.API{Contract: api.EVotersAdmin, Register: func(router gin.IRouter, _ server.Hooks) {
		router.GET("/elections/:electionId", route)
		router.POST("/elections/:electionId/facts", route)
	}}
	var handler http.Handler
	var err error
	if config.xroad {
		handler, err = server.NewXRoadHandler(t.Context(), server.XRoadConfig{TrustPeer: true, Log: d.log.Logger(), Services: []server.XRoadService{{
			API: served, Allow: []xroad.ClientID{{Instance: "T", MemberClass: "GOV", MemberCode: "a"}, {Instance: "T", MemberClass: "GOV", MemberCode: "b"}},
		}}})
	} else {
		handler, err = server.NewAdminHandler(t.Context(), server.AdminConfig{Log: d.log.Logger(), APIs: []server.API{served}, Tokens: []auth.Token{
			{Name: "a", Role: auth.Operator, Secret: "a"}, {Name: "b", Role: auth.Operator, Secret: "b"},
		}})
	}
	require.NoError(t, err)
	listener, err := server.Listen(t.Context(), server.ListenerConfig{Address: "127.0.0.1:0", TLS: config.tls, Handler: handler, Timeout: server.AdminTimeout, Log: d.log.Logger()})
	require.NoError(t, err)
	listener.HTTP().ReadHeaderTimeout *= 100 // Or a slow machine's connections would close by themselves.
	if config.shorten != nil {
		config.shorten(listener.HTTP())
	}
	_, d.address, _ = strings.Cut(listener.URL(), "//")
	testenv.Background(t, func(ctx context.Context) { _ = listener.Serve(ctx) })
	return d
}

// headers lack the empty line that ends them.
func headers(method, caller, path string) string {
	return fmt.Sprintf("%s /admin/evoters/v1/elections/%s HTTP/1.1\r\nHost: h\r\nAuthorization: Bearer %s\r\nX-Road-Client: T/GOV/%[3]s\r\n", method, path, caller)
}

func get(caller, election string) string { return headers("GET", caller, election) + "\r\n" }

func halfAPost(caller string) string {
	return headers("POST", caller, "RK/facts") + "Idempotency-Key: k\r\nContent-Type: application/json\r\nContent-Length: 100\r\n\r\n{"
}

// send opens a connection, and writes the text to it.
func (d *door) send(text string) net.Conn {
	d.t.Helper()
	conn, err := new(net.Dialer).DialContext(d.t.Context(), "tcp", d.address)
	require.NoError(d.t, err)
	d.t.Cleanup(func() { _ = conn.Close() })
	require.NoError(d.t, conn.SetDeadline(time.Now().Add(90*time.Second)))
	_, err = io.WriteString(conn, text)
	require.NoError(d.t, err)
	return conn
}

func (d *door) expect(conn net.Conn, status int) {
	d.t.Helper()
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(d.t, err)
	defer resp.Body.Close()
	require.Equal(d.t, status, resp.StatusCode)
}

func (d *door) expectClosed(conn net.Conn) {
	d.t.Helper()
	_, err := io.Copy(io.Discard, conn)
	require.NotErrorIs(d.t, err, os.ErrDeadlineExceeded)
}

func (d *door) awaitInside(count int64) {
	d.t.Helper()
	testenv.WaitFor(d.t, fmt.Sprint(count, " requests in the handler"), func() bool { return d.inside.Load() == count })
}

func TestAFloodQueuesUpBehindItself(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]doorConfig{"by an X-Road client": {xroad: true}, "by a token": {}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const taken, surplus = server.RequestsPerCaller + server.WaitingPerCaller, 5
			d := openDoor(t, config)
			var flood []net.Conn
			for range taken + surplus {
				flood = append(flood, d.send(get("a", "hold")))
			}
			refused := func() int { return strings.Count(d.log.String(), `"status":503`) }
			testenv.WaitFor(t, "the surplus to be refused", func() bool { return refused() >= surplus })
			d.awaitInside(server.RequestsPerCaller)
			d.expect(d.send(get("b", "RK")), http.StatusOK)

			d.letGo()
			testenv.WaitFor(t, "all to be answered", func() bool { return strings.Count(d.log.String(), "\n") == len(flood)+1 })
			require.Equal(t, surplus, refused())
			d.expect(d.send(get("a", "RK")), http.StatusOK)
		})
	}
}

func TestConnectionsThatGetNowhereMakeRoom(t *testing.T) {
	t.Parallel()
	d := openDoor(t, doorConfig{})
	working, idle := d.send(get("b", "hold")), d.send(get("a", "RK"))
	d.expect(idle, http.StatusOK)
	d.awaitInside(1)
	useless := []net.Conn{idle, d.send(halfAPost("stranger")), d.send(headers("GET", "a", "RK")), d.send("")}
	var newest net.Conn
	for range server.ConnectionsPerAddress - 1 {
		newest = d.send("")
	}
	for _, conn := range useless {
		d.expectClosed(conn)
	}
	d.expect(d.send(get("b", "RK")), http.StatusOK)
	_, err := io.WriteString(newest, get("a", "RK"))
	require.NoError(t, err)
	d.expect(newest, http.StatusOK)
	d.letGo()
	d.expect(working, http.StatusOK)
}

func TestSlowSendersAndReadersHoldNobodyElseUp(t *testing.T) {
	t.Parallel()
	d := openDoor(t, doorConfig{xroad: true})
	d.send(get("a", "endless"))
	d.awaitInside(1)
	for range 2 * server.RequestsPerCaller {
		d.send(halfAPost("a"))
		d.send(headers("GET", "a", "RK"))
	}
	d.expect(d.send(get("b", "RK")), http.StatusOK)
}

func TestSlowHeadersAreCutOff(t *testing.T) {
	t.Parallel()
	shorten := func(s *http.Server) {
		s.ReadHeaderTimeout, s.ReadTimeout = soon(s.ReadHeaderTimeout), time.Hour
	}
	d := openDoor(t, doorConfig{shorten: shorten})
	d.expectClosed(d.send(headers("GET", "a", "RK")))

	d = openDoor(t, doorConfig{shorten: shorten, tls: &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*testenv.Certificate(t, "door")}}})
	d.expectClosed(d.send("\x16\x03")) // The start of a handshake.
}

func TestASlowBodyIsCutOffAsTheCallersFault(t *testing.T) {
	t.Parallel()
	d := openDoor(t, doorConfig{shorten: func(s *http.Server) { s.ReadTimeout = soon(s.ReadTimeout) }})
	conn := d.send(halfAPost("a"))
	d.expect(conn, http.StatusBadRequest)
	d.expectClosed(conn)
	require.Contains(t, d.log.String(), "did not arrive within")
	require.NotContains(t, d.log.String(), "ERROR")
}

func TestAReaderThatNeverReadsIsCutOff(t *testing.T) {
	t.Parallel()
	d := openDoor(t, doorConfig{shorten: func(s *http.Server) { s.WriteTimeout = soon(s.WriteTimeout) }})
	conn := d.send(get("a", "endless"))
	testenv.WaitFor(t, "the request to end", func() bool { return d.log.String() != "" })
	d.expectClosed(conn)
}

func TestAnIdleConnectionIsClosed(t *testing.T) {
	t.Parallel()
	d := openDoor(t, doorConfig{shorten: func(s *http.Server) { s.IdleTimeout, s.ReadTimeout = soon(s.IdleTimeout), time.Hour }})
	conn := d.send(get("a", "RK"))
	d.expect(conn, http.StatusOK)
	d.expectClosed(conn)
}

func TestHeaderLimit(t *testing.T) {
	t.Parallel()
	d := openDoor(t, doorConfig{})
	padded := func(size int) string {
		return headers("GET", "a", "RK") + "Padding: " + strings.Repeat("x", size) + "\r\n\r\n"
	}
	d.expect(d.send(padded(63<<10)), http.StatusOK)
	d.expect(d.send(padded(69<<10)), http.StatusRequestHeaderFieldsTooLarge) // net/http allows 4 KiB on top.
}
