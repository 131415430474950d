package gatewaynode_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/gatewaynode"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	portal = "DEV/GOV/1/portal"
	clinic = "DEV/GOV/3/clinic"
	rex    = `{"name":"Rex"}`
	asJSON = "Content-Type: application/json"
)

// site is a running node with the gateway as its one service.
type site struct {
	*node.Node
	t    *testing.T
	log  *testenv.Log
	stop func()
}

func load(t *testing.T, text string) (*config.Config, error) {
	t.Helper()
	return config.Load(testenv.WriteTemp(t, "roadside.yaml", []byte(text)), config.ForServing)
}

func start(t *testing.T, database, sections string) *site {
	t.Helper()
	settings, err := load(t, fmt.Sprintf("database: %q\n%s", database, sections))
	require.NoError(t, err)
	s := &site{t: t, log: new(testenv.Log)}
	s.Node, err = node.Open(t.Context(), node.Program{Services: []node.Service{gatewaynode.Service}}, settings, s.log)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	require.NoError(t, s.Listen(t.Context()))
	s.stop = testenv.Background(t, func(ctx context.Context) { assert.NoError(t, s.Run(ctx)) })
	return s
}

// publishing returns the sections that publish a back end without TLS, so that a test can send any bytes.
func publishing(t *testing.T, description, backendURL, furtherKeys string) string {
	t.Helper()
	if !filepath.IsAbs(description) {
		description = filepath.Join("testdata", description)
	}
	path, err := filepath.Abs(description)
	require.NoError(t, err)
	return fmt.Sprintf(`xroad: {listen: "127.0.0.1:0", insecure_plain_http: true}
gateway:
  publish:
    - {base: /pets/v1, description: %q, backend: %q, allow: [%s, %s], backend_headers: {X-Api-Key: sesame}, %s}
`, path, backendURL+"/api/", portal, clinic, furtherKeys)
}

func publishOnSQLite(t *testing.T, backend *backend, furtherKeys string) *site {
	t.Helper()
	return start(t, testenv.SQLite(t), publishing(t, "pets.yaml", backend.URL, furtherKeys))
}

// call sends a request such as "GET /pets" to the published service, as the portal unless a header names a client.
func (s *site) call(request, body string, headers ...string) reply {
	s.t.Helper()
	if !slices.ContainsFunc(headers, func(h string) bool { return strings.HasPrefix(h, "X-Road-Client:") }) {
		headers = append(headers, "X-Road-Client: "+portal)
	}
	return send(s.t, s.URL(node.XRoadListener), strings.Replace(request, " ", " /pets/v1", 1), body, headers...)
}

func (s *site) concerns() concern.List { return s.Concerns().Gather(s.t.Context()) }

func (s *site) awaitConcern(code concern.Code) (found concern.Concern) {
	s.t.Helper()
	testenv.WaitFor(s.t, string(code), func() bool {
		all := s.concerns()
		index := slices.IndexFunc(all, func(c concern.Concern) bool { return c.Code == code })
		if index >= 0 {
			found = all[index]
		}
		return index >= 0
	})
	return found
}

func (s *site) awaitNoConcern() {
	s.t.Helper()
	testenv.WaitFor(s.t, "no concern", func() bool { return len(s.concerns()) == 0 })
}

type reply struct {
	t      *testing.T
	status int
	header http.Header
	body   string
	// broken is the error that the answer ended with, if it was not whole.
	broken error
}

// begin writes a request byte for byte, as no HTTP client would.
func begin(t *testing.T, url, request, body string, headers ...string) net.Conn {
	t.Helper()
	address := strings.TrimPrefix(url, "http://")
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	text := strings.Join(append([]string{request + " HTTP/1.1"}, headers...), "\r\n")
	if !strings.Contains(text, "\nHost:") {
		text += "\r\nHost: " + address
	}
	if !strings.Contains(text, "\nTransfer-Encoding:") && !strings.Contains(text, "\nContent-Length:") {
		text += fmt.Sprint("\r\nContent-Length: ", len(body))
	}
	_, err = io.WriteString(conn, text+"\r\n\r\n"+body)
	require.NoError(t, err)
	return conn
}

func send(t *testing.T, url, request, body string, headers ...string) reply {
	t.Helper()
	conn := begin(t, url, request, body, headers...)
	defer conn.Close()
	return readReply(t, conn)
}

func readReply(t *testing.T, conn net.Conn) reply {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return reply{t: t, status: response.StatusCode, header: response.Header, body: string(content), broken: err}
}

// answered demands an answer of the service's own.
func (r reply) answered(status int) reply {
	r.t.Helper()
	require.NoError(r.t, r.broken)
	require.Equal(r.t, status, r.status, r.body)
	require.Empty(r.t, r.header.Get(gateway.HeaderError))
	return r
}

// failed demands an error of the gateway's.
func (r reply) failed(status int, outcome gateway.Outcome, message string) (failure gateway.Failure) {
	r.t.Helper()
	require.Equal(r.t, status, r.status, r.body)
	require.NoError(r.t, json.Unmarshal([]byte(r.body), &failure))
	require.EqualValues(r.t, failure.Code, r.header.Get(gateway.HeaderError))
	require.Equal(r.t, outcome, failure.Outcome, r.body)
	require.Contains(r.t, failure.Message, message)
	return failure
}

// backend records the requests that it gets. By default it answers each with its number.
type backend struct {
	*httptest.Server
	mu       sync.Mutex
	requests []received
	answer   http.HandlerFunc
}

type received struct {
	line   string
	header http.Header
	body   string
}

func newBackend(t *testing.T) *backend {
	t.Helper()
	b := new(backend)
	b.Server = httptest.NewServer(b)
	t.Cleanup(b.Close)
	return b
}

func (b *backend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	b.mu.Lock()
	b.requests = append(b.requests, received{line: r.Method + " " + r.RequestURI, header: r.Header, body: string(body)})
	number := len(b.requests)
	answer := b.answer
	b.mu.Unlock()
	if answer != nil {
		answer(w, r)
		return
	}
	fmt.Fprint(w, "call ", number)
}

func (b *backend) answerWith(answer http.HandlerFunc) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.answer = answer
}

func (b *backend) received() []received {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.requests)
}

func (b *backend) last() received {
	all := b.received()
	return all[len(all)-1]
}

func hangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func staySilent(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }
