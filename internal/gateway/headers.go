package gateway

import (
	"maps"
	"net/http"
	"strings"
)

// HeaderIdempotencyKey is the header by which a caller names a request and its repeats.
const HeaderIdempotencyKey = "Idempotency-Key"

// HeaderRepresentedParty names the party on whose behalf a client calls.
const HeaderRepresentedParty = "X-Road-Represented-Party"

// hopByHop are the headers that concern one connection alone (RFC 9110, section 7.6.1).
var hopByHop = []string{
	"Connection", "Expect", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Proxy-Connection",
	"Te", "Trailer", "Transfer-Encoding", "Upgrade",
}

// DropHopByHop removes the headers that a proxy must not pass on.
func DropHopByHop(header http.Header) {
	for _, list := range header["Connection"] {
		for name := range strings.SplitSeq(list, ",") {
			header.Del(strings.TrimSpace(name))
		}
	}
	for _, name := range hopByHop {
		delete(header, name)
	}
}

// BeginAnswer sends the status and the headers of an answer that is passed on.
func BeginAnswer(w http.ResponseWriter, status int, header http.Header) {
	// An empty entry keeps the server from guessing a type that the answer did not have.
	w.Header()["Content-Type"] = nil
	maps.Copy(w.Header(), header)
	w.WriteHeader(status)
}

// CarriesBody reports whether a security server passes on the body of a request with this method.
func CarriesBody(method string) bool {
	return method == http.MethodPost || method == http.MethodPut || method == http.MethodPatch
}

// IsSafe reports whether a method asks for no change (RFC 9110, section 9.2.1).
func IsSafe(method string) bool { return !CarriesBody(method) && method != http.MethodDelete }

// WithoutSegments returns a path from which the first segments are cut, still encoded as it was.
func WithoutSegments(escapedPath string, count int) string {
	for range count {
		next := strings.IndexByte(escapedPath[1:], '/')
		if next < 0 {
			return ""
		}
		escapedPath = escapedPath[1+next:]
	}
	return escapedPath
}
