// Package publish puts a member's own back end on the X-Road listener.
//
// The listener has admitted the security server and the client before a request comes here. A request then passes
// the client's rate, the description's routes and its validation, and is sent on as it came. Nothing is ever sent to
// the back end twice for one request. remember.go extends that to a request's repeats.
package publish

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/gateway"
	"github.com/roadside-xroad/roadside/xroad"
)

// Config configures a [Service].
type Config struct {
	config.PublishedService
	// AllowNow takes the place of the section's list, which changes with a reload.
	AllowNow func() []xroad.ClientID
	// TLS is for the back end.
	TLS      *tls.Config
	Store    *store.Store
	Traffic  *gateway.Traffic
	Troubles *gateway.Troubles
	// Lease is how long after a node's death its calls count as under way.
	Lease time.Duration
	Log   *slog.Logger
}

// Service is one published back end.
type Service struct {
	config       Config
	router       *openapifile.Router
	descriptions map[string]server.Document
	backend      *backend
	clients      *clients
	// parameters has those of each operation, ready to be validated.
	parameters map[*openapi3.Operation][]*openapi3.Parameter
	closed     chan struct{}
}

// call is a request on its way through the gateway.
type call struct {
	w         http.ResponseWriter
	r         *http.Request
	client    *client
	operation openapifile.Operation
	deadline  time.Time
	// header is what the back end is sent.
	header http.Header
	// content is a body that was validated. One that was not is still in upload, which is otherwise nil.
	content []byte
	upload  *upload
}

// New reads a service's description. It makes no connection.
func New(ctx context.Context, settings Config) (*Service, error) {
	document, err := openapifile.Load(ctx, settings.Description.Path)
	if err != nil {
		return nil, settings.Description.Errorf("%w", err)
	}
	s := &Service{
		config:     settings,
		backend:    newBackend(settings.PublishedService, settings.TLS),
		clients:    newClients(settings),
		parameters: map[*openapi3.Operation][]*openapi3.Parameter{},
		closed:     make(chan struct{}),
	}
	adapt(document, settings.Base, s.backend.header)
	s.descriptions, err = descriptions(document, settings.PublishedService)
	if err != nil {
		return nil, settings.Description.Errorf("%w", err)
	}
	openapifile.ReadyForValidation(document)
	s.router = openapifile.NewRouter(document)
	for _, operation := range openapifile.Operations(document) {
		s.parameters[operation.Operation] = operation.ParametersToValidate()
	}
	return s, nil
}

// Mount returns the service as the X-Road listener takes it.
func (s *Service) Mount() server.XRoadMount {
	return server.XRoadMount{
		Base:         s.config.Base,
		Handler:      http.HandlerFunc(s.serve),
		AllowNow:     s.config.AllowNow,
		Descriptions: s.descriptions,
		OnRefused:    s.noteRefusal,
	}
}

// CloseIdleConnections closes those to the back end.
func (s *Service) CloseIdleConnections() { s.backend.kept.CloseIdleConnections() }

// Close gives up on what could not be recorded.
func (s *Service) Close() { close(s.closed) }

func (s *Service) noteRefusal(client xroad.ClientID, reason string) {
	id := gateway.TroubleOf(gateway.ClientRefused, s.config.Base)
	id.Client = client.String()
	const remedy = "if it should call, add it to the service's allow in gateway.publish; " +
		"otherwise take its access right away"
	s.config.Troubles.Failed(id, reason, remedy)
}

func (s *Service) serve(w http.ResponseWriter, r *http.Request) {
	caller, _ := xroad.CallerFrom(r.Context())
	c := &call{w: w, r: r, client: s.clients.of(caller.Client), deadline: time.Now().Add(s.config.Timeout)}
	gateway.AllowUntil(w, r, c.deadline)
	match, found := s.router.Find(r.Method, strings.TrimPrefix(r.URL.Path, s.config.Base))
	if match.HasMethod {
		server.Identify(r.Context(), s.config.Base+match.Operation.Path, "")
	}
	switch {
	case c.client.rate != nil && !c.client.rate.Allow():
		const format = "you are over your limit of %d calls a second"
		tooFast := problem.New(problem.CallingTooOften, format, s.config.CallsPerSecond)
		tooFast.RetryAfter = time.Second
		c.client.count(gateway.Limited)
		gateway.Refuse(w, r, tooFast)
	case !found:
		c.refuse(problem.New(problem.PathUnknown, "the service's description has no such path"))
	case !match.HasMethod:
		w.Header().Set("Allow", strings.Join(match.Methods, ", "))
		c.refuse(problem.New(problem.MethodUnsupported, "the service's description gives this path no such method"))
	default:
		c.operation = match.Operation
		s.serveOperation(c, match.PathValues)
	}
}

func (s *Service) serveOperation(c *call, pathValues map[string]string) {
	if err := s.check(c, pathValues); err != nil {
		c.refuse(err)
		return
	}
	if c.upload != nil {
		defer c.upload.drain()
	}
	keys := c.r.Header[gateway.HeaderIdempotencyKey]
	if s.config.RememberAnswers > 0 && len(keys) > 0 && !gateway.IsSafe(c.r.Method) {
		s.serveOnce(c, keys)
		return
	}
	ctx, cancel := context.WithDeadline(c.r.Context(), c.deadline)
	defer cancel()
	received, lost := s.backend.send(ctx, c, firstPartBytes)
	if lost != nil {
		s.fail(c, lost)
		return
	}
	defer received.close()
	s.passOn(c, received)
}

func (c *call) refuse(err error) {
	c.client.count(gateway.Refused)
	gateway.Refuse(c.w, c.r, err)
}
