package server_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server"
)

// factsPath is one of the two routes that newAdmin serves.
const factsPath = "/admin/evoters/v1/elections/RK/facts"

// newAdmin serves two operations of a real contract with the given handler.
func newAdmin(t *testing.T, log *testenv.Log, ready error, handle func(*gin.Context) error) http.Handler {
	t.Helper()
	register := func(router gin.IRouter, hooks server.Hooks) {
		route := func(c *gin.Context) { hooks.Strict.HandlerErrorFunc(c, handle(c)) }
		router.GET("/elections", route)
		router.POST("/elections/:electionId/facts", route)
	}
	handler, err := server.NewAdminHandler(t.Context(), server.AdminConfig{
		Log:    log.Logger(),
		Ready:  func(context.Context) error { return ready },
		Tokens: []auth.Token{{Name: "tester", Role: auth.Operator, Secret: "secret"}},
		APIs:   []server.API{{Contract: api.EVotersAdmin, Register: register}},
	})
	require.NoError(t, err)
	return handler
}

func clientOf(t *testing.T, handler http.Handler) apitest.Client {
	t.Helper()
	listener := httptest.NewServer(handler)
	t.Cleanup(listener.Close)
	return apitest.NewClient(t, listener.URL, nil)
}

func TestInternalCausesAreLoggedNotSent(t *testing.T) {
	t.Parallel()
	failingHandlers := []func(*gin.Context) error{
		func(*gin.Context) error { return errors.New("the inner cause") },
		func(*gin.Context) error { panic("the inner cause") },
	}
	for _, handle := range failingHandlers {
		log := &testenv.Log{}
		client := clientOf(t, newAdmin(t, log, nil, handle)).WithToken("secret")
		answer := client.Get("/admin/evoters/v1/elections").Expect(500, `"internal"`)
		require.NotContains(t, answer.Body, "inner")
		testenv.WaitFor(t, "the log line", func() bool { return strings.Contains(log.String(), "the inner cause") })
		require.Contains(t, log.String(), `"token":"tester"`)
		require.NotContains(t, log.String(), "secret")
	}
}

func TestBodyLimit(t *testing.T) {
	t.Parallel()
	const (
		tooLarge      = server.DefaultMaxBodyBytes + 1
		unknownLength = -1
	)
	handler := newAdmin(t, &testenv.Log{}, nil, nil)
	for _, announced := range []int64{tooLarge, unknownLength} {
		body := strings.NewReader(strings.Repeat(" ", tooLarge))
		req := httptest.NewRequestWithContext(t.Context(), http.MethodPost, factsPath, body)
		req.ContentLength = announced
		req.Header = http.Header{
			"Authorization":   {"Bearer secret"},
			"Idempotency-Key": {"k"},
			"Content-Type":    {"application/json"},
		}
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, req)
		require.Equal(t, http.StatusRequestEntityTooLarge, answer.Code)
	}
}

func TestProbesAndDescriptionsNeedNoToken(t *testing.T) {
	t.Parallel()
	client := clientOf(t, newAdmin(t, &testenv.Log{}, errors.New("down"), nil))
	client.Get("/healthz").Expect(200)
	client.Get("/readyz").Expect(503)
	client.Get("/admin/evoters/v1/openapi.yaml").Expect(200, "recordFacts")
	client.Get("/elsewhere").Expect(404)
}

func TestShutdownLetsARequestFinish(t *testing.T) {
	t.Parallel()
	ctx, shutDown := context.WithCancel(t.Context())
	var client apitest.Client
	// The slow request begins the shutdown, and answers only once new requests are refused.
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/slow" {
			return
		}
		shutDown()
		for {
			if _, err := client.Try(http.MethodGet, "/new", ""); err != nil {
				break
			}
		}
		_, _ = io.WriteString(w, "finished")
	})
	listener, err := server.Listen(ctx, server.ListenerConfig{
		Address: "127.0.0.1:0",
		Handler: handler,
		Timeout: time.Minute,
		Log:     new(testenv.Log).Logger(),
	})
	require.NoError(t, err)
	client = apitest.NewClient(t, listener.URL(), &http.Transport{DisableKeepAlives: true})
	served := make(chan error)
	go func() { served <- listener.Serve(ctx) }()
	client.Get("/slow").Expect(200, "finished")
	require.NoError(t, <-served)
}
