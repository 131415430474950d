package soap

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// ErrTooLarge reports a reply over [Client.MaxReplyBytes].
var ErrTooLarge = errors.New("the reply is too large")

// NoReplyError reports a call that got no SOAP reply.
type NoReplyError struct {
	// Status is that of a reply that was not SOAP, or 0.
	Status int
	// Unclear is true if the peer may have acted on the call.
	Unclear bool
	Cause   error
}

func (e *NoReplyError) Error() string { return e.Cause.Error() }

func (e *NoReplyError) Unwrap() error { return e.Cause }

// Client calls one system. It follows no redirect, repeats no call, and sends nothing after a context's deadline.
type Client struct {
	MaxReplyBytes int64
	// User and Password, if either is set, are sent as HTTP Basic.
	User, Password string
	transport      *http.Transport
	proxy          proxyChoice
}

// NewClient returns a client that keeps enough connections for many calls at once.
func NewClient(config *tls.Config, maxReplyBytes int64) *Client {
	c := &Client{MaxReplyBytes: maxReplyBytes}
	c.proxy.fromEnvironment = http.ProxyFromEnvironment
	c.transport = &http.Transport{
		Proxy:               c.proxy.choose,
		DialContext:         dialDeadlineConn,
		TLSClientConfig:     config,
		TLSHandshakeTimeout: 10 * time.Second,
		MaxIdleConnsPerHost: 1024,
		IdleConnTimeout:     30 * time.Second,
	}
	return c
}

// Close closes the idle connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Call sends an envelope. The error is a [*Fault], [ErrTooLarge] or a [*NoReplyError].
func (c *Client) Call(ctx context.Context, url, action string, envelope *xmldoc.Writer) (Message, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(envelope.Bytes()))
	if err != nil {
		return Message{}, &NoReplyError{Cause: err}
	}
	req.Header.Set("Content-Type", contentType)
	// Header.Set would change the letter case of this name.
	req.Header["SOAPAction"] = []string{`"` + action + `"`}
	var connected atomic.Bool
	status, body, err := c.send(req, &connected)
	if errors.Is(err, ErrTooLarge) {
		return Message{}, err
	}
	if err != nil {
		return Message{}, &NoReplyError{Unclear: connected.Load() && !refusesCertificate(err), Cause: err}
	}
	return parseReply(status, body)
}

func parseReply(status int, body []byte) (Message, error) {
	// The status is checked first, or an error page would be reported as bad XML. A fault comes with a 500.
	if status != http.StatusOK && status != http.StatusInternalServerError {
		return Message{}, &NoReplyError{Status: status, Unclear: !turnsAway(status), Cause: statusError(status)}
	}
	message, err := Parse(body)
	if _, isFault := errors.AsType[*Fault](err); err != nil && !isFault {
		cause := fmt.Errorf("HTTP %d, and the reply is not SOAP: %w", status, err)
		return Message{}, &NoReplyError{Status: status, Unclear: true, Cause: cause}
	}
	return message, err
}

// turnsAway reports whether an HTTP status shows that the call was not acted on.
// A gateway's 502 or 504 does not, since it may have passed the call on before it gave up.
func turnsAway(status int) bool {
	switch status {
	case http.StatusNotImplemented, http.StatusServiceUnavailable:
		return true
	case http.StatusSeeOther:
		return false
	default:
		return status >= http.StatusMultipleChoices && status < http.StatusInternalServerError
	}
}

// refusesCertificate reports whether the peer has ended the handshake over our certificate.
// With TLS 1.3 we learn that only after sending, but the peer has read nothing.
func refusesCertificate(err error) bool {
	alert, ok := errors.AsType[*net.OpError](err)
	return ok && alert.Op == "remote error" && strings.Contains(alert.Err.Error(), "certificate")
}

func statusError(status int) error { return fmt.Errorf("HTTP %d %s", status, http.StatusText(status)) }

// Get fetches a plain document from the same system.
func (c *Client) Get(ctx context.Context, url string) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, http.NoBody)
	if err != nil {
		return nil, err
	}
	status, body, err := c.send(req, new(atomic.Bool))
	if err != nil {
		return nil, err
	}
	if status != http.StatusOK {
		return body, statusError(status)
	}
	return body, nil
}

// send makes a request and reads its reply. It sets connected once the request may have reached the peer.
func (c *Client) send(req *http.Request, connected *atomic.Bool) (status int, body []byte, err error) {
	if c.User != "" || c.Password != "" {
		req.SetBasicAuth(c.User, c.Password)
	}
	ctx := req.Context()
	trace := &httptrace.ClientTrace{
		GotConn: func(got httptrace.GotConnInfo) {
			connected.Store(true)
			applyDeadline(ctx, got.Conn)
		},
	}
	var resp *http.Response
	err = c.proxy.eitherWay(req.URL, func() (_ bool, err error) {
		traced := req.WithContext(httptrace.WithClientTrace(ctx, trace))
		if req.GetBody != nil {
			traced.Body, _ = req.GetBody() // A body in memory can always be read again.
		}
		resp, err = c.transport.RoundTrip(traced) //nolint:bodyclose // It is closed below.
		return connected.Load(), err
	})
	if err != nil {
		return 0, nil, err
	}
	defer resp.Body.Close()
	// With MinRead to spare, a reply of the announced size never makes the buffer grow.
	expectedSize := min(max(resp.ContentLength, 0), c.MaxReplyBytes)
	buffer := bytes.NewBuffer(make([]byte, 0, expectedSize+bytes.MinRead))
	if _, err := buffer.ReadFrom(io.LimitReader(resp.Body, c.MaxReplyBytes+1)); err != nil {
		return 0, nil, err
	}
	if int64(buffer.Len()) > c.MaxReplyBytes {
		return 0, nil, fmt.Errorf("%w: over %d bytes", ErrTooLarge, c.MaxReplyBytes)
	}
	return resp.StatusCode, buffer.Bytes(), nil
}
