// Package registers is a stand-in for ISSS and ISZR, with invented people and
// companies. It counts the calls on its own side, and can be told to fail.
package registers

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"maps"
	"net/http"
	"path"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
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
	// Context is ROB or ROS for a read of ISZR, and empty for its other services.
	Context string
	// Subject is an AIFO or an IČO.
	Subject string
	Body    *xmldoc.Element
	Push    bool

	answerID string
}

// Behaviour is how one call is treated. The zero value answers at once.
type Behaviour struct {
	// Delay is taken even if the caller has hung up, as a real system would.
	Delay time.Duration
	// Down is the system that is unavailable.
	Down egov.System
	// Refuse is a sub-code to answer with.
	Refuse string
	// Fault refuses the call with a SOAP fault that blames the client.
	Fault bool
	// ServerFault carries the call out, and then answers with a SOAP fault that blames the server.
	ServerFault bool
	// LoseAnswer carries the call out, and then drops the connection.
	LoseAnswer bool
	Notices    Notices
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
	// Forgetful remembers the ids of writes only, for runs of millions of reads.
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
	seen     map[string]bool
	writes   map[string]int
	pushed   map[string]int
	notify   notifier
	stores   map[string][]egov.AIFOLink
	answered int64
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
		seen:     map[string]bool{},
		writes:   map[string]int{},
		pushed:   map[string]int{},
		stores:   map[string][]egov.AIFOLink{},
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

// Writes returns how often each subject has been written to.
func (r *Registers) Writes() (writes map[string]int) {
	r.locked(func() { writes = maps.Clone(r.writes) })
	return writes
}

// Answered returns how many calls have ended.
func (r *Registers) Answered() (count int64) {
	r.locked(func() { count = r.answered })
	return count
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

func (r *Registers) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	var load *int
	var behave func(Call) Behaviour
	r.locked(func() {
		load = r.load
		behave = r.behave
	})
	service := path.Base(req.URL.Path)
	if service == "load" && load != nil {
		fmt.Fprintln(w, *load)
		return
	}
	body, _ := io.ReadAll(req.Body) // A body that is cut off fails to parse below.
	message, err := soap.Parse(body)
	handler, known := services[service]
	if err != nil || !known || req.Header.Get("Soapaction") != `"`+handler.action+`"` {
		soap.WriteFault(w, "Client", "this is not a call of "+service)
		return
	}
	call := readCall(service, message)
	r.watch(service, message.Body)

	r.enter(call.Context)
	behaviour := behave(call)
	if !call.Push {
		time.Sleep(behaviour.Delay)
	}
	var header string
	if load != nil {
		header = egov.LoadHeader(*load)
	}
	reply := soap.Envelope(header)
	down := behaviour.Down == handler.system
	var isPushed bool
	switch {
	case down || behaviour.Fault: // The call is not carried out.
	case call.Push:
		isPushed = r.beginISSS(reply, call, behaviour)
	default:
		handler.answer(r, reply, call, behaviour)
	}
	switch {
	case !isPushed:
		r.leave(call.Context)
	case behaviour.Notices.Early:
		r.push(call, behaviour)
	default:
		go r.push(call, behaviour)
	}

	switch {
	case down:
		http.Error(w, "<!DOCTYPE html><p>Odstávka</p>", http.StatusServiceUnavailable)
	case behaviour.Fault:
		soap.WriteFault(w, "Client", "injected fault")
	case behaviour.ServerFault:
		soap.WriteFault(w, "Server", "injected fault")
	case behaviour.LoseAnswer:
		panic(http.ErrAbortHandler)
	default:
		if r.config.Watch != nil {
			sent, _ := soap.Parse(reply.Bytes())
			r.watch(service, sent.Body)
		}
		soap.Write(w, http.StatusOK, reply)
	}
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

// repeats reports whether a call's id has been carried out before, and remembers it.
func (r *Registers) repeats(call Call) (repeated bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.seen[call.CallID] {
		return true
	}
	isWrite := call.Service == "G11"
	if isWrite || !r.config.Forgetful {
		r.seen[call.CallID] = true
	}
	if isWrite {
		r.writes[call.Subject]++
	}
	return false
}
