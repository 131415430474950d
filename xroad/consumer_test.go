package xroad_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const petsDescription = `
openapi: 3.0.3
info: {title: Pets, version: "1"}
servers: [{url: /api}]
paths:
  /pets/{id}:
    get: {responses: {"200": {description: A pet.}}}
`

var pets = bob.Service("pets")

// chain is a consumer, a security server and a provider, with mutual TLS on both legs.
type chain struct {
	server   *xroadtest.Server
	consumer *xroad.Consumer

	mu        sync.Mutex
	delivered []*http.Request
	bodies    []string
}

// chainConfig is what a test changes of the default chain.
type chainConfig struct {
	spelling xroadtest.Spelling
	consumer xroad.ConsumerConfig
	// handler replaces the provider's default answer.
	handler http.HandlerFunc
}

func newChain(t *testing.T, config chainConfig) *chain {
	t.Helper()
	server, err := xroadtest.Start(xroadtest.Config{Certificate: oldCertificate(), Spelling: config.spelling})
	require.NoError(t, err)
	t.Cleanup(server.Close)
	c := &chain{server: server}

	guard := xroad.Provider{SecurityServers: server.Pins(), Allow: []xroad.ClientID{alice}}
	mux := http.NewServeMux()
	mux.Handle("/openapi.yaml", guard.AnyClient(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, petsDescription)
	})))
	mux.Handle("/api/", guard.Middleware(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		c.mu.Lock()
		c.delivered = append(c.delivered, r)
		c.bodies = append(c.bodies, string(body))
		c.mu.Unlock()
		if config.handler != nil {
			config.handler(w, r)
			return
		}
		fmt.Fprint(w, "a whole answer")
	})))
	provider := httptest.NewUnstartedServer(mux)
	provider.TLS, err = xroad.ServerTLSConfig(*newCertificate(), server.Pins())
	require.NoError(t, err)
	provider.StartTLS()
	t.Cleanup(provider.Close)

	server.AddClient(xroadtest.Client{
		ID:           alice,
		Name:         "Example Agency",
		Certificates: xroad.Pins{ownCertificate().Leaf},
	})
	require.NoError(t, server.AddService(t.Context(), xroadtest.Service{
		ID:             pets,
		DescriptionURL: provider.URL + "/openapi.yaml",
		Certificates:   xroad.Pins{newCertificate().Leaf},
	}))
	server.Grant(alice, pets)

	config.consumer.SecurityServer = server.URL()
	config.consumer.Client = alice
	if config.consumer.TLS == nil {
		config.consumer.TLS = xroad.ClientTLSConfig(ownCertificate(), server.Pins())
	}
	c.consumer, err = xroad.NewConsumer(config.consumer)
	require.NoError(t, err)
	t.Cleanup(c.consumer.CloseIdleConnections)
	return c
}

type reply struct {
	status int
	body   string
}

func (c *chain) call(ctx context.Context, method, body string, header http.Header) (reply, error) {
	target := c.consumer.ServiceURL(pets) + "/pets/7?x=a%20b"
	req, err := http.NewRequestWithContext(ctx, method, target, strings.NewReader(body))
	if err != nil {
		return reply{}, err
	}
	if header != nil {
		req.Header = header
	}
	resp, err := c.consumer.HTTPClient().Do(req)
	if err != nil {
		return reply{}, err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	return reply{status: resp.StatusCode, body: string(answer)}, err
}

func (c *chain) failOnce(fault xroadtest.Fault) {
	var once sync.Once
	c.server.Inject(func(xroadtest.Call) (chosen xroadtest.Fault) {
		once.Do(func() { chosen = fault })
		return chosen
	})
}

func TestConsumerReachesTheProvider(t *testing.T) {
	t.Parallel()
	c := newChain(t, chainConfig{})
	got, err := c.call(t.Context(), http.MethodPost, "payload", http.Header{xroad.HeaderClient: {"forged", "too"}})
	require.NoError(t, err)
	require.Equal(t, reply{status: 200, body: "a whole answer"}, got)
	require.Equal(t, "/api/pets/7?x=a%20b", c.delivered[0].RequestURI)
	require.Equal(t, []string{"TEST/GOV/1/a%2Cb"}, c.delivered[0].Header[xroad.HeaderClient])
	require.Equal(t, "application/json", c.delivered[0].Header.Get("Accept"))
	require.Equal(t, []string{"payload"}, c.bodies)
}

func TestConsumerTellsSecurityServerErrorsFromTheProviders(t *testing.T) {
	t.Parallel()
	for spelling, want := range map[xroadtest.Spelling]xroad.Error{
		xroadtest.SpellingFrom78:   {Type: "server.serverproxy.access_denied", StatusCode: 500},
		xroadtest.SpellingBefore78: {Type: "Server.ServerProxy.AccessDenied", StatusCode: 500},
		xroadtest.SpellingMixed:    {Type: "Server.ServerProxy.AccessDenied", StatusCode: 400},
	} {
		const lookalike = `{"type":"Server.ServerProxy.AccessDenied"}`
		answerLookalike := func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusInternalServerError)
			fmt.Fprint(w, lookalike)
		}
		c := newChain(t, chainConfig{spelling: spelling, handler: answerLookalike})
		got, err := c.call(t.Context(), http.MethodGet, "", nil)
		require.NoError(t, err)
		require.Equal(t, reply{status: 500, body: lookalike}, got)
		require.Len(t, c.delivered, 1, "the provider's own errors are not retried")

		c.server.Revoke(alice, pets)
		for _, accept := range []string{"application/json", "text/xml"} {
			_, err = c.call(t.Context(), http.MethodGet, "", http.Header{"Accept": {accept}})
			require.ErrorIs(t, err, xroad.ErrAccessDenied)
			var failure *xroad.Error
			require.ErrorAs(t, err, &failure)
			require.Equal(t, want, xroad.Error{Type: failure.Type, StatusCode: failure.StatusCode})
			require.Contains(t, failure.Message, "no right")
			require.NotEmpty(t, failure.Detail)
		}
	}
}

func TestConsumerRetriesOnlyWhereSafe(t *testing.T) {
	t.Parallel()
	lostAnswer := xroadtest.Fault{Error: xroad.ErrIO, AfterDelivery: true}
	for name, tc := range map[string]struct {
		method, body string
		header       http.Header
		fault        xroadtest.Fault
		succeeds     bool
		deliveries   int
	}{
		"GET, answer lost":        {"GET", "", nil, lostAnswer, true, 2},
		"GET, answer cut":         {"GET", "", nil, xroadtest.Fault{Truncate: true}, true, 2},
		"GET, needs an operator":  {"GET", "", nil, xroadtest.Fault{Error: xroad.ErrMaintenanceMode}, false, 0},
		"PUT, answer lost":        {"PUT", "x", nil, lostAnswer, true, 2},
		"POST, answer lost":       {"POST", "x", nil, lostAnswer, false, 1},
		"POST, connection lost":   {"POST", "x", nil, xroadtest.Fault{Disconnect: true, AfterDelivery: true}, false, 1},
		"POST, reached nobody":    {"POST", "x", nil, xroadtest.Fault{Error: xroad.ErrUnknownHost}, true, 1},
		"POST with key, ans lost": {"POST", "x", http.Header{"Idempotency-Key": {"k"}}, lostAnswer, true, 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newChain(t, chainConfig{})
			c.failOnce(tc.fault)
			got, err := c.call(t.Context(), tc.method, tc.body, tc.header)
			require.Equal(t, tc.succeeds, err == nil, "error: %v", err)
			require.Equal(t, tc.succeeds, got.body == "a whole answer")
			c.mu.Lock()
			defer c.mu.Unlock()
			require.Len(t, c.delivered, tc.deliveries)
			for i, req := range c.delivered {
				require.Equal(t, tc.body, c.bodies[i])
				require.Equal(t, c.delivered[0].Header.Get(xroad.HeaderID), req.Header.Get(xroad.HeaderID))
			}
		})
	}
}

func TestConsumerHasADeadline(t *testing.T) {
	t.Parallel()
	c := newChain(t, chainConfig{consumer: xroad.ConsumerConfig{Timeout: 50 * time.Millisecond, Attempts: 1}})
	c.failOnce(xroadtest.Fault{Delay: time.Hour})
	_, err := c.call(t.Context(), http.MethodGet, "", nil)
	require.ErrorIs(t, err, context.DeadlineExceeded)
}

func TestConsumerFollowsNoRedirect(t *testing.T) {
	t.Parallel()
	redirect := func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/api/elsewhere", http.StatusFound)
	}
	c := newChain(t, chainConfig{handler: redirect})
	got, err := c.call(t.Context(), http.MethodGet, "", nil)
	require.NoError(t, err)
	require.Equal(t, http.StatusFound, got.status)
	require.Len(t, c.delivered, 1)
}

func TestConsumerRefusals(t *testing.T) {
	t.Parallel()
	call := func(config xroad.ConsumerConfig, method, body string) error {
		_, err := newChain(t, chainConfig{consumer: config}).call(t.Context(), method, body, nil)
		return err
	}
	wrongPin := xroad.ClientTLSConfig(ownCertificate(), xroad.Pins{strangerCertificate().Leaf})
	require.ErrorIs(t, call(xroad.ConsumerConfig{TLS: wrongPin}, "GET", ""), xroad.ErrNotPinned)
	wrongKey := xroad.ClientTLSConfig(strangerCertificate(), xroad.Pins{oldCertificate().Leaf})
	require.ErrorIs(t, call(xroad.ConsumerConfig{TLS: wrongKey}, "GET", ""), xroad.ErrSSLAuthenticationFailed)
	require.ErrorIs(t, call(xroad.ConsumerConfig{MaxResponseBytes: 5}, "GET", ""), xroad.ErrResponseTooLarge)
	require.ErrorContains(t, call(xroad.ConsumerConfig{}, "DELETE", "x"), "silently drop")

	consumer, err := xroad.NewConsumer(xroad.ConsumerConfig{SecurityServer: "http://127.0.0.1:1", Client: alice})
	require.NoError(t, err)
	elsewhere := httptest.NewRequestWithContext(t.Context(), "GET", "http://127.0.0.1:2/", nil)
	_, err = consumer.Do(elsewhere) //nolint:bodyclose // A refused call has no body.
	require.ErrorContains(t, err, "not the security server")
}

func TestMetaservices(t *testing.T) {
	t.Parallel()
	c := newChain(t, chainConfig{})
	secret := bob.Service("secret")
	require.NoError(t, c.server.AddService(t.Context(), xroadtest.Service{ID: secret, URL: "http://127.0.0.1:1"}))

	members, err := c.consumer.ListClients(t.Context(), "")
	require.NoError(t, err)
	require.Equal(t, []xroad.Member{{ID: alice, Name: "Example Agency"}, {ID: bob}}, members)
	members, err = c.consumer.ListClients(t.Context(), "ELSEWHERE")
	require.NoError(t, err)
	require.Empty(t, members)

	described := xroad.Service{ID: pets, Type: "OPENAPI", Endpoints: []xroad.Endpoint{{Method: "GET", Path: "/pets/*"}}}
	undescribed := xroad.Service{ID: secret, Type: "REST", Endpoints: []xroad.Endpoint{}}
	all, err := c.consumer.ListMethods(t.Context(), bob)
	require.NoError(t, err)
	require.Equal(t, []xroad.Service{described, undescribed}, all)
	allowed, err := c.consumer.AllowedMethods(t.Context(), bob)
	require.NoError(t, err)
	require.Equal(t, []xroad.Service{described}, allowed)

	description, err := c.consumer.GetOpenAPI(t.Context(), pets)
	require.NoError(t, err)
	require.Contains(t, string(description.Document), "title: Pets")
	_, err = c.consumer.GetOpenAPI(t.Context(), secret)
	require.ErrorIs(t, err, xroad.ErrInternal)
}
