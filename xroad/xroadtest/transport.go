package xroadtest

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// providerTransport is the HTTP client of the provider's security server.
type providerTransport struct{ connections *http.Transport }

// newTransport returns a transport that gives up when a provider is silent for the time-out. With no pins, it
// accepts any certificate.
func (s *Server) newTransport(pins xroad.Pins, timeout time.Duration) providerTransport {
	config := likeXRoad(xroad.ClientTLSConfig(s.config.Certificate, pins))
	if len(pins) == 0 {
		config.VerifyConnection = func(tls.ConnectionState) error { return nil }
	}
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return impatientConn{Conn: conn, timeout: timeout}, nil
	}
	return providerTransport{connections: &http.Transport{
		DialContext:        dial,
		TLSClientConfig:    config,
		DisableCompression: true,
		// Each call has a new connection. DisableKeepAlives would also tell the provider so, which X-Road does not.
		MaxIdleConnsPerHost: -1,
	}}
}

// RoundTrip inflates a compressed answer, even if it was the consumer who asked for one.
func (t providerTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	req = req.Clone(req.Context())
	req.Header.Set("Connection", "Keep-Alive")
	req.Header.Set("User-Agent", "Apache-HttpClient/4.5 (xroadtest)")
	if len(req.Header.Values("Accept-Encoding")) == 0 {
		req.Header.Set("Accept-Encoding", "gzip,deflate")
	}
	resp, err := t.connections.RoundTrip(req)
	if err != nil || resp.Body == http.NoBody {
		return resp, err
	}
	if err := inflate(resp); err != nil {
		return nil, errors.Join(err, resp.Body.Close())
	}
	return resp, nil
}

func inflate(resp *http.Response) error {
	var inflated io.Reader
	var err error
	switch strings.ToLower(resp.Header.Get("Content-Encoding")) {
	case "gzip", "x-gzip":
		inflated, err = gzip.NewReader(resp.Body)
	case "deflate":
		inflated, err = newDeflateReader(resp.Body)
	default:
		return nil
	}
	if err != nil {
		return err
	}
	resp.Body = struct {
		io.Reader
		io.Closer
	}{Reader: inflated, Closer: resp.Body}
	resp.ContentLength = -1
	for _, name := range []string{"Content-Encoding", "Content-Length", "Content-MD5"} {
		resp.Header.Del(name)
	}
	return nil
}

// newDeflateReader reads deflated data with or without the zlib header that HTTP asks for.
func newDeflateReader(body io.Reader) (io.Reader, error) {
	const zlibHeaderBytes = 2
	buffered := bufio.NewReader(body)
	start, _ := buffered.Peek(zlibHeaderBytes) // A body that is too short fails when it is read.
	if _, err := zlib.NewReader(bytes.NewReader(start)); err == nil {
		return zlib.NewReader(buffered)
	}
	return flate.NewReader(buffered), nil
}

// impatientConn fails after a silence. A service's time-out limits that, and not the whole call.
type impatientConn struct {
	net.Conn
	timeout time.Duration
}

func (c impatientConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.timeout)) // If the connection is closed, reading says so.
	return c.Conn.Read(p)
}

func (c impatientConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.timeout)) // If the connection is closed, writing says so.
	return c.Conn.Write(p)
}

// exchange calls a provider, and reads its whole answer.
func (s *Server) exchange(service *registration, req *http.Request) (answer, *failure) {
	resp, err := service.transport.RoundTrip(req)
	if err != nil {
		return answer{}, transportFailure(err)
	}
	defer resp.Body.Close()
	var body bytes.Buffer
	expectedBytes := min(max(resp.ContentLength, 0), s.config.MaxBodyBytes)
	body.Grow(int(expectedBytes) + bytes.MinRead)
	if _, err := body.ReadFrom(io.LimitReader(resp.Body, s.config.MaxBodyBytes+1)); err != nil {
		return answer{}, transportFailure(err)
	}
	if int64(body.Len()) > s.config.MaxBodyBytes {
		return answer{}, fail(providerSide, oversizedMessage, xroad.ErrLoggingFailed)
	}
	return answer{status: resp.StatusCode, header: withoutFilteredHeaders(resp.Header), body: body.Bytes()}, nil
}

// transportFailure returns what a security server reports when its call to a provider fails. None of these is a
// ServiceFailed, which is about the exchange between two security servers.
func transportFailure(err error) *failure {
	if errors.Is(err, xroad.ErrNotPinned) {
		return fail(providerSide, "the provider has shown no IS certificate that was uploaded for it",
			xroad.ErrSSLAuthenticationFailed)
	}
	if _, unresolved := errors.AsType[*net.DNSError](err); unresolved {
		return fail(providerSide, err.Error(), xroad.ErrUnknownHost)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return fail(providerSide, "Read timed out", xroad.ErrIO)
	}
	failed, isNetwork := errors.AsType[*net.OpError](err)
	notConnected := isNetwork && failed.Op == "dial"
	// Java is still writing its part of the handshake when a provider refuses its certificate, and so misses the alert.
	refused := isNetwork && failed.Op == "remote error" && strings.Contains(failed.Err.Error(), "certificate")
	if refused {
		return fail(providerSide, "Broken pipe", xroad.ErrNetwork)
	}
	if notConnected || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE) {
		return fail(providerSide, err.Error(), xroad.ErrNetwork)
	}
	return fail(providerSide, err.Error(), xroad.ErrIO)
}
