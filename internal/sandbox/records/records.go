// Package records is a stand-in for an electronic records service that speaks NSESSS. It can be told to fail, and
// to behave in each of the ways that the standard leaves open.
package records

import (
	"context"
	"crypto/tls"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/roadside-xroad/roadside/internal/czech/nsesss"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox"
)

// Repeats is what the service does when it is told to make or do something a second time.
type Repeats string

// The ways to treat a repeat. The zero value refuses.
const (
	RefuseRepeats    Repeats = "refuse"
	IgnoreRepeats    Repeats = "ignore"
	DuplicateRepeats Repeats = "duplicate"
)

// Absence is how the service answers a look-up of an unknown id.
type Absence string

// The ways to report an unknown id. The zero value gives [CodeNotFound].
const (
	AbsentByCode  Absence = "code"
	AbsentByFault Absence = "fault"
	AbsentByEmpty Absence = "empty"
)

// The stand-in's result codes. They are invented, since the standard defines only that of success.
const (
	CodeNotFound = "9001"
	CodeRepeated = "9002"
	CodeClosed   = "9003"
	CodeInvalid  = "9004"
)

// Config configures the stand-in.
type Config struct {
	// Listen is a free loopback port by default.
	Listen string
	// Certificate, if set, turns TLS on.
	Certificate *tls.Certificate
	// User and Password, if set, are demanded as HTTP Basic.
	User, Password string

	Repeats Repeats
	Absence Absence
	// Terse leaves the profile out of the answer to a creation.
	Terse bool
	// Unnumbered gives no reference numbers and no marks.
	Unnumbered bool
	// ClosesWhenSettled closes a dossier as soon as it is settled.
	ClosesWhenSettled bool

	// Watch, if set, is shown each request's and each response's body.
	Watch func(body *xmldoc.Element)
}

// Call is a call as it arrived. Event is the first event in a call of Udalosti.
type Call struct{ Operation, Event string }

// Behaviour is how one call is treated. The zero value answers.
type Behaviour struct {
	// Down answers with HTTP 503.
	Down bool
	// Refuse is a result code to answer with.
	Refuse string
	// LoseAnswer carries the call out, and then drops the connection.
	LoseAnswer bool
}

// Service is a running stand-in.
type Service struct {
	*sandbox.Server
	config Config

	mu     sync.Mutex
	behave func(Call) Behaviour
	shelf
}

// Start listens.
func Start(ctx context.Context, config Config) (s *Service, err error) {
	s = &Service{config: config, behave: func(Call) Behaviour { return Behaviour{} }}
	var settings *tls.Config
	if config.Certificate != nil {
		settings = &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*config.Certificate}}
	}
	s.Server, err = sandbox.Serve(ctx, config.Listen, settings, s)
	return s, err
}

// Behave sets how calls are treated from now on. decide is called concurrently.
func (s *Service) Behave(decide func(Call) Behaviour) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.behave = decide
}

const maxRequestBytes = 64 << 20

func (s *Service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	user, password, _ := r.BasicAuth()
	if user != s.config.User || password != s.config.Password {
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	body, _ := io.ReadAll(io.LimitReader(r.Body, maxRequestBytes)) // A body that is cut short does not parse.
	request, err := soap.Parse(body)
	operation := strings.Trim(r.Header.Get("SOAPAction"), `"`)
	answer := operations[operation]
	if err != nil || answer == nil || !request.Body.Is(nsesss.Namespace, operation+"Request") {
		soap.WriteFault(w, "Client", "The body or the SOAPAction is not that of a known operation.")
		return
	}
	s.watch(body)
	behaviour := s.decide(operation, request.Body)
	if behaviour.Down {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}

	envelope := soap.Envelope("").Open(operation+"Response", "xmlns", nsesss.Namespace)
	current := &exchange{Service: s, request: request.Body, response: envelope, refusal: behaviour.Refuse}
	s.mu.Lock()
	answer(current)
	s.mu.Unlock()
	switch {
	case behaviour.LoseAnswer:
		panic(http.ErrAbortHandler)
	case current.isFault:
		soap.WriteFault(w, "Client", "No such entity.")
	default:
		s.watch(envelope.Bytes())
		soap.Write(w, http.StatusOK, envelope)
	}
}

func (s *Service) decide(operation string, request *xmldoc.Element) Behaviour {
	call := Call{Operation: operation}
	if event := request.Find("Udalosti").First(); event != nil {
		call.Event = event.Name
	}
	s.mu.Lock()
	behave := s.behave
	s.mu.Unlock()
	return behave(call)
}

func (s *Service) watch(envelope []byte) {
	if s.config.Watch == nil {
		return
	}
	if message, err := soap.Parse(envelope); err == nil {
		s.config.Watch(message.Body)
	}
}
