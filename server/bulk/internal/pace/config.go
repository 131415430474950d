package pace

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Backend makes a call about one subject. Its error is an [*egov.OutageError].
type Backend interface {
	Call(ctx context.Context, call egov.Call) (egov.Answer, error)
}

// ISZR is a [Backend] that also keeps AIFO stores.
type ISZR interface {
	Backend
	StoreAIFOs(ctx context.Context, origin egov.Origin, links []egov.AIFOLink, days int) (string, egov.Status, error)
}

// Config configures [Run].
type Config struct {
	Store *store.Store
	// ISSS and ISZR are nil if they are not to be called.
	ISSS Backend
	ISZR ISZR
	// ReadLoad, if set, is asked for the back end's load at each tick.
	ReadLoad func(context.Context) (int, error)
	Limits   Limits

	// Tick is how often the processor looks for work that it has not been told of.
	Tick        time.Duration
	CallTimeout time.Duration
	// PushTimeout is how long an item in PUSH mode waits for its notice.
	PushTimeout time.Duration
	// Retention is how long results are kept, and so how long their AIFO stores must last.
	Retention time.Duration
	// MaxResultBytes bounds one item's result. A larger answer is dropped.
	MaxResultBytes int64

	// Wake tells the processor that there may be new work.
	Wake backoff.Bell
	// WakeResults is rung when a request has been cancelled, or has a result for every item.
	WakeResults backoff.Bell
	Calls       *CallCounts
	Log         *slog.Logger
}

// startWindow is how soon after its claim an item must start. A later one is given back and drawn anew.
func (c *Config) startWindow() time.Duration { return max(c.Tick, time.Second) }

// lease is how long a claim lasts. A call ends a whole start window before it, which leaves time to store the result.
func (c *Config) lease() time.Duration { return c.CallTimeout + 2*c.startWindow() }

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

// ForContext returns the bound on the calls under way in a context.
func (l Limits) ForContext(name string) int {
	if limit, found := l.Contexts[name]; found {
		return limit
	}
	return l.PerContext
}

// mostInFlight returns how many calls other nodes can have under way, given their claims by context.
// They claim ahead of need, but keep to each context's limit.
func (l Limits) mostInFlight(claims map[string]int) int {
	total := 0
	for name, claimed := range claims {
		total += min(claimed, l.ForContext(name))
	}
	return total
}

// CallCounts counts this node's attempts at items since it started.
type CallCounts struct {
	Answered   atomic.Int64
	Unanswered atomic.Int64
}
