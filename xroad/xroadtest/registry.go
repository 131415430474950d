package xroadtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// DefaultServiceTimeout is what a security server gives a new service.
const DefaultServiceTimeout = 60 * time.Second

var reservedServiceCodes = []string{
	"listClients", "listMethods", "allowedMethods", "getWsdl", "getOpenAPI",
	"getSecurityServerMetrics", "getSecurityServerOperationalData", "getSecurityServerHealthData",
}

// Client is a registered member or subsystem.
type Client struct {
	ID   xroad.ClientID
	Name string
	// Certificates are the uploaded information system certificates. With none,
	// anybody may call in this client's name (HTTP or HTTPS NOAUTH).
	Certificates xroad.Pins
}

// Service is a registered REST service. It needs URL, DescriptionURL or both.
type Service struct {
	ID xroad.ServiceID
	// URL is the provider's base URL. By default it is the first server in the
	// description, resolved against DescriptionURL.
	URL string
	// DescriptionURL is where the OpenAPI description is fetched.
	DescriptionURL string
	// Certificates are those that the provider may present. With none, any is
	// accepted, as with "Verify TLS certificate" off.
	Certificates xroad.Pins
	// Timeout is how long the provider may be silent, before its answer or within
	// it; by default [DefaultServiceTimeout].
	Timeout time.Duration
	// Disabled makes every call fail with [xroad.ErrServiceDisabled].
	Disabled bool
}

// registration is a service with what the server has made for it.
type registration struct {
	Service
	// endpoints are those of the service's description, if it has one.
	endpoints []xroad.Endpoint
	// transport sends through [Config.WrapTransport], if that is set.
	transport http.RoundTripper
}

type grantKey struct {
	client  xroad.ClientID
	service xroad.ServiceID
}

// AddClient registers a client, or replaces the one with the same id.
func (s *Server) AddClient(client Client) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clients[client.ID] = client
}

// AddService registers a service, or replaces the one with the same id, and
// registers its provider if that is unknown. A description is fetched at once,
// so the provider must be running. Nobody may call it before [Server.Grant].
func (s *Server) AddService(ctx context.Context, service Service) error {
	if slices.Contains(reservedServiceCodes, service.ID.Code) {
		return fmt.Errorf("service code %s is reserved", service.ID.Code)
	}
	if service.URL == "" && service.DescriptionURL == "" {
		return errors.New("a service needs a URL or a DescriptionURL")
	}
	added := s.newRegistration(service)
	if service.DescriptionURL != "" {
		if err := s.readDescription(ctx, added); err != nil {
			return fmt.Errorf("register %s: %w", service.ID, err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.services[service.ID] = added
	if _, ok := s.clients[service.ID.Provider]; !ok {
		s.clients[service.ID.Provider] = Client{ID: service.ID.Provider}
	}
	return nil
}

// Grant sets what a client may call of a service: the given endpoints or, with
// none, every path under the service's URL.
func (s *Server) Grant(client xroad.ClientID, service xroad.ServiceID, endpoints ...xroad.Endpoint) {
	if len(endpoints) == 0 {
		endpoints = []xroad.Endpoint{wholeService}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.grants[grantKey{client: client, service: service}] = slices.Clone(endpoints)
}

// Revoke takes away all of a client's rights to a service.
func (s *Server) Revoke(client xroad.ClientID, service xroad.ServiceID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.grants, grantKey{client: client, service: service})
}

func (s *Server) newRegistration(service Service) *registration {
	timeout := cmp.Or(service.Timeout, DefaultServiceTimeout)
	added := &registration{Service: service, transport: s.newTransport(service.Certificates, timeout)}
	if s.config.WrapTransport != nil {
		added.transport = s.config.WrapTransport(added.transport)
	}
	return added
}
