package xroad

import (
	"context"
	"fmt"
	"net/http"
	"slices"
)

// Provider guards a service that is published through a security server.
// The zero value lets nobody in.
type Provider struct {
	// SecurityServers are the peers whose X-Road-Client header is believed.
	SecurityServers Pins
	// Allow lists the clients that may call. A member's id does not stand for
	// its subsystems.
	Allow []ClientID
	// InsecureSkipPeerCheck believes the header on any connection. Set it only
	// where nothing but the security server can reach the listener.
	InsecureSkipPeerCheck bool
	// Refuse writes the answer to a refused request. By default it is the
	// refusal's status and reason in plain text.
	Refuse func(http.ResponseWriter, *http.Request, *Refusal)
}

// Refusal says why a request was not let through.
type Refusal struct {
	// StatusCode is 400 for a malformed request and 403 for an unwelcome one.
	StatusCode int
	// Header names the header at fault, if one is.
	Header string
	// Reason is safe to send to the caller.
	Reason string
}

func (r *Refusal) Error() string { return r.Reason }

// Caller is who sent a request. Only Client is authenticated.
type Caller struct {
	Client    ClientID
	MessageID string
	RequestID string
	UserID    string
	Issue     string
}

type callerKey struct{}

// CallerFrom returns the caller that [Provider.Middleware] admitted.
func CallerFrom(ctx context.Context) (Caller, bool) {
	caller, ok := ctx.Value(callerKey{}).(Caller)
	return caller, ok
}

// Middleware lets a request through to next only if it came from a pinned
// security server, has an unambiguous path, and names exactly one client, who
// is allowed. It hides the request's X-Road-Service header from next, and
// removes X-Road-* headers from the response: a security server would pass
// them on as if they were its own.
func (p Provider) Middleware(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if refusal := p.checkConnection(r); refusal != nil {
			p.refuse(w, r, refusal)
			return
		}
		client, refusal := p.checkClient(r.Header)
		if refusal != nil {
			p.refuse(w, r, refusal)
			return
		}
		caller := Caller{
			Client:    client,
			MessageID: lastValue(r.Header, HeaderID),
			RequestID: lastValue(r.Header, HeaderRequestID),
			UserID:    lastValue(r.Header, HeaderUserID),
			Issue:     lastValue(r.Header, HeaderIssue),
		}
		ctx := context.WithValue(r.Context(), callerKey{}, caller)
		forward(next, w, r.WithContext(ctx))
	})
}

// AnyClient is like [Provider.Middleware] but asks for no client. It is for the
// service description, which a security server fetches without X-Road headers.
func (p Provider) AnyClient(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if refusal := p.checkConnection(r); refusal != nil {
			p.refuse(w, r, refusal)
			return
		}
		forward(next, w, r)
	})
}

func (p Provider) checkConnection(r *http.Request) *Refusal {
	if !p.InsecureSkipPeerCheck && !p.isFromSecurityServer(r) {
		return &Refusal{StatusCode: http.StatusForbidden, Reason: "the connection is not from a known security server"}
	}
	if err := CheckPath(r.URL); err != nil {
		return &Refusal{StatusCode: http.StatusBadRequest, Reason: err.Error()}
	}
	return nil
}

func (p Provider) isFromSecurityServer(r *http.Request) bool {
	return r.TLS != nil && p.SecurityServers.Verify(*r.TLS) == nil
}

func (p Provider) checkClient(header http.Header) (ClientID, *Refusal) {
	refusal := func(status int, reason string) (ClientID, *Refusal) {
		return ClientID{}, &Refusal{StatusCode: status, Header: HeaderClient, Reason: reason}
	}
	// A security server authenticates the last of several and forwards them
	// all, so every earlier one may be forged.
	values := header[HeaderClient]
	if len(values) != 1 {
		reason := fmt.Sprintf("want exactly one %s header, got %d", HeaderClient, len(values))
		return refusal(http.StatusBadRequest, reason)
	}
	client, err := ParseClientID(values[0])
	if err != nil {
		return refusal(http.StatusBadRequest, err.Error())
	}
	if !slices.Contains(p.Allow, client) {
		return refusal(http.StatusForbidden, fmt.Sprintf("client %s is not on this service's allow list", client))
	}
	return client, nil
}

func (p Provider) refuse(w http.ResponseWriter, r *http.Request, refusal *Refusal) {
	if p.Refuse == nil {
		http.Error(w, refusal.Reason, refusal.StatusCode)
		return
	}
	p.Refuse(w, r, refusal)
}

// lastValue reads a repeated header as security servers do.
func lastValue(header http.Header, name string) string {
	if values := header[name]; len(values) > 0 {
		return values[len(values)-1]
	}
	return ""
}

// forward calls next, and keeps the security server's own headers from being forged in either direction.
func forward(next http.Handler, w http.ResponseWriter, r *http.Request) {
	if _, forged := r.Header[HeaderService]; forged {
		r = r.Clone(r.Context())
		r.Header.Del(HeaderService)
	}
	filter := &headerFilter{ResponseWriter: w}
	next.ServeHTTP(filter, r)
	filter.strip() // A handler may return without writing.
}
