// Package apitest calls Roadside in tests, and validates every response against its contract.
package apitest

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
)

// Contract is a description and the base that it is served under.
type Contract struct {
	Base     string
	Document *openapi3.T
	// strict is true of our own contracts, which declare all that is sent.
	strict bool
}

var ownContracts = sync.OnceValues(func() (contracts []Contract, err error) {
	for _, contract := range api.All() {
		document, err := contract.Load(context.Background())
		if err != nil {
			return nil, err
		}
		closeResponses(document)
		contracts = append(contracts, Contract{Base: document.Servers[0].URL, Document: document, strict: true})
	}
	return contracts, nil
})

// route returns nil for a request that is no operation of the contract.
func (c Contract) route(req *http.Request) *routers.Route {
	path, isUnderBase := strings.CutPrefix(req.URL.Path, c.Base)
	if !isUnderBase {
		return nil
	}
	for pattern, item := range c.Document.Paths.Map() {
		operation := item.Operations()[req.Method]
		if operation == nil || !matches(pattern, path) {
			continue
		}
		return &routers.Route{Spec: c.Document, Path: pattern, PathItem: item, Method: req.Method, Operation: operation}
	}
	return nil
}

// matches reports whether a path fits an OpenAPI path template.
func matches(pattern, path string) bool {
	return slices.EqualFunc(strings.Split(pattern, "/"), strings.Split(path, "/"), func(want, got string) bool {
		return want == got || strings.HasPrefix(want, "{")
	})
}

type validating struct {
	tb        testing.TB
	next      http.RoundTripper
	contracts []Contract
}

// Validating fails the test on any response that breaks one of our contracts,
// or one of the others given.
func Validating(tb testing.TB, next http.RoundTripper, others ...Contract) http.RoundTripper {
	tb.Helper()
	contracts, err := ownContracts()
	require.NoError(tb, err)
	return validating{tb: tb, next: next, contracts: append(others, contracts...)}
}

func (v validating) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := v.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return nil, err
	}
	for _, contract := range v.contracts {
		route := contract.route(req)
		if route == nil {
			continue
		}
		input := &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: req, Route: route},
			Status:                 resp.StatusCode,
			Header:                 resp.Header,
			Options:                &openapi3filter.Options{IncludeResponseStatus: true},
		}
		err := openapi3filter.ValidateResponse(req.Context(), input.SetBodyBytes(body))
		if err == nil && contract.strict {
			err = checkDeclared(route.Operation, resp, body)
		}
		if err != nil {
			title := contract.Document.Info.Title
			v.tb.Errorf("%d to %s %s breaks %q: %.1000s", resp.StatusCode, req.Method, req.URL.Path, title, err.Error())
		}
	}
	buffered := *resp
	buffered.Body = io.NopCloser(bytes.NewReader(body))
	return &buffered, nil
}

// Client sends requests to one server.
type Client struct {
	tb        testing.TB
	base      string
	transport http.RoundTripper
	header    http.Header
}

// NewClient returns a validating client. transport is nil for plain HTTP.
func NewClient(tb testing.TB, base string, transport *http.Transport, others ...Contract) Client {
	tb.Helper()
	if transport == nil {
		transport = &http.Transport{}
	}
	// Without this wait, a refusal can race with the sending of the body.
	transport.ExpectContinueTimeout = time.Minute
	tb.Cleanup(transport.CloseIdleConnections)
	return Client{
		tb:        tb,
		base:      base,
		transport: Validating(tb, transport, others...),
		header:    http.Header{"Content-Type": {"application/json"}},
	}
}

// With returns a client that also sends a header. With no values it sends none of that name.
func (c Client) With(name string, values ...string) Client {
	c.header = c.header.Clone()
	c.header[http.CanonicalHeaderKey(name)] = values
	return c
}

// WithToken returns a client that sends a bearer token.
func (c Client) WithToken(token string) Client { return c.With("Authorization", "Bearer "+token) }

// Response is a response that has been read.
type Response struct {
	tb     testing.TB
	Status int
	Header http.Header
	Body   string
}

// Try sends a request that may get no response.
func (c Client) Try(method, path, body string) (Response, error) {
	req, err := http.NewRequestWithContext(c.tb.Context(), method, c.base+path, strings.NewReader(body))
	if err != nil {
		return Response{}, err
	}
	req.Header = c.header.Clone()
	resp, err := c.transport.RoundTrip(req)
	if err != nil {
		return Response{}, err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	return Response{tb: c.tb, Status: resp.StatusCode, Header: resp.Header, Body: string(answer)}, err
}

// Do sends a request.
func (c Client) Do(method, path, body string) Response {
	c.tb.Helper()
	response, err := c.Try(method, path, body)
	require.NoError(c.tb, err)
	return response
}

// Get sends a GET.
func (c Client) Get(path string) Response {
	c.tb.Helper()
	return c.Do(http.MethodGet, path, "")
}

// Post sends a POST.
func (c Client) Post(path, body string) Response {
	c.tb.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Expect demands a status, and that the body holds each of the given texts.
func (r Response) Expect(status int, texts ...string) Response {
	r.tb.Helper()
	require.Equal(r.tb, status, r.Status, "%.1000s", r.Body)
	for _, text := range texts {
		require.Contains(r.tb, r.Body, text)
	}
	return r
}

// ExpectJSON demands a status and a body.
func (r Response) ExpectJSON(status int, want string) {
	r.tb.Helper()
	require.JSONEq(r.tb, want, r.Expect(status).Body)
}

// Decode returns a response's JSON body.
func Decode[T any](r Response) (value T) {
	r.tb.Helper()
	require.NoError(r.tb, json.Unmarshal([]byte(r.Body), &value), "%.1000s", r.Body)
	return value
}
