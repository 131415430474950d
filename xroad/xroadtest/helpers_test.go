package xroadtest_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// Unless a test says otherwise, what it expects is what the proxies of X-Road 7.7.1 and 7.8.0 did with such a call.

var (
	caller = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "caller"}
	owner  = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "provider"}
	echo   = owner.Service("echo")
)

const (
	ownerURL = "/r1/TEST/GOV/2/provider"
	echoURL  = ownerURL + "/echo"
)

// seen is what the provider received.
type seen struct {
	URI    string
	Header http.Header
	Body   string
}

// exchange is the response to a call, with what the provider received of the request.
type exchange struct {
	status  int
	header  http.Header
	chunked bool
	body    string
	seen    seen
}

// outcome returns the error's type, or else the status.
func (e exchange) outcome() string {
	if errorType := e.header.Get(xroad.HeaderError); errorType != "" {
		return errorType
	}
	return fmt.Sprint(e.status)
}

func echoRequest(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	_ = json.NewEncoder(w).Encode(seen{URI: r.RequestURI, Header: r.Header, Body: string(body)})
}

// start returns a server without TLS, whose service echo is open to the caller.
func start(t *testing.T, config xroadtest.Config, provide http.HandlerFunc) *xroadtest.Server {
	t.Helper()
	config.PlainHTTP = true
	server, err := xroadtest.Start(config)
	require.NoError(t, err)
	t.Cleanup(server.Close)
	server.AddClient(xroadtest.Client{ID: caller})
	publish(t, server, xroadtest.Service{ID: echo, URL: serve(t, provide) + "/api/"})
	return server
}

func serve(t *testing.T, provide http.HandlerFunc) string {
	t.Helper()
	provider := httptest.NewServer(provide)
	t.Cleanup(provider.Close)
	return provider.URL
}

func publish(t *testing.T, server *xroadtest.Server, service xroadtest.Service) {
	t.Helper()
	require.NoError(t, server.AddService(t.Context(), service))
	server.Grant(caller, service.ID)
}

// get sends a GET in the caller's name.
func get(t *testing.T, server *xroadtest.Server, target string, headers ...string) exchange {
	t.Helper()
	return send(t, server, "GET "+target, "", headers...)
}

// send sends a request, such as "GET /path", in the caller's name.
func send(t *testing.T, server *xroadtest.Server, request, body string, headers ...string) exchange {
	t.Helper()
	got, err := sendRaw(t, server, request, body, append([]string{"X-Road-Client: " + caller.String()}, headers...))
	require.NoError(t, err, request)
	return got
}

// sendRaw writes the request itself, since an HTTP client would mend what is odd in it.
func sendRaw(t *testing.T, server *xroadtest.Server, request, body string, headers []string) (exchange, error) {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(server.URL(), "http://"))
	require.NoError(t, err)
	defer conn.Close()
	head := []string{request + " HTTP/1.1", "Host: localhost", fmt.Sprint("Content-Length: ", len(body))}
	_, err = io.WriteString(conn, strings.Join(append(head, headers...), "\r\n")+"\r\n\r\n"+body)
	require.NoError(t, err)
	method, _, _ := strings.Cut(request, " ")
	resp, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: method})
	if err != nil {
		return exchange{}, err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	got := exchange{status: resp.StatusCode, header: resp.Header, chunked: resp.ContentLength < 0, body: string(answer)}
	_ = json.Unmarshal(answer, &got.seen)
	return got, err
}
