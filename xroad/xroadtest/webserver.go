package xroadtest

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/google/uuid"
)

// This file plays the web server that a security server runs in. What it refuses gets no X-Road-Error.

// maxHeadBytes limits the first line and the headers together, of requests and of responses.
const maxHeadBytes = 8 << 10

var (
	// encodedPath matches a path of the characters that may stand in it unescaped, and of whole escapes.
	encodedPath = regexp.MustCompile(`^([\w.~!$&'()*+,;=:@/-]|%[[:xdigit:]]{2})*$`)
	// suspiciousCharacter matches what a path may not hold even in an escape.
	suspiciousCharacter = regexp.MustCompile(`[[:cntrl:]%\\]`)
	// commonContentType matches the values of Content-Type that the web server respells.
	commonContentType = regexp.MustCompile(`(?i)^(text/(?:plain|html|xml|json)|` +
		`application/(?:json|x-www-form-urlencoded))(?:(; ?charset=)(utf-8|iso-8859-1))?(;.*)?$`)
)

// requestTarget is a request's path and query as they were sent.
type requestTarget struct {
	path string
	// query starts with its question mark, unless the request has none.
	query string
}

func targetOf(r *http.Request) requestTarget {
	target := r.RequestURI
	if r.URL.IsAbs() {
		target = r.URL.RequestURI()
	}
	target, _, _ = strings.Cut(target, "#")
	path, _, _ := strings.Cut(target, "?")
	return requestTarget{path: path, query: target[len(path):]}
}

// webServerStatus returns the status with which the web server refuses a request, or 0.
func webServerStatus(r *http.Request, target requestTarget) int {
	switch {
	case len(r.RequestURI) > maxHeadBytes:
		return http.StatusRequestURITooLong
	case len(r.RequestURI)+headerBytes(r.Header) > maxHeadBytes:
		return http.StatusRequestHeaderFieldsTooLarge
	case !encodedPath.MatchString(target.path), isAmbiguous(target.path):
		return http.StatusBadRequest
	}
	return 0
}

func headerBytes(header http.Header) int {
	size := 0
	for name, values := range header {
		for _, value := range values {
			size += len(name) + len(": ") + len(value) + len("\r\n")
		}
	}
	return size
}

// isAmbiguous reports whether two readers could take a path differently. An encoded slash does not count.
func isAmbiguous(path string) bool {
	segments := strings.Split(path, "/")[1:]
	depth := 0
	for i, segment := range segments {
		decoded, err := url.PathUnescape(segment)
		if err != nil || !utf8.ValidString(decoded) || suspiciousCharacter.MatchString(decoded) {
			return true
		}
		name, _, _ := strings.Cut(segment, ";")
		name = strings.ReplaceAll(strings.ToLower(name), "%2e", ".")
		isDots := name == "." || name == ".."
		switch {
		case isDots && name != segment, name == "" && i < len(segments)-1:
			return true
		case name == "..":
			depth--
		case !isDots:
			depth++
		}
		if depth < 0 {
			return true
		}
	}
	return false
}

func writeWebServerError(w http.ResponseWriter, status int) {
	w.Header().Set("Cache-Control", "must-revalidate,no-cache,no-store")
	w.Header().Set("Content-Type", "text/html;charset=iso-8859-1")
	w.WriteHeader(status)
	fmt.Fprintf(w, "<html><body>The web server refuses this path or these headers: %d</body></html>\n", status)
}

// respellContentType writes a common Content-Type as the web server does, with its charset in capitals.
func respellContentType(header http.Header) {
	parts := commonContentType.FindStringSubmatch(header.Get("Content-Type"))
	if parts != nil {
		header.Set("Content-Type", strings.ToLower(parts[1]+parts[2])+strings.ToUpper(parts[3])+parts[4])
	}
}

// writeSOAPFault answers a path that is not for REST. The SOAP handler gets those, and its faults have the status 200.
func (s *Server) writeSOAPFault(w http.ResponseWriter, r *http.Request) {
	const envelope = `<?xml version="1.0" encoding="UTF-8"?>` +
		`<SOAP-ENV:Envelope xmlns:SOAP-ENV="http://schemas.xmlsoap.org/soap/envelope/"><SOAP-ENV:Body>` +
		`<SOAP-ENV:Fault><faultcode>%s</faultcode><faultstring>%s</faultstring>` +
		`<detail><faultDetail>%s</faultDetail></detail></SOAP-ENV:Fault></SOAP-ENV:Body></SOAP-ENV:Envelope>`
	f := fail(callerSide, "a SOAP request is a POST", errInvalidHTTPMethod)
	if r.Method == http.MethodPost {
		f = fail(callerSide, "the body is not taken as a SOAP request", errInvalidContentType)
	}
	w.Header().Set("Content-Type", "text/xml;charset=utf-8")
	w.Header().Set("SOAPAction", "")
	fmt.Fprintf(w, envelope, f.spell(s.config.Spelling == SpellingBefore78), f.message, uuid.NewString())
}
