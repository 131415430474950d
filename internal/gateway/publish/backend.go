package publish

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	connectTimeout = 10 * time.Second
	// idleTimeout is shorter than that of the common servers, so that no call meets a connection that is being closed.
	idleTimeout        = time.Second
	maxIdleConnections = 256
	// firstPartBytes is how much of an answer is read before any of it is passed on. An answer that breaks
	// off within that can still be reported as an error.
	firstPartBytes = 64 << 10
)

// backend calls a member's own service. It does without [net/http/httputil.ReverseProxy], which would
// pass on upgrades and rewrite X-Forwarded headers, and cannot hold an answer back until it is stored.
type backend struct {
	// url has no trailing slash.
	url string
	// baseSegments is how many segments of a request's path the service's base takes.
	baseSegments int
	header       http.Header
	// kept reuses connections, and fresh does not.
	kept  *http.Transport
	fresh *http.Transport
}

func newBackend(service config.PublishedService, secured *tls.Config) *backend {
	b := &backend{
		url:          strings.TrimRight(service.Backend, "/"),
		baseSegments: strings.Count(service.Base, "/"),
		header:       http.Header{},
	}
	for name, value := range service.BackendHeaders {
		b.header.Set(name, value)
	}
	b.kept = &http.Transport{
		DialContext:         (&net.Dialer{Timeout: connectTimeout}).DialContext,
		TLSClientConfig:     secured,
		TLSHandshakeTimeout: connectTimeout,
		DisableCompression:  true,
		MaxIdleConnsPerHost: maxIdleConnections,
		IdleConnTimeout:     idleTimeout,
	}
	b.fresh = b.kept.Clone()
	b.fresh.DisableKeepAlives = true
	return b
}

// headerFor returns the caller's headers, with the one client and the back end's own headers in their places.
func (b *backend) headerFor(c *call) http.Header {
	header := maps.Clone(c.r.Header)
	gateway.DropHopByHop(header)
	maps.DeleteFunc(header, func(name string, _ []string) bool {
		// Under another spelling, a caller could pass its own value off as one that the back end believes.
		read := asCGIReadsIt(name)
		return read != name && (strings.HasPrefix(read, "X-Road-") || b.header[read] != nil)
	})
	maps.Copy(header, b.header)
	header[xroad.HeaderClient] = []string{c.client.id}
	if header["User-Agent"] == nil {
		header["User-Agent"] = []string{""} // The transport would otherwise add its own.
	}
	return header
}

// loss is a call that has brought no whole answer.
type loss struct {
	cause error
	// connected is true if the back end may have got the request.
	connected bool
}

// send calls the back end, and reads up to a number of bytes of its answer.
func (b *backend) send(ctx context.Context, c *call, readBytes int64) (*answer, *loss) {
	var connected atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}
	request, err := b.newRequest(httptrace.WithClientTrace(ctx, trace), c)
	if err != nil {
		return nil, &loss{cause: err}
	}
	response, err := b.transportFor(request).RoundTrip(request)
	if err != nil {
		return nil, &loss{cause: err, connected: connected.Load()}
	}
	received, err := readAnswer(response, readBytes)
	if err != nil {
		return nil, &loss{cause: err, connected: true}
	}
	return received, nil
}

// transportFor keeps the transport from repeating a change by itself. It does so when a kept connection breaks
// under a request with an idempotency key, which this back end may know nothing of.
func (b *backend) transportFor(request *http.Request) *http.Transport {
	hasKey := request.Header[gateway.HeaderIdempotencyKey] != nil || request.Header["X-Idempotency-Key"] != nil
	if hasKey && !gateway.IsSafe(request.Method) {
		return b.fresh
	}
	return b.kept
}

func (b *backend) newRequest(ctx context.Context, c *call) (*http.Request, error) {
	var body io.Reader
	if c.upload != nil {
		body = c.upload
	} else if len(c.content) > 0 {
		body = bytes.NewReader(c.content)
	}
	path := gateway.WithoutSegments(c.r.URL.EscapedPath(), b.baseSegments)
	request, err := http.NewRequestWithContext(ctx, c.r.Method, b.url+path, body)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return nil, withURL.Err // The path may hold personal data.
	}
	if err != nil {
		return nil, err
	}
	if c.upload != nil {
		request.ContentLength = c.r.ContentLength
	}
	request.URL.RawQuery = c.r.URL.RawQuery
	request.Header = c.header
	request.Host = b.header.Get("Host")
	return request, nil
}
