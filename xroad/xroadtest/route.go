package xroadtest

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

const soapFault = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><Fault>` +
	`<faultstring>not a SOAP request</faultstring></Fault></Body></Envelope>`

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
		fmt.Fprint(w, soapFault)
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
	// Of several headers, a security server authenticates only the last.
	clientID, err := xroad.ParseClientID(claimed[len(claimed)-1])
	if err != nil {
		return Call{}, fail(consumerSide, err.Error(), xroad.ErrInvalidClientIdentifier)
	}

	s.mu.RLock()
	defer s.mu.RUnlock()
	client, known := s.clients[clientID]
	if !known {
		message := fmt.Sprintf("client %s is not registered here", clientID)
		return Call{}, fail(consumerSide, message, xroad.ErrUnknownMember)
	}
	if !client.authenticates(r) {
		message := fmt.Sprintf("the TLS certificate is not one uploaded for %s", clientID)
		return Call{}, fail(consumerSide, message, xroad.ErrSSLAuthenticationFailed)
	}
	if _, known := s.clients[service.Provider]; !known {
		message := fmt.Sprintf("no security server has %s", service.Provider)
		return Call{}, fail(consumerSide, message, xroad.ErrUnknownMember)
	}
	return Call{Client: clientID, Service: service, Method: r.Method, Path: target[len(id):]}, nil
}

// authenticates reports whether a request's connection may speak for the client.
func (c Client) authenticates(r *http.Request) bool {
	if len(c.Certificates) == 0 {
		return true
	}
	return r.TLS != nil && c.Certificates.Verify(*r.TLS) == nil
}

// authorize does the checks of the provider's security server.
func (s *Server) authorize(call Call) (*registration, *failure) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	service, known := s.services[call.Service]
	if !known {
		message := fmt.Sprintf("there is no service %s", call.Service)
		return nil, fail(providerSide, message, xroad.ErrUnknownService)
	}
	normalized, ok := normalize(call.Path)
	if !ok {
		return nil, fail(providerSide, "the decoded path is not a URI", xroad.ErrInternal)
	}
	granted := s.grants[grantKey{client: call.Client, service: call.Service}]
	if !permits(granted, call.Method, normalized) {
		message := fmt.Sprintf("%s has no right to this request to %s", call.Client, call.Service)
		return nil, fail(providerSide, message, xroad.ErrAccessDenied)
	}
	if service.Disabled {
		message := fmt.Sprintf("service %s is disabled", call.Service)
		return nil, fail(providerSide, message, xroad.ErrServiceDisabled)
	}
	return service, nil
}
