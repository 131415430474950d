// Package consume lets a plain local program call X-Road. GET /pets/x becomes GET /r1/…/pets/x, with the
// certificate, the pin and the client's id that the program then needs to know nothing of.
package consume

import (
	"context"
	"crypto/tls"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

// methods are those that a security server passes on.
var methods = []string{
	http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut,
	http.MethodPatch, http.MethodDelete, http.MethodOptions, http.MethodTrace,
}

// Config configures a [Proxy].
type Config struct {
	*config.Consume
	// Security is for the security servers.
	Security *tls.Config
	// Admission returns what counts at present, since it changes with a reload.
	Admission func() Admission
	Traffic   *gateway.Traffic
	Troubles  *gateway.Troubles
}

// Proxy is the handler of the consumers' listener.
type Proxy struct {
	config   Config
	guard    guard
	servers  []*securityServer
	services map[string]service
}

type service struct {
	name  string
	id    xroad.ServiceID
	count func(gateway.Result)
}

// call is a request as it is sent to a security server, in each attempt.
type call struct {
	service service
	method  string
	// target is what follows the service's code: the path and the query, still encoded.
	target string
	header http.Header
	body   []byte
}

// New makes no connection.
func New(settings Config) (*Proxy, error) {
	p := &Proxy{config: settings, guard: newGuard(settings), services: map[string]service{}}
	for _, serverURL := range settings.ServerURLs() {
		through, err := newSecurityServer(settings.Consume, serverURL, settings.Security)
		if err != nil {
			return nil, err
		}
		p.servers = append(p.servers, through)
	}
	for name, id := range settings.Services {
		flow := gateway.Flow{Direction: gateway.Consume, Service: name, Client: settings.Client.String()}
		p.services[name] = service{name: name, id: id, count: settings.Traffic.Counter(flow)}
	}
	return p, nil
}

// CloseIdleConnections closes those to the security servers.
func (p *Proxy) CloseIdleConnections() {
	for _, through := range p.servers {
		through.consumer.CloseIdleConnections()
	}
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := p.guard.admit(r); err != nil {
		gateway.Refuse(w, r, err)
		return
	}
	name, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	wanted, known := p.services[name]
	if !known {
		names := strings.Join(p.config.ServiceNames(), ", ")
		gateway.Refuse(w, r, problem.New(problem.PathUnknown, "a path begins with the name of a service: %s", names))
		return
	}
	server.Identify(r.Context(), "/"+name, "")
	deadline := time.Now().Add(p.config.Timeout)
	gateway.AllowUntil(w, r, deadline)
	c, err := p.readCall(w, r, wanted)
	if err != nil {
		wanted.count(gateway.Refused)
		gateway.Refuse(w, r, err)
		return
	}
	ctx, cancel := context.WithDeadline(r.Context(), deadline)
	defer cancel()
	response, lost := p.send(ctx, c)
	if lost != nil {
		p.fail(w, r, c, lost)
		return
	}
	defer response.Body.Close()
	p.config.Troubles.Worked(gateway.TroubleOf(gateway.ServiceFailing, name))
	wanted.count(gateway.Answered)
	gateway.DropHopByHop(response.Header)
	// A cookie knows no paths here, so a program's jar would send it to every other service.
	response.Header.Del("Set-Cookie")
	gateway.BeginAnswer(w, response.StatusCode, response.Header)
	_, _ = io.Copy(w, response.Body) // The body is in memory, so this fails only if the caller has gone.
}

// readCall refuses what would not arrive as it was meant. It reads the body whole, since a repeat needs it again,
// and a security server holds all of it back anyway.
func (p *Proxy) readCall(w http.ResponseWriter, r *http.Request, wanted service) (*call, error) {
	if !slices.Contains(methods, r.Method) {
		w.Header().Set("Allow", strings.Join(methods, ", "))
		return nil, problem.New(problem.MethodUnsupported, "X-Road does not carry this method")
	}
	target, err := targetOf(r.URL)
	if err != nil {
		return nil, err
	}
	if err := checkHeaders(r.Header); err != nil {
		return nil, err
	}
	if err := validate.BoundBody(w, r, int64(p.config.MaxBodyBytes), p.config.Timeout); err != nil {
		return nil, err
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	if len(body) > 0 && !gateway.CarriesBody(r.Method) {
		return nil, problem.New(problem.XRoadRequestInvalid,
			"a security server would silently drop the body of a %s", r.Method)
	}
	c := &call{service: wanted, method: r.Method, target: target, header: maps.Clone(r.Header), body: body}
	gateway.DropHopByHop(c.header)
	c.header.Del(HeaderToken)
	if c.header.Get(xroad.HeaderID) == "" {
		// All attempts share the id, so that they can be found together in the logs of both sides.
		id := uuid.NewString()
		c.header.Set(xroad.HeaderID, id)
		server.Note(r.Context(), "xroad_id", id)
	}
	return c, nil
}
