package runner

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/xroad"
)

// watchCalls marks the security server's answers, and prints a line for each. It holds a call back until
// registered is closed, so that a script which waits only for the port is never told of an unknown service.
func (r *runner) watchCalls(registered <-chan struct{}, next http.Handler) http.Handler {
	return sandbox.Marked(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		<-registered
		r.registerFor(req)
		watched := &watchedAnswer{ResponseWriter: w}
		outcome := "the connection was dropped"
		// A fault drops the connection by a panic.
		defer func() { r.say(securityServerSection, "%s: %s", describeCall(req), outcome) }()
		next.ServeHTTP(watched, req)
		outcome = strings.TrimSpace(strconv.Itoa(watched.status()) + " " + w.Header().Get(xroad.HeaderError))
	}))
}

// describeCall leaves out the path and the query, which may hold personal data.
func describeCall(req *http.Request) string {
	const idParts = 5
	path := req.URL.EscapedPath()
	if path == "/listClients" {
		return req.Method + " listClients"
	}
	target, isREST := strings.CutPrefix(path, "/r1/")
	if !isREST {
		return req.Method + " outside /r1/, which is taken for SOAP"
	}
	parts := strings.Split(target, "/")
	service := strings.Join(parts[:min(len(parts), idParts)], "/")
	caller := "no valid " + xroad.HeaderClient
	if claimed := req.Header.Values(xroad.HeaderClient); len(claimed) > 0 {
		// Of several, a security server goes by the last.
		if client, err := xroad.ParseClientID(claimed[len(claimed)-1]); err == nil {
			caller = client.String()
		}
	}
	return req.Method + " " + service + " from " + caller
}

// watchedAnswer remembers the status that was written.
type watchedAnswer struct {
	http.ResponseWriter
	written int
}

func (a *watchedAnswer) WriteHeader(status int) {
	a.written = status
	a.ResponseWriter.WriteHeader(status)
}

// Unwrap lets [http.ResponseController] flush the answer.
func (a *watchedAnswer) Unwrap() http.ResponseWriter { return a.ResponseWriter }

func (a *watchedAnswer) status() int { return max(a.written, http.StatusOK) }
