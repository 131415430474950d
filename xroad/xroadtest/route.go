package xroadtest

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	rawPath, _, _ := strings.Cut(r.RequestURI, "?")
	target, isREST := strings.CutPrefix(rawPath, "/r1/")
	switch {
	case rawPath == "/listClients":
		s.listClients(w, r)
	case !isREST:
		// Everything else falls to the SOAP handler, which sets no X-Road-Error.
		w.Header().Set("Content-Type", "text/xml;charset=utf-8")
		w.WriteHeader(http.StatusInternalServerError)
		fmt.Fprint(w, `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><Fault>`+
			`<faultstring>not a SOAP request</faultstring></Fault></Body></Envelope>`)
	default:
		if f := s.serveREST(w, r, target); f != nil {
			s.writeFailure(w, r, f)
		}
	}
}

func (s *Server) serveREST(w http.ResponseWriter, r *http.Request, target string) *failure {
	call, f := s.identify(r, target)
	if f != nil {
		return f
	}
	switch call.Service.Code {
	case "listMethods", "allowedMethods":
		s.listMethods(w, call)
		return nil
	case "getOpenAPI":
		return s.getOpenAPI(w, r, call)
	}
	service, f := s.authorize(call)
	if f != nil {
		return f
	}
	return s.relay(w, r, call, service)
}

// identify does the work of the consumer's security server.
func (s *Server) identify(r *http.Request, target string) (Call, *failure) {
	const idParts = 5
	parts := strings.SplitN(target, "/", idParts+1)
	id := strings.Join(parts[:min(len(parts), idParts)], "/")
	service, err := xroad.ParseServiceID(id)
	if err != nil {
		return Call{}, fail(consumerSide, err.Error(), xroad.ErrInternal)
	}
	claimed := r.Header.Values(xroad.HeaderClient)
	if len(claimed) == 0 {
		return Call{}, fail(consumerSide, "the request names no client", xroad.ErrInvalidClientIdentifier)
	}
	clientID, err := xroad.ParseClientID(claimed[len(claimed)-1])
	if err != nil {
		return Call{}, fail(consumerSide, err.Error(), xroad.ErrInvalidClientIdentifier)
	}

	s.mu.RLock()
	defer s.mu.RUnlock()
	client, known := s.clients[clientID]
	if !known {
		return Call{}, fail(consumerSide, fmt.Sprintf("client %s is not registered here", clientID), xroad.ErrUnknownMember)
	}
	if len(client.Certificates) > 0 && (r.TLS == nil || client.Certificates.Verify(*r.TLS) != nil) {
		return Call{}, fail(consumerSide, fmt.Sprintf("the TLS certificate is not one uploaded for %s", clientID), xroad.ErrSSLAuthenticationFailed)
	}
	if _, known := s.clients[service.Provider]; !known {
		return Call{}, fail(consumerSide, fmt.Sprintf("no security server has %s", service.Provider), xroad.ErrUnknownMember)
	}
	return Call{Client: clientID, Service: service, Method: r.Method, Path: target[len(id):]}, nil
}

// authorize does the checks of the provider's security server.
func (s *Server) authorize(call Call) (*registration, *failure) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	service, known := s.services[call.Service]
	if !known {
		return nil, fail(providerSide, fmt.Sprintf("there is no service %s", call.Service), xroad.ErrUnknownService)
	}
	normalized, ok := normalize(call.Path)
	if !ok {
		return nil, fail(providerSide, "the decoded path is not a URI", xroad.ErrInternal)
	}
	if !permits(s.grants[grantKey{call.Client, call.Service}], call.Method, normalized) {
		return nil, fail(providerSide, fmt.Sprintf("%s has no right to this request to %s", call.Client, call.Service), xroad.ErrAccessDenied)
	}
	if service.Disabled {
		return nil, fail(providerSide, fmt.Sprintf("service %s is disabled", call.Service), xroad.ErrServiceDisabled)
	}
	return service, nil
}
