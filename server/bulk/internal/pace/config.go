package pace

import (
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Backend makes a call about one subject.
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
	Store                                     *store.Store
	ISSS                                      Backend
	ISZR                                      ISZR
	ReadLoad                                  func(context.Context) (int, error)
	Limits                                    Limits
	Tick, CallTimeout, PushTimeout, Retention time.Duration
	MaxResultBytes                            int64
	Wake, WakeResults                         backoff.Bell
	Calls                                     *CallCounts
	Log                                       *slog.Logger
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

func (l Limits) ForContext(context string) int {
	if limit, own := l.Contexts[context]; own {
		return limit
	}
	return l.PerContext
}

func IsPaused(pauses []store.Pause, context string) bool {
	return slices.ContainsFunc(pauses, func(p store.Pause) bool { return p.Holds(context) })
}

// CallCounts are this node's calls since it started.
type CallCounts struct{ Answered, Unanswered atomic.Int64 }
