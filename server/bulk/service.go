// Package bulk takes FAIS bulk requests (hromadné požadavky), and makes their
// single calls without overloading the registers.
//
// A request passes three stages, which share nothing but the database: the
// initiator (HPIniciator) makes items of its rows, the processor (HPProces)
// makes the calls, and the result stage (HPVysledek) finishes it.
package bulk

import (
	"context"
	"crypto/x509"
	"log/slog"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/boxchannel"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

// Backend makes a call about one subject. Its error is an [*egov.OutageError].
type Backend interface {
	Call(ctx context.Context, call egov.Call) (egov.Answer, error)
}

// ISZR is a [Backend] that also keeps AIFO stores.
type ISZR interface {
	Backend
	StoreAIFOs(ctx context.Context, origin egov.Origin, links []egov.AIFOLink, days int) (string, egov.Status, error)
	FetchAIFOs(ctx context.Context, origin egov.Origin, storeID string) ([]egov.AIFOLink, egov.Status, error)
}

// Requester registers who may act for an AIS.
type Requester struct {
	fais.AIS
	// Client is the zero value if the AIS does not use X-Road.
	Client xroad.ClientID
	// Certificates are those with which it calls E153.
	Certificates []*x509.Certificate
	// DataBox, if empty, is any box that ISDS has under the OVM.
	DataBox string
}

// Limits bound the load on the back end, over all nodes together.
type Limits struct {
	// InFlight is M.
	InFlight int
	// PerContext is Mk, for the contexts that are not in Contexts.
	PerContext int
	Contexts   map[string]int
	// Load is Imax, or 0 for none.
	Load int
}

// Config configures a [Service].
type Config struct {
	Store       *store.Store
	Requesters  []Requester
	Permissions Permissions
	// ISSS and ISZR are nil if they are not to be called.
	ISSS Backend
	ISZR ISZR
	// ReadLoad, if set, is asked for the back end's load at each tick.
	ReadLoad func(context.Context) (int, error)
	Limits   Limits
	// Tick is how often each stage looks for work that it has not been told of.
	Tick        time.Duration
	CallTimeout time.Duration
	// Notifiers are ISSS's certificates. Without any there is no PUSH mode.
	Notifiers []*x509.Certificate
	// PushTimeout is how long an item waits for its notice.
	PushTimeout time.Duration
	// DataBox is needed only by the stages and methods that use it.
	DataBox DataBox

	MaxRows      int64
	MaxDataBytes int64
	PartBytes    int64
	// A caller may poll PollBurst times at once, and then once each PollInterval.
	PollInterval time.Duration
	PollBurst    int
	// Retention is how long a finished request's result is kept.
	Retention time.Duration
	Log       *slog.Logger
}

// Service holds the rules of bulk requests, for all channels.
type Service struct {
	config    Config
	store     *store.Store
	validator *validation.Validator
	calls     pace.CallCounts
	dataBox   *boxchannel.Channel

	wakeInitiator, wakeProcessor, wakeResults backoff.Bell
}

// New returns a service. Nothing is processed until its stages run, here or on another node.
func New(config Config) *Service {
	s := &Service{
		config: config, store: config.Store, validator: newValidator(config),
		wakeInitiator: backoff.NewBell(), wakeProcessor: backoff.NewBell(), wakeResults: backoff.NewBell(),
	}
	s.dataBox = s.newDataBoxChannel()
	return s
}

// Caller is somebody whose identity a channel has proven.
type Caller struct {
	channel fais.Channel
	name    string
	callID  string
	actsFor []fais.AIS
	// boxes are the data boxes registered for those AISes.
	boxes []string
}

// XRoadCaller returns the caller for an X-Road client and its message's id.
func (s *Service) XRoadCaller(client xroad.ClientID, messageID string) Caller {
	caller := s.caller(fais.ViaXRoad, client.String(), func(r Requester) bool { return r.Client == client })
	caller.callID = sanitize.ForStorage(messageID)
	return caller
}

// Operator returns the caller of the commands and the admin API, who acts for
// every registered AIS and sees every request.
func (s *Service) Operator() Caller {
	return s.caller(fais.ViaCommand, "operator", func(Requester) bool { return true })
}

func (s *Service) caller(channel fais.Channel, name string, registered func(Requester) bool) Caller {
	caller := Caller{channel: channel, name: name}
	for _, requester := range s.config.Requesters {
		if registered(requester) {
			caller.actsFor, caller.boxes = append(caller.actsFor, requester.AIS), append(caller.boxes, requester.DataBox)
		}
	}
	return caller
}

// XRoadClients returns the service's allow list.
func (s *Service) XRoadClients() []xroad.ClientID {
	var clients []xroad.ClientID
	for _, requester := range s.config.Requesters {
		if requester.Client != (xroad.ClientID{}) {
			clients = append(clients, requester.Client)
		}
	}
	return clients
}

// sees lets a requester see its own requests on every channel, and anybody the rejections of what they sent.
func (c Caller) sees(r fais.Request) bool {
	if r.Proven || r.Repeats {
		return c.channel == fais.ViaCommand || slices.Contains(c.actsFor, r.From())
	}
	return c.channel == fais.ViaCommand || (c.channel == r.Channel && c.name == r.Caller) || (r.Channel == fais.ViaDataBox && slices.Contains(c.boxes, r.Caller))
}

// runStage repeats step while it finds work, and otherwise waits for the bell or the tick.
func (s *Service) runStage(ctx context.Context, name string, bell backoff.Bell, step func(context.Context) (worked bool, err error)) {
	backoff.Loop{Interval: s.config.Tick, Bell: bell, Log: s.config.Log.With("stage", name)}.Run(ctx, step)
}

// RunInitiator makes items of accepted requests, until ctx ends.
func (s *Service) RunInitiator(ctx context.Context) {
	s.runStage(ctx, "initiator", s.wakeInitiator, func(ctx context.Context) (bool, error) {
		queued, err := s.store.QueueChunk(ctx)
		if queued {
			s.wakeProcessor.Ring()
			s.wakeResults.Ring() // The request may have been cancelled.
		}
		return queued, err
	})
}

func (c Caller) identity() validation.Caller {
	return validation.Caller{Channel: c.channel, Name: c.name, ActsFor: c.actsFor}
}

func newValidator(config Config) *validation.Validator {
	var registered []fais.AIS
	for _, requester := range config.Requesters {
		registered = append(registered, requester.AIS)
	}
	return validation.New(validation.Config{
		Store:        config.Store,
		Registered:   registered,
		Permissions:  config.Permissions,
		ISZR:         config.ISZR,
		HasISSS:      config.ISSS != nil,
		TakesNotices: len(config.Notifiers) > 0,
		MaxRows:      config.MaxRows,
		MaxDataBytes: config.MaxDataBytes,
		CallTimeout:  config.CallTimeout,
		Log:          config.Log,
	})
}

// RunProcessor makes the items' calls until ctx ends. It then lets the calls
// under way finish, since a write that is cut off has an unknown outcome.
func (s *Service) RunProcessor(ctx context.Context) {
	pace.Run(ctx, &pace.Config{
		Store:          s.store,
		ISSS:           s.config.ISSS,
		ISZR:           s.config.ISZR,
		ReadLoad:       s.config.ReadLoad,
		Limits:         pace.Limits(s.config.Limits),
		Tick:           s.config.Tick,
		CallTimeout:    s.config.CallTimeout,
		PushTimeout:    s.config.PushTimeout,
		Retention:      s.config.Retention,
		MaxResultBytes: s.config.PartBytes - partHeaderBytes,
		Wake:           s.wakeProcessor,
		WakeResults:    s.wakeResults,
		Calls:          &s.calls,
		Log:            s.config.Log,
	})
}
