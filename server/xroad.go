package server

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/xroad"
)

// XRoadConfig configures the X-Road listener's handler.
type XRoadConfig struct {
	// SecurityServers are the peers whose X-Road-Client is believed.
	SecurityServers xroad.Pins
	// SecurityServersNow, if set, is asked at each call in place of SecurityServers.
	SecurityServersNow func() xroad.Pins
	// TrustPeer is for a listener that has admitted the peer in another way.
	TrustPeer bool
	Services  []XRoadService
	Mounts    []XRoadMount
	// Documents are served by path, beside the services' own descriptions.
	Documents map[string]Document
	// Metrics may be nil.
	Metrics *metrics.Registry
	Log     *slog.Logger
}

// XRoadService is an API published through X-Road.
type XRoadService struct {
	API
	// Allow lists who may call; if it is empty, nobody may.
	Allow []xroad.ClientID
	// AllowNow, if set, is asked at each call in place of Allow, for a list that changes while the node runs.
	AllowNow func() []xroad.ClientID
	// AnyClient leaves access rights to the security server alone.
	AnyClient bool
	// Trail is set for a service whose clients act as its operators.
	Trail audit.Trail
	// OnRefused, if set, hears of each call of a client that Allow lacks. It must not block.
	OnRefused func(client xroad.ClientID, reason string)
}

// XRoadMount is a service published through X-Road that routes and validates its requests by itself.
type XRoadMount struct {
	// Base is the path under which it is served, without a trailing slash.
	Base string
	// Handler gets the requests of the clients in Allow. [xroad.CallerFrom] names the client.
	Handler http.Handler
	Allow   []xroad.ClientID
	// AllowNow is as in [XRoadService].
	AllowNow func() []xroad.ClientID
	// Descriptions are served by path, to any caller that a security server brings.
	Descriptions map[string]Document
	// OnRefused is as in [XRoadService].
	OnRefused func(client xroad.ClientID, reason string)
}

// noteRefusal passes on a refusal by the allow list. Other refusals name no client that could be believed.
func (s XRoadService) noteRefusal(r *http.Request, refusal *xroad.Refusal) {
	if s.OnRefused == nil || refusal.StatusCode != http.StatusForbidden || refusal.Header != xroad.HeaderClient {
		return
	}
	if client, err := xroad.ParseClientID(r.Header.Get(xroad.HeaderClient)); err == nil {
		s.OnRefused(client, refusal.Reason)
	}
}

// NewXRoadHandler returns the handler of the X-Road listener.
func NewXRoadHandler(ctx context.Context, config XRoadConfig) (http.Handler, error) {
	routes := newMux(observer{listener: "xroad", log: config.Log, metrics: config.Metrics})
	callers := new(shares[xroad.ClientID]) // A client has one share for all services together.
	anyClient := XRoadService{AnyClient: true}
	for _, service := range config.Services {
		mounted, err := mount(ctx, service.API, nil)
		if err != nil {
			return nil, err
		}
		admitted := service.serveAdmitted(mounted.operations, mounted.writeError, callers)
		guarded := config.admit(service, mounted.writeError, admitted)
		routes.handleBase(mounted.contract.base, mounted.writeError, guarded)
		for path, description := range mounted.contract.descriptions {
			routes.handlePath(path, mounted.writeError, config.admit(anyClient, mounted.writeError, description))
		}
	}
	for _, m := range config.Mounts {
		// A right to a whole service opens every path under its URL, so no service may lie under another.
		if other, overlaps := routes.overlapping(m.Base); overlaps {
			return nil, fmt.Errorf("the base %s overlaps %s, which this listener also serves", m.Base, other)
		}
		service := XRoadService{Allow: m.Allow, AllowNow: m.AllowNow, OnRefused: m.OnRefused}
		admitted := service.serveAdmitted(m.Handler, writeError, callers)
		routes.handleBase(m.Base, writeError, config.admit(service, writeError, admitted))
		for path, description := range m.Descriptions {
			routes.handlePath(path, writeError, config.admit(anyClient, writeError, description))
		}
	}
	for path, document := range config.Documents {
		routes.handlePath(path, writeError, config.admit(anyClient, writeError, document))
	}
	return routes, nil
}

// provider returns what admits a service's callers. It writes its refusals in the service's error form.
func (c XRoadConfig) provider(service XRoadService, write ErrorWriter) xroad.Provider {
	refuse := func(w http.ResponseWriter, r *http.Request, refusal *xroad.Refusal) {
		service.noteRefusal(r, refusal)
		fail(w, r, write, problem.New(causeOfRefusal(refusal), "%s", refusal.Reason).At(refusal.Header))
	}
	return xroad.Provider{
		SecurityServers:       c.SecurityServers,
		InsecureSkipPeerCheck: c.TrustPeer,
		Allow:                 service.Allow,
		Refuse:                refuse,
	}
}

func causeOfRefusal(refusal *xroad.Refusal) problem.Cause {
	switch {
	case refusal.StatusCode != http.StatusForbidden:
		return problem.XRoadRequestInvalid
	case refusal.Header == xroad.HeaderClient:
		return problem.ClientNotAllowed
	default:
		return problem.SecurityServerUnknown
	}
}

// admit returns the handler that lets a service's clients through to next. The pins count at each call,
// so that one which is taken away also ends the calls on connections that are open.
func (c XRoadConfig) admit(service XRoadService, write ErrorWriter, next http.Handler) http.Handler {
	configured := c.provider(service, write)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		provider := configured
		if c.SecurityServersNow != nil {
			provider.SecurityServers = c.SecurityServersNow()
		}
		if service.AllowNow != nil {
			provider.Allow = service.AllowNow()
		}
		if service.AnyClient {
			provider.AnyClient(next).ServeHTTP(w, r)
		} else {
			provider.Middleware(next).ServeHTTP(w, r)
		}
	})
}

// serveAdmitted returns the handler that serves an admitted client's request, within that client's share.
func (s XRoadService) serveAdmitted(
	next http.Handler, write ErrorWriter, callers *shares[xroad.ClientID],
) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		caller, _ := xroad.CallerFrom(r.Context())
		if s.Trail != nil {
			ctx := audit.By(r.Context(), s.Trail, caller.Client.String(), audit.XRoad)
			r = r.WithContext(ctx)
		}
		callers.serve(caller.Client, w, r, write, next)
	})
}
