// Package databoxes is a stand-in for ISDS, as the owner of one box sees it. It can be told to fail.
package databoxes

import (
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/xroad"
)

// OwnBox is the id of the invented box whose owner logs in.
const OwnBox = "fais000"

// Config configures the stand-in.
type Config struct {
	// Listen is a free loopback port by default.
	Listen      string
	Certificate tls.Certificate
	// User and Password log in at /DS, and Clients at /cert/DS.
	User, Password string
	Clients        xroad.Pins
	// Owners are the OVMs by their boxes.
	Owners map[string]string
	// PageLimit is the most records in one list, whatever is asked for. It is 1000 by default.
	PageLimit int
	// Watch, if set, is shown each request's and each response's body.
	Watch func(service string, body *xmldoc.Element)
}

// Call is a call as it arrived.
type Call struct{ Operation, MessageID, Annotation string }

// Behaviour is how one call is treated. The zero value answers.
type Behaviour struct {
	Maintenance bool
	// Refuse is a status code to answer with.
	Refuse string
	// Undelivered leaves a new message submitted, with no time of delivery.
	Undelivered bool
	// BeforeAnswer runs once the call is carried out, and LoseAnswer then drops the connection.
	BeforeAnswer func()
	LoseAnswer   bool
}

// The states of a message, as ISDS numbers them in dmMessageStatus.
const (
	submitted = 1
	inTheBox  = 4
	served    = 6
	read      = 7
)

type stored struct {
	databox.Message
	author      string
	state       int
	deliveredAt time.Time
}

// ISDS is a running stand-in.
type ISDS struct {
	*sandbox.Server
	config Config
	// firstID differs between runs, which may meet the same database.
	firstID int64

	mu             sync.Mutex
	behave         func(Call) Behaviour
	received, sent []*stored
}

// Start listens with TLS.
func Start(ctx context.Context, config Config) (s *ISDS, err error) {
	config.PageLimit = cmp.Or(config.PageLimit, 1000)
	s = &ISDS{
		config:  config,
		firstID: time.Now().UnixMilli(),
		behave:  func(Call) Behaviour { return Behaviour{} },
	}
	settings := &tls.Config{
		MinVersion:   tls.VersionTLS12,
		Certificates: []tls.Certificate{config.Certificate},
		ClientAuth:   tls.RequestClientCert,
	}
	s.Server, err = sandbox.Serve(ctx, config.Listen, settings, s)
	return s, err
}

// Behave sets how calls are treated from now on. decide is called concurrently.
func (s *ISDS) Behave(decide func(Call) Behaviour) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.behave = decide
}

// Deliver puts a message in the box, as sent by its own box's holder, and returns its id.
func (s *ISDS) Deliver(message databox.Message) string { return s.DeliverBy("PRIMARY_USER", message) }

// DeliverBy is [ISDS.Deliver] for any kind of user of the sender's box, such as ENTRUSTED_USER.
func (s *ISDS) DeliverBy(author string, message databox.Message) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	message.ID = s.nextID()
	message.To = OwnBox
	s.received = append(s.received, &stored{Message: message, author: author, state: inTheBox, deliveredAt: time.Now()})
	return message.ID
}

func (s *ISDS) nextID() string {
	return strconv.FormatInt(s.firstID+int64(len(s.received)+len(s.sent)), 10)
}

// Sent returns the messages that the box has sent, oldest first.
func (s *ISDS) Sent() (messages []databox.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, message := range s.sent {
		messages = append(messages, message.Message)
	}
	return messages
}

// Unread returns the ids of the messages that are not marked as downloaded.
func (s *ISDS) Unread() (ids []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, message := range s.received {
		if message.state != read {
			ids = append(ids, message.ID)
		}
	}
	return ids
}

// login returns the web service that a request is for, or "" if the caller is not admitted to it.
// ISDS has dz for messages, dx for information about them, and df for finding boxes.
func (s *ISDS) login(r *http.Request) (service string) {
	user, password, _ := r.BasicAuth()
	hasPassword := password != "" && user == s.config.User && password == s.config.Password
	shown := r.TLS.PeerCertificates
	hasCertificate := len(shown) > 0 && slices.ContainsFunc(s.config.Clients, shown[0].Equal)
	for _, service := range []string{"dz", "dx", "df"} {
		byPassword := r.URL.Path == "/DS/"+service && hasPassword
		byCertificate := r.URL.Path == "/cert/DS/"+service && hasCertificate
		if byPassword || byCertificate {
			return service
		}
	}
	return ""
}

func (s *ISDS) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// A body that is cut off fails to parse below.
	body, _ := io.ReadAll(io.LimitReader(r.Body, sandbox.MaxBodyBytes))
	service := s.login(r)
	if service == "" {
		http.Error(w, "<!DOCTYPE html><p>Přihlášení se nezdařilo</p>", http.StatusUnauthorized)
		return
	}
	message, err := soap.Parse(body)
	if err != nil {
		soap.WriteFault(w, "Client", "this is not SOAP")
		return
	}
	request := message.Body
	s.mu.Lock()
	behave := s.behave
	s.mu.Unlock()
	behaviour := behave(Call{
		Operation:  request.Name,
		MessageID:  request.Text("dmID"),
		Annotation: request.Text("dmEnvelope", "dmAnnotation"),
	})
	if behaviour.Maintenance {
		http.Error(w, "<!DOCTYPE html><p>Odstávka</p>", http.StatusServiceUnavailable)
		return
	}
	reply := s.answer(service, request, behaviour)
	if s.config.Watch != nil {
		sent, _ := soap.Parse(reply.Bytes())
		s.config.Watch(service, request)
		s.config.Watch(service, sent.Body)
	}
	if behaviour.BeforeAnswer != nil {
		behaviour.BeforeAnswer()
	}
	if behaviour.LoseAnswer {
		panic(http.ErrAbortHandler)
	}
	soap.Write(w, http.StatusOK, reply)
}
