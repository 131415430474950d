package xroad

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/google/uuid"
)

// Defaults of [ConsumerConfig].
const (
	// DefaultTimeout is a little over a security server's own 60 s, so that its
	// more telling error arrives first.
	DefaultTimeout          = 65 * time.Second
	DefaultAttempts         = 3
	DefaultMaxResponseBytes = 32 << 20
)

// Limits on the connections that a [Consumer] keeps open between calls.
const (
	maxIdleConnections    = 16
	idleConnectionTimeout = 25 * time.Second
)

// ErrResponseTooLarge reports a body over [ConsumerConfig.MaxResponseBytes].
var ErrResponseTooLarge = errors.New("the response is too large")

// ConsumerConfig configures a [Consumer].
type ConsumerConfig struct {
	// SecurityServer is the URL of the consumer's own security server.
	SecurityServer string
	// Client is the member or subsystem in whose name calls are made.
	Client ClientID
	// TLS is required for an https URL; see [ClientTLSConfig].
	TLS *tls.Config
	// Timeout bounds each attempt, body included. Security servers wait for
	// each other without limit, so zero means [DefaultTimeout], not none.
	Timeout time.Duration
	// Attempts is how often a call is made at most, where that is safe.
	Attempts int
	// MaxResponseBytes bounds a response, which is read into memory.
	MaxResponseBytes int64
	// MaxRetryAfter is the longest that a call waits before it is repeated
	// after a 429, where that is safe. The wait is the response's Retry-After,
	// or a second without one. A 429 that asks for more, or that answers the
	// last attempt, is returned. With zero, every 429 is returned at once.
	MaxRetryAfter time.Duration
}

// Consumer calls services through a security server. Give a generated client
// [Consumer.ServiceURL] as its base URL and [Consumer.HTTPClient] (or the
// Consumer itself, where a Do method is enough) to send with.
//
// A failure reported by a security server comes back as an [*Error]. Any
// response from the provider, whatever its status, comes back as a response.
// So does one from a web server or a load balancer in front of the security
// server; unlike the provider's, it lacks [HeaderRequestHash].
// Redirects are not followed, and no proxy, cookie or compression is used.
//
// A call is repeated only if it cannot have been delivered, or if it is
// idempotent: by its method, because it carries an Idempotency-Key header, or
// because its context comes from [Repeatable].
//
// A Consumer is safe for concurrent use.
type Consumer struct {
	config    ConsumerConfig
	base      *url.URL
	transport *http.Transport
}

// NewConsumer checks the configuration. It makes no connection.
func NewConsumer(config ConsumerConfig) (*Consumer, error) {
	base, err := url.Parse(strings.TrimRight(config.SecurityServer, "/"))
	if err != nil || !isBaseURL(base) {
		return nil, fmt.Errorf("security server %q: want a URL such as https://ss.example:8443", config.SecurityServer)
	}
	if base.Scheme == "https" && config.TLS == nil {
		return nil, errors.New("an https security server needs a TLS configuration")
	}
	if _, err := ParseClientID(config.Client.String()); err != nil {
		return nil, err
	}
	if config.Timeout < 0 || config.Attempts < 0 || config.MaxResponseBytes < 0 {
		return nil, errors.New("time-out, attempts and response size cannot be negative")
	}
	if config.MaxRetryAfter < 0 {
		return nil, errors.New("the longest wait after a 429 cannot be negative")
	}
	config.Timeout = cmp.Or(config.Timeout, DefaultTimeout)
	config.Attempts = cmp.Or(config.Attempts, DefaultAttempts)
	config.MaxResponseBytes = cmp.Or(config.MaxResponseBytes, DefaultMaxResponseBytes)
	transport := &http.Transport{
		TLSClientConfig:     config.TLS,
		TLSHandshakeTimeout: config.Timeout,
		DisableCompression:  true,
		MaxIdleConnsPerHost: maxIdleConnections,
		IdleConnTimeout:     idleConnectionTimeout,
	}
	return &Consumer{config: config, base: base, transport: transport}, nil
}

func isBaseURL(u *url.URL) bool {
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	return isHTTP && u.Host != "" && u.RawQuery == ""
}

// ServiceURL returns the base URL of a service, without a trailing slash. It
// takes the place of the server URL in the service's description.
func (c *Consumer) ServiceURL(service ServiceID) string {
	return c.base.String() + "/r1/" + service.String()
}

// HTTPClient returns a client that sends through c.
func (c *Consumer) HTTPClient() *http.Client {
	return &http.Client{
		Transport:     c,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Do sends a request, like [http.Client.Do].
func (c *Consumer) Do(req *http.Request) (*http.Response, error) { return c.RoundTrip(req) }

// CloseIdleConnections closes the connections that no call is using.
func (c *Consumer) CloseIdleConnections() { c.transport.CloseIdleConnections() }

// RoundTrip implements [http.RoundTripper]. The response's body has already
// been read in full, so reading it cannot fail or block.
func (c *Consumer) RoundTrip(req *http.Request) (*http.Response, error) {
	body, err := readRequestBody(req)
	if err != nil {
		return nil, err
	}
	if req.URL.Scheme != c.base.Scheme || req.URL.Host != c.base.Host {
		origin := req.URL.Scheme + "://" + req.URL.Host
		return nil, fmt.Errorf("%s is not the security server: use ServiceURL as the base URL", origin)
	}
	if len(body) > 0 && !carriesBody(req.Method) {
		return nil, fmt.Errorf("a security server would silently drop the body of a %s request", req.Method)
	}
	req = req.Clone(req.Context())
	c.setHeaders(req)
	return c.retry(req, body)
}

func (c *Consumer) setHeaders(req *http.Request) {
	if req.Header == nil {
		req.Header = http.Header{}
	}
	req.Header.Set(HeaderClient, c.config.Client.String())
	// The id is chosen here, so that all attempts share it in the logs of both sides.
	if req.Header.Get(HeaderID) == "" {
		req.Header.Set(HeaderID, uuid.NewString())
	}
	if req.Header.Get("Accept") == "" {
		req.Header.Set("Accept", "application/json")
	}
}

// attempt makes one call, and returns a response whose body is in memory.
func (c *Consumer) attempt(req *http.Request, body []byte) (*http.Response, error) {
	ctx, cancel := context.WithTimeout(req.Context(), c.config.Timeout)
	defer cancel()
	sent := req.WithContext(ctx)
	sent.Header = hideKeysFromTransport(req.Header)
	sent.Body = http.NoBody
	sent.ContentLength = int64(len(body))
	if len(body) > 0 {
		sent.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
		sent.Body = io.NopCloser(bytes.NewReader(body))
	}
	resp, err := c.transport.RoundTrip(sent)
	if err != nil {
		return nil, fmt.Errorf("call the security server at %s: %w", c.base.Host, err)
	}
	defer resp.Body.Close()

	received, err := c.readResponseBody(resp)
	if err != nil {
		return nil, err
	}
	if failure := securityServerError(resp, received.Bytes()); failure != nil {
		return nil, failure
	}
	if isSOAPHandlersFault(req, resp, received.Bytes()) {
		return nil, c.errTakenForSOAP()
	}
	buffered := *resp
	buffered.Body = io.NopCloser(received)
	buffered.Request = req
	return &buffered, nil
}

func (c *Consumer) readResponseBody(resp *http.Response) (*bytes.Buffer, error) {
	limit := c.config.MaxResponseBytes
	expectedBytes := min(max(resp.ContentLength, 0), limit)
	var received bytes.Buffer
	// ReadFrom wants MinRead spare bytes, or it would grow the buffer just to see the end.
	received.Grow(int(expectedBytes) + bytes.MinRead)
	if _, err := received.ReadFrom(io.LimitReader(resp.Body, limit+1)); err != nil {
		return nil, fmt.Errorf("read the security server's response: %w", err)
	}
	if int64(received.Len()) > limit {
		return nil, fmt.Errorf("%w: over %d bytes", ErrResponseTooLarge, limit)
	}
	return &received, nil
}

// readRequestBody reads the body once, so that each attempt can send it. Streaming
// would gain nothing: security servers buffer whole messages in order to sign them.
func readRequestBody(req *http.Request) ([]byte, error) {
	if req.Body == nil {
		return nil, nil
	}
	defer req.Body.Close()
	body, err := io.ReadAll(req.Body)
	if err != nil {
		return nil, fmt.Errorf("read the request body: %w", err)
	}
	return body, nil
}

func carriesBody(method string) bool {
	return method == http.MethodPost || method == http.MethodPut || method == http.MethodPatch
}
