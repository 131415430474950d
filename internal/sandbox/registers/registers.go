// Package registers is a stand-in for ISSS and ISZR, with invented people and
// companies. It counts the calls on its own side, and can be told to fail.
package registers

import (
	"context"
	"crypto/tls"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/xroad"
)

// Call is a call as it arrived.
type Call struct {
	// Service is its code, such as G1 or E175.
	Service string
	egov.Requester
	TransactionID, CallID string
	PermissionsProven     bool
	// Context is ROB, ROS or RUIAN for a read of ISZR, and empty for its other services.
	Context string
	// Subject is an AIFO or an IČO, if the call names one.
	Subject string
	Body    *xmldoc.Element
	Push    bool
	// Publisher is the AIS that the call names in AisCilInfo, if it does.
	Publisher string

	answerID string
}

// Peaks are the most calls that were ever in flight at once.
type Peaks struct {
	Total     int
	ByContext map[string]int
}

// Config configures the stand-in.
type Config struct {
	// Listen is a free loopback port by default.
	Listen      string
	Certificate tls.Certificate
	Clients     xroad.Pins
	// Permitted are the data items open to every requester whose agenda begins with X.
	Permitted []string
	Memory    Memory
	// Forgetful keeps no list of ids, for runs of millions of calls.
	Forgetful bool
	// Watch, if set, is shown each request's and each response's body.
	Watch func(service string, body *xmldoc.Element)
}

// Registers is a running stand-in. Both systems' services are below its URL, and the load is at URL/load.
type Registers struct {
	*sandbox.Server
	config Config

	mu       sync.Mutex
	behave   func(Call) Behaviour
	load     *int
	inFlight map[string]int
	total    int
	peaks    Peaks
	ledger   ledger
	pushed   map[string]int
	notify   notifier
	stores   map[string][]egov.AIFOLink
	answered int64
	busy     time.Duration
	world    *world
}

// Start listens with mutual TLS.
func Start(ctx context.Context, config Config) (*Registers, error) {
	settings, err := xroad.ServerTLSConfig(config.Certificate, config.Clients)
	if err != nil {
		return nil, err
	}
	r := &Registers{
		config:   config,
		behave:   func(Call) Behaviour { return Behaviour{} },
		peaks:    Peaks{ByContext: map[string]int{}},
		inFlight: map[string]int{},
		ledger:   ledger{made: map[string]bool{}, writes: map[string][]string{}},
		pushed:   map[string]int{},
		stores:   map[string][]egov.AIFOLink{},
		world:    newWorld(World{}),
	}
	r.Server, err = sandbox.Serve(ctx, config.Listen, settings, r)
	return r, err
}

func (r *Registers) locked(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
}

// Behave sets how calls are treated from now on. decide is called concurrently.
func (r *Registers) Behave(decide func(Call) Behaviour) { r.locked(func() { r.behave = decide }) }

// SetLoad sets the load that is reported.
func (r *Registers) SetLoad(load int) { r.locked(func() { r.load = &load }) }

// TakePeaks returns the peaks since the last call.
func (r *Registers) TakePeaks() (peaks Peaks) {
	r.locked(func() {
		peaks = r.peaks
		r.peaks = Peaks{ByContext: map[string]int{}}
	})
	return peaks
}

// Answered returns how many calls have ended.
func (r *Registers) Answered() (count int64) {
	r.locked(func() { count = r.answered })
	return count
}

// Busy returns the time that all calls have spent here, each from its arrival to its reply.
func (r *Registers) Busy() (total time.Duration) {
	r.locked(func() { total = r.busy })
	return total
}

func (r *Registers) countBusySince(arrival time.Time) {
	r.locked(func() { r.busy += time.Since(arrival) })
}

// AddStore makes an AIFO store, and returns its id.
func (r *Registers) AddStore(links []egov.AIFOLink) string {
	id := uuid.NewString()
	r.locked(func() { r.stores[id] = links })
	return id
}

// Store returns an AIFO store's content.
func (r *Registers) Store(id string) (links []egov.AIFOLink) {
	r.locked(func() { links = r.stores[id] })
	return links
}

func (r *Registers) watch(service string, body *xmldoc.Element) {
	if r.config.Watch != nil {
		r.config.Watch(service, body)
	}
}

func (r *Registers) enter(context string) {
	r.locked(func() {
		r.total++
		r.inFlight[context]++
		r.peaks.Total = max(r.peaks.Total, r.total)
		r.peaks.ByContext[context] = max(r.peaks.ByContext[context], r.inFlight[context])
	})
}

func (r *Registers) leave(context string) {
	r.locked(func() {
		r.total--
		r.inFlight[context]--
		r.answered++
	})
}
