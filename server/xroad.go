package server

import (
	"context"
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
	// TrustPeer is for a listener that has admitted the peer in another way.
	TrustPeer bool
	Services  []XRoadService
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
	// AnyClient leaves access rights to the security server alone.
	AnyClient bool
	// Trail is set for a service whose clients act as its operators.
	Trail audit.Trail
	// OnRefused, if set, hears of each call of a client that Allow lacks. It must not block.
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
	routes := newMux(observer{"xroad", config.Log, config.Metrics})
	var callers shares[xroad.ClientID]
	guard := func(write ErrorWriter, service XRoadService) xroad.Provider {
		return xroad.Provider{
			SecurityServers: config.SecurityServers, InsecureSkipPeerCheck: config.TrustPeer, Allow: service.Allow,
			Refuse: func(w http.ResponseWriter, r *http.Request, refusal *xroad.Refusal) {
				service.noteRefusal(r, refusal)
				code := problem.BadRequest
				if refusal.StatusCode == http.StatusForbidden {
					code = problem.Forbidden
				}
				fail(w, r, write, problem.New(code, "%s", refusal.Reason).At(refusal.Header))
			},
		}
	}
	for _, service := range config.Services {
		m, err := mount(ctx, service.API, nil)
		if err != nil {
			return nil, err
		}
		provider := guard(m.writeError, service)
		admit := provider.Middleware
		if service.AnyClient {
			admit = provider.AnyClient
		}
		routes.handleBase(m.base, m.writeError, admit(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			caller, _ := xroad.CallerFrom(r.Context())
			if service.Trail != nil {
				r = r.WithContext(audit.By(r.Context(), service.Trail, caller.Client.String(), audit.XRoad))
			}
			callers.serve(caller.Client, w, r, m.writeError, m.operations)
		})))
		for path, description := range m.descriptions {
			routes.handlePath(path, m.writeError, provider.AnyClient(description))
		}
	}
	for path, document := range config.Documents {
		routes.handlePath(path, writeError, guard(writeError, XRoadService{}).AnyClient(document))
	}
	return routes, nil
}
