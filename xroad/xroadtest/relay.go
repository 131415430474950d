package xroadtest

import (
	"bytes"
	"context"
	"crypto/sha512"
	"encoding/base64"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

const oversizedMessage = "the body exceeds the size that the message log takes"

// filteredHeaders are dropped by a security server, in both directions.
var filteredHeaders = []string{
	"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Te", "Trailer",
	"Transfer-Encoding", "Upgrade", "Host", "User-Agent", "Server", "Expect", "Content-Length",
}

var notASCII = regexp.MustCompile(`[^[:ascii:]]`)

// answer is a provider's response, buffered whole as a security server does.
type answer struct {
	status int
	header http.Header
	body   []byte
}

// relay delivers a message to the provider and its answer to the consumer, with any injected fault.
func (s *Server) relay(ctx context.Context, w http.ResponseWriter, m message, service *registration) *failure {
	req, err := providerRequest(ctx, m, service.URL)
	if err != nil {
		return fail(providerSide, err.Error(), xroad.ErrInternal)
	}
	fault := s.faultFor(m.Call)
	if fault.Delay > 0 {
		select {
		case <-time.After(fault.Delay):
		case <-ctx.Done():
			return nil
		}
	}
	if !fault.AfterDelivery {
		if f := fault.apply(); f != nil {
			return f
		}
	}
	s.cookies.addTo(req)
	reply, f := s.exchange(service, req)
	if f != nil {
		return f
	}
	s.cookies.keep(req.URL, reply.header)
	if fault.AfterDelivery {
		if f := fault.apply(); f != nil {
			return f
		}
	}
	return deliver(w, m, reply, fault.Truncate)
}

// providerRequest returns the request as the provider's security server passes it on.
func providerRequest(ctx context.Context, m message, serviceURL string) (*http.Request, error) {
	body := m.body
	if m.Method != http.MethodPost && m.Method != http.MethodPut && m.Method != http.MethodPatch {
		body = nil
	}
	if m.Path != "" {
		serviceURL = strings.TrimSuffix(serviceURL, "/")
	}
	target := serviceURL + m.Path + notASCII.ReplaceAllStringFunc(m.query, url.QueryEscape)
	req, err := http.NewRequestWithContext(ctx, m.Method, target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header = m.header.Clone()
	return req, nil
}

// deliver does the work of the consumer's security server on an answer. With truncate, it stops halfway.
func deliver(w http.ResponseWriter, m message, reply answer, truncate bool) *failure {
	ids := m.header.Values(xroad.HeaderID)
	messageID := ids[len(ids)-1]
	_, err := lastID(reply.header, xroad.HeaderService, serviceParts, serviceParts)
	if err != nil || messageID == "" {
		text := "the answer has a malformed X-Road-Service or an empty X-Road-Id"
		return fail(consumerSide, text, xroad.ErrServiceFailed, xroad.ErrInternal)
	}
	header := w.Header()
	maps.Copy(header, reply.header)
	addResponseHeaders(header, m, messageID)
	if headerBytes(header) > maxHeadBytes {
		panic(http.ErrAbortHandler)
	}
	if _, typed := header["Content-Type"]; !typed {
		header["Content-Type"] = nil // This keeps net/http from guessing one.
	}
	// The provider's Content-Length is lost, also in the answer to a HEAD.
	if len(reply.body) > 0 || truncate {
		sendChunked(header)
	} else {
		header.Set("Content-Length", "0")
	}
	w.WriteHeader(reply.status)
	if truncate {
		_, _ = w.Write(reply.body[:len(reply.body)/2])
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}
	_, _ = w.Write(reply.body) // This fails only if the consumer has gone.
	return nil
}

// sendChunked keeps net/http from adding a Content-Length, which a security server does not send with a body.
func sendChunked(header http.Header) { header.Set("Transfer-Encoding", "chunked") }

func withoutFilteredHeaders(header http.Header) http.Header {
	for _, name := range filteredHeaders {
		delete(header, name)
	}
	return header
}

// addResponseHeaders writes the names in lower case, and leaves a provider's
// own X-Road-Service and X-Road-Error in place, as a security server does.
func addResponseHeaders(header http.Header, m message, messageID string) {
	replace := func(name, value string) {
		header.Del(name)
		header[strings.ToLower(name)] = []string{value}
	}
	hash := sha512.Sum512([]byte(m.Method + " " + m.Path + m.query))
	replace(xroad.HeaderID, messageID)
	replace(xroad.HeaderClient, m.Client.String())
	replace(xroad.HeaderRequestID, m.header.Get(xroad.HeaderRequestID))
	replace(xroad.HeaderRequestHash, base64.StdEncoding.EncodeToString(hash[:]))
	header[strings.ToLower(xroad.HeaderService)] = []string{m.Service.String()}
}
