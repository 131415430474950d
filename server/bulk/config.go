package bulk

import (
	"context"
	"crypto/x509"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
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

// Requester registers who may act for an agency's system (AIS).
type Requester struct {
	fais.AIS
	// Client is the AIS's X-Road client, or the zero value if it does not use X-Road.
	Client xroad.ClientID
	// Certificates are those with which the AIS calls E153.
	Certificates []*x509.Certificate
	// DataBox is the box that may act for the AIS. If it is empty, any box of its authority (OVM) may.
	DataBox string
}

// Limits bound the load on the back end, over all nodes together.
type Limits struct {
	// InFlight bounds all calls under way (M in the FAIS design).
	InFlight int
	// PerContext bounds the calls under way in one context (Mk), unless Contexts has a limit for it.
	PerContext int
	Contexts   map[string]int
	// Load bounds our calls plus the load that the back end reports (Imax). Zero means no bound.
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
	Tick time.Duration
	// CallTimeout bounds a call to ISSS or ISZR.
	CallTimeout time.Duration
	// Notifiers are ISSS's certificates. Without any there is no PUSH mode.
	Notifiers []*x509.Certificate
	// PushTimeout is how long an item waits for its notice.
	PushTimeout time.Duration
	// DataBox is needed only by the stages and methods that use it.
	DataBox DataBox
	// Reloaded, if set, is asked at each use for what can change while the service runs, in place of the fields above.
	Reloaded func() Reloadable

	// MaxRows bounds the subjects of one request.
	MaxRows int64
	// MaxDataBytes bounds the uploaded rows of one request.
	MaxDataBytes int64
	// PartBytes bounds one part of a result.
	PartBytes int64
	// A caller may poll PollBurst times at once, and then once each PollInterval.
	PollInterval time.Duration
	PollBurst    int
	// Retention is how long a finished request's result is kept.
	Retention time.Duration
	Log       *slog.Logger
}

// Reloadable is the part of a [Config] that can change while the service runs.
type Reloadable struct {
	Requesters []Requester
	Notifiers  []*x509.Certificate
	Protocols  *Protocols
}

func (c *Config) current() Reloadable {
	if c.Reloaded != nil {
		return c.Reloaded()
	}
	return Reloadable{Requesters: c.Requesters, Notifiers: c.Notifiers, Protocols: c.DataBox.Protocols}
}
