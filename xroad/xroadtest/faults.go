package xroadtest

import (
	"cmp"
	"math/rand/v2"
	"net/http"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// Call is a request that passed the access check and is about to be delivered.
type Call struct {
	Client  xroad.ClientID
	Service xroad.ServiceID
	Method  string
	// Path is what follows the service code, still encoded.
	Path string
}

// Fault is what goes wrong with one call. With the zero value nothing does.
type Fault struct {
	// Delay holds the call back first.
	Delay time.Duration
	// Error is reported in place of the provider's answer.
	Error xroad.Fault
	// Origin is who reports Error; by default the provider's security server.
	Origin xroad.Origin
	// Message is the text that goes with Error.
	Message string
	// Disconnect drops the consumer's connection without an answer.
	Disconnect bool
	// AfterDelivery makes Error or Disconnect happen after the provider has acted.
	AfterDelivery bool
	// Truncate drops the connection halfway through the provider's answer.
	Truncate bool
}

// Inject sets the function that chooses a fault for each later call; nil removes it.
// The function is called concurrently.
func (s *Server) Inject(decide func(Call) Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.inject = decide
}

// RandomFaults returns a function for [Server.Inject] that spoils the given
// share of calls (0 to 1) with transient faults of every kind.
func RandomFaults(seed uint64, share float64) func(Call) Fault {
	faults := []Fault{
		{Error: xroad.ErrNetwork},
		{Error: xroad.ErrIO, AfterDelivery: true},
		{Error: xroad.ErrTimestampingFailed, AfterDelivery: true},
		{Disconnect: true},
		{Disconnect: true, AfterDelivery: true},
		{Truncate: true},
		{Delay: 20 * time.Millisecond},
	}
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(seed, 0)) //nolint:gosec // The faults must be repeatable.
	return func(Call) Fault {
		mu.Lock()
		defer mu.Unlock()
		if random.Float64() >= share {
			return Fault{}
		}
		return faults[random.IntN(len(faults))]
	}
}

func (s *Server) faultFor(call Call) Fault {
	s.mu.RLock()
	decide := s.inject
	s.mu.RUnlock()
	if decide == nil {
		return Fault{}
	}
	return decide(call)
}

// apply drops the connection or returns the error, if the fault has either.
func (f Fault) apply() *failure {
	if f.Disconnect {
		panic(http.ErrAbortHandler)
	}
	if f.Error == "" {
		return nil
	}
	sides := map[xroad.Origin]string{xroad.OriginClient: callerSide, xroad.OriginConsumerSecurityServer: consumerSide}
	return fail(cmp.Or(sides[f.Origin], providerSide), cmp.Or(f.Message, "injected fault"), f.Error)
}
