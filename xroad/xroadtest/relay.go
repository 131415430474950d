package xroadtest

import (
	"bytes"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/xroad"
)

const oversizedMessage = "the body exceeds the size that the message log takes"

// filteredHeaders are dropped by a security server, in both directions.
var filteredHeaders = []string{
	"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Te", "Trailer",
	"Transfer-Encoding", "Upgrade", "Host", "User-Agent", "Server", "Expect", "Content-Length",
}

// answer is a provider's response, buffered whole as a security server does.
type answer struct {
	status int
	header http.Header
	body   []byte
}

// relay delivers a call to the provider and its answer to the consumer, with any injected fault.
func (s *Server) relay(w http.ResponseWriter, r *http.Request, call Call, service *registration) *failure {
	req, f := s.providerRequest(r, call, service)
	if f != nil {
		return f
	}
	fault := s.faultFor(call)
	if fault.Delay > 0 {
		select {
		case <-time.After(fault.Delay):
		case <-r.Context().Done():
			return nil
		}
	}
	if !fault.AfterDelivery {
		if f := fault.apply(); f != nil {
			return f
		}
	}
	reply, f := s.exchange(service.transport, req)
	if f != nil {
		return f
	}
	if fault.AfterDelivery {
		if f := fault.apply(); f != nil {
			return f
		}
	}

	maps.Copy(w.Header(), reply.header)
	addResponseHeaders(w.Header(), req, call)
	w.Header().Set("Content-Length", strconv.Itoa(len(reply.body)))
	w.WriteHeader(reply.status)
	if fault.Truncate {
		_, _ = w.Write(reply.body[:len(reply.body)/2])
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}
	_, _ = w.Write(reply.body) // This fails only if the consumer has gone.
	return nil
}

// providerRequest returns the request as the provider's security server passes it on.
func (s *Server) providerRequest(r *http.Request, call Call, service *registration) (*http.Request, *failure) {
	body, err := io.ReadAll(io.LimitReader(r.Body, s.config.MaxBodyBytes+1))
	if err != nil {
		return nil, fail(consumerSide, err.Error(), xroad.ErrIO)
	}
	if int64(len(body)) > s.config.MaxBodyBytes {
		// With a part of its request unread, the consumer would see a reset in place of the error.
		_, _ = io.Copy(io.Discard, r.Body)
		return nil, fail(consumerSide, oversizedMessage, xroad.ErrIO)
	}
	if r.Method != http.MethodPost && r.Method != http.MethodPut && r.Method != http.MethodPatch {
		body = nil
	}
	target := service.URL + call.Path
	if call.Path != "" {
		target = strings.TrimSuffix(service.URL, "/") + call.Path
	}
	if r.URL.RawQuery != "" {
		target += "?" + r.URL.RawQuery
	}
	req, err := http.NewRequestWithContext(r.Context(), r.Method, target, bytes.NewReader(body))
	if err != nil {
		return nil, fail(providerSide, err.Error(), xroad.ErrInternal)
	}
	req.Header = withoutFilteredHeaders(r.Header.Clone())
	req.Header["User-Agent"] = nil // This keeps net/http from adding its own.
	req.Header.Del(xroad.HeaderRequestHash)
	req.Header.Set(xroad.HeaderRequestID, uuid.NewString())
	if req.Header.Get(xroad.HeaderID) == "" {
		req.Header.Set(xroad.HeaderID, call.Client.Instance+"-"+uuid.NewString())
	}
	return req, nil
}

// exchange calls a provider, and reads its whole answer.
func (s *Server) exchange(transport http.RoundTripper, req *http.Request) (answer, *failure) {
	resp, err := transport.RoundTrip(req)
	if err != nil {
		return answer{}, transportFailure(err)
	}
	defer resp.Body.Close()
	var body bytes.Buffer
	expectedBytes := min(max(resp.ContentLength, 0), s.config.MaxBodyBytes)
	body.Grow(int(expectedBytes) + bytes.MinRead)
	if _, err := body.ReadFrom(io.LimitReader(resp.Body, s.config.MaxBodyBytes+1)); err != nil {
		return answer{}, fail(providerSide, err.Error(), xroad.ErrServiceFailed, xroad.ErrIO)
	}
	if int64(body.Len()) > s.config.MaxBodyBytes {
		return answer{}, fail(providerSide, oversizedMessage, xroad.ErrLoggingFailed)
	}
	return answer{status: resp.StatusCode, header: withoutFilteredHeaders(resp.Header), body: body.Bytes()}, nil
}

// transportFailure returns what a security server reports when its call to a provider fails.
func transportFailure(err error) *failure {
	if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == "dial" {
		return fail(providerSide, err.Error(), xroad.ErrNetwork)
	}
	if errors.Is(err, xroad.ErrNotPinned) {
		return fail(providerSide, err.Error(), xroad.ErrServiceFailed, xroad.ErrSSLAuthenticationFailed)
	}
	return fail(providerSide, err.Error(), xroad.ErrServiceFailed, xroad.ErrIO)
}

func withoutFilteredHeaders(header http.Header) http.Header {
	for _, name := range filteredHeaders {
		delete(header, name)
	}
	return header
}

// addResponseHeaders writes the names in lower case, and leaves a provider's
// own X-Road-Service and X-Road-Error in place, as a security server does.
func addResponseHeaders(header http.Header, req *http.Request, call Call) {
	replace := func(name, value string) {
		header.Del(name)
		header[strings.ToLower(name)] = []string{value}
	}
	ids := req.Header.Values(xroad.HeaderID)
	hash := sha512.Sum512([]byte(req.Method + " " + req.URL.RequestURI()))
	replace(xroad.HeaderID, ids[len(ids)-1])
	replace(xroad.HeaderClient, call.Client.String())
	replace(xroad.HeaderRequestID, req.Header.Get(xroad.HeaderRequestID))
	replace(xroad.HeaderRequestHash, base64.StdEncoding.EncodeToString(hash[:]))
	header[strings.ToLower(xroad.HeaderService)] = []string{call.Service.String()}
}
