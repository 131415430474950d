package xroadtest

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/xroad"
)

const restPrefix = "/r1/"

// message is a request as the consumer's security server hands it to the provider's.
type message struct {
	Call
	// query starts with its question mark, unless the request has none.
	query  string
	header http.Header
	body   []byte
	// securityServer is the one that the request asks for, if it does.
	securityServer string
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	target := targetOf(r)
	status := webServerStatus(r, target)
	switch {
	case status != 0:
		writeWebServerError(w, status)
	case strings.HasPrefix(target.path, restPrefix):
		if f := s.serveREST(w, r, target); f != nil {
			s.writeFailure(w, r, f)
		}
	case target.path == "/listClients" && s.answersMetaservices(r.Method):
		s.listClients(w, r)
	default:
		s.writeSOAPFault(w, r)
	}
}

func (s *Server) serveREST(w http.ResponseWriter, r *http.Request, target requestTarget) *failure {
	m, f := s.accept(r, target)
	if f != nil {
		return f
	}
	if f := checkQuery(m.query); f != nil {
		return f
	}
	path, isURI := normalize(m.Path)
	if !isURI {
		return fail(providerSide, "Illegal character in the path, once it is decoded", xroad.ErrInternal)
	}
	if slices.Contains(metaservices, m.Service.Code) && s.answersMetaservices(m.Method) {
		reply, f := s.answerMetaservice(r.Context(), m)
		if f != nil {
			return f
		}
		return deliver(w, m, reply, false)
	}
	service, f := s.authorize(m.Call, path)
	if f != nil {
		return f
	}
	return s.relay(r.Context(), w, m, service)
}

// accept does the work of the consumer's security server.
func (s *Server) accept(r *http.Request, target requestTarget) (message, *failure) {
	m, err := parseMessage(r, target)
	if err != nil {
		return message{}, fail(consumerSide, err.Error(), xroad.ErrInternal)
	}
	if f := s.checkParties(r, m); f != nil {
		return message{}, f
	}
	// The body is logged, and so limited, even where the method will lose it.
	m.body, err = io.ReadAll(io.LimitReader(r.Body, s.config.MaxBodyBytes+1))
	if err != nil {
		return message{}, fail(consumerSide, err.Error(), xroad.ErrIO)
	}
	if int64(len(m.body)) > s.config.MaxBodyBytes {
		// With a part of its request unread, the consumer would see a reset in place of the error.
		_, _ = io.Copy(io.Discard, r.Body)
		return message{}, fail(consumerSide, oversizedMessage, xroad.ErrIO)
	}
	m.header = withoutFilteredHeaders(r.Header.Clone())
	respellContentType(m.header)
	m.header.Del(xroad.HeaderRequestHash)
	m.header.Set(xroad.HeaderRequestID, uuid.NewString())
	if len(m.header.Values(xroad.HeaderID)) == 0 {
		m.header.Set(xroad.HeaderID, m.Client.Instance+"-"+uuid.NewString())
	}
	return m, nil
}

// parseMessage reads the method and the ids. The client stays empty if the request names none.
func parseMessage(r *http.Request, target requestTarget) (message, error) {
	if !slices.Contains(methods, r.Method) {
		return message{}, fmt.Errorf("X-Road does not carry the method %s", r.Method)
	}
	rest := strings.TrimPrefix(target.path, restPrefix)
	segments := strings.Split(rest, "/")
	serviceID := strings.Join(segments[:min(len(segments), serviceParts)], "/")
	service, serviceErr := splitID(serviceID, serviceParts, serviceParts)
	client, clientErr := lastID(r.Header, xroad.HeaderClient, memberParts, subsystemParts)
	server, serverErr := lastID(r.Header, headerSecurityServer, securityServerParts, securityServerParts)
	if err := errors.Join(serviceErr, clientErr, serverErr, checkRepresentedParty(r.Header)); err != nil {
		return message{}, err
	}
	call := Call{Service: clientOf(service).Service(service[4]), Method: r.Method, Path: rest[len(serviceID):]}
	if client != nil {
		call.Client = clientOf(client)
	}
	return message{Call: call, query: target.query, securityServer: strings.Join(server, "/")}, nil
}

// checkParties authenticates the client, and looks for the provider.
func (s *Server) checkParties(r *http.Request, m message) *failure {
	s.mu.RLock()
	defer s.mu.RUnlock()
	client, clientKnown := s.clients[m.Client]
	_, providerKnown := s.clients[m.Service.Provider]
	switch {
	case m.Client == xroad.ClientID{}:
		return fail(consumerSide, "the request names no client", xroad.ErrInvalidClientIdentifier)
	case !clientKnown:
		return fail(consumerSide, fmt.Sprintf("Client '%s' is not registered here", m.Client), xroad.ErrUnknownMember)
	case !s.authenticates(r, client):
		// Only its first word tells this error from the security server's trouble with its own certificate.
		text := fmt.Sprintf("Client (%s) has shown no TLS certificate that was uploaded for it", m.Client)
		return fail(consumerSide, text, xroad.ErrSSLAuthenticationFailed)
	case !providerKnown:
		return fail(consumerSide, fmt.Sprintf("no security server has %s", m.Service.Provider), xroad.ErrUnknownMember)
	case s.config.ID != "" && m.securityServer != "" && m.securityServer != s.config.ID:
		return fail(consumerSide, "there is no security server "+m.securityServer, errInvalidSecurityServer)
	}
	return nil
}

// authenticates reports whether a request's connection may speak for a client. The server's own certificate may
// speak for any.
func (s *Server) authenticates(r *http.Request, client Client) bool {
	if len(client.Certificates) == 0 {
		return true
	}
	return r.TLS != nil && (client.Certificates.Verify(*r.TLS) == nil || s.Pins().Verify(*r.TLS) == nil)
}

// authorize does the checks of the provider's security server.
func (s *Server) authorize(call Call, normalizedPath string) (*registration, *failure) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	service, known := s.services[call.Service]
	if !known {
		return nil, fail(providerSide, fmt.Sprintf("there is no service %s", call.Service), xroad.ErrUnknownService)
	}
	granted := s.grants[grantKey{client: call.Client, service: call.Service}]
	// Two dots are denied anywhere, even inside a name.
	if strings.Contains(normalizedPath, "..") || !permits(granted, call.Method, normalizedPath) {
		text := fmt.Sprintf("%s has no right to this request to %s", call.Client, call.Service)
		return nil, fail(providerSide, text, xroad.ErrAccessDenied)
	}
	if service.Disabled {
		return nil, fail(providerSide, fmt.Sprintf("service %s is disabled", call.Service), xroad.ErrServiceDisabled)
	}
	return service, nil
}
