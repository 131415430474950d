package bulk

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Wait is one thing that holds a request up.
type Wait struct {
	// Reason is a word for programs, which the contract lists.
	Reason  string
	Message string
	// Since is zero if it is not known.
	Since time.Time
	// NextProbeAt is zero unless the reason is an outage.
	NextProbeAt time.Time
}

func newWait(reason, format string, args ...any) Wait {
	return Wait{Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// findWaits returns what holds a request up at this moment, the weightiest first.
func (s *Service) findWaits(ctx context.Context, caller Caller, request fais.Request) ([]Wait, error) {
	switch {
	case request.Finished():
		return nil, nil
	case request.State == fais.New:
		return []Wait{newWait("not_validated", "its data message has not been validated yet")}, nil
	case request.Counts.Done() == request.Counts.Total:
		const message = "every item has a result; a node with the role result has yet to divide them into parts"
		return []Wait{newWait("finishing", message)}, nil
	}
	current, err := s.readWork(ctx)
	if err != nil {
		return nil, err
	}

	var waits []Wait
	if request.State == fais.Accepted {
		waits = append(waits, newWait("not_started", "no node with the role initiator has taken it up yet"))
	}
	if request.Cancelled {
		const message = "it is cancelled; a node with the role result ends its items, once calls under way have ended"
		return append(waits, newWait("cancelling", message)), nil
	}
	pauses := pauseWaits(current.pauses, &request, caller.isOperator())
	waits = append(waits, pauses...)

	held := int64(current.held[request.Key])
	needsCalls := request.State == fais.Processing && request.Counts.Done()+held < request.Counts.Total
	if needsCalls && len(current.activities) == 0 {
		const message = "no processor is at work; if this lasts, start a node with the role processor"
		waits = append(waits, newWait("no_processor", message))
	}
	if held > 0 {
		waits = append(waits, heldWait(request, held))
	}
	if needsCalls && len(pauses) == 0 {
		waits = append(waits, limitWaits(s.traffic(current), request.Context)...)
	}
	return append(waits, placeWaits(current.active, request)...), nil
}

// pauseWaits describes the pauses that stop a request. An outage's cause can name the operator's own
// hosts, so only the operator is told it.
func pauseWaits(pauses []store.Pause, request *fais.Request, withCause bool) []Wait {
	name := request.Context
	var waits []Wait
	for _, pause := range pauses {
		if !pause.Stops(request) {
			continue
		}
		var wait Wait
		switch pause.Kind {
		case store.SystemDown:
			wait = newWait("system_down", "%s is down; work resumes by itself", pause.Name)
		case store.PublisherDown, store.RouteDown:
			wait = newWait("publisher_down", "the publisher of %s is down; work resumes by itself", name)
		case store.ByOperator:
			wait = newWait("operator_pause", "an operator has paused %s", name)
		}
		if pause.RequestKey != 0 {
			wait.Message += "; no other request has met this, so the fault may be this one's own"
		}
		if withCause && pause.Cause != "" {
			wait.Message += " (" + pause.Cause + ")"
		}
		wait.Since = pause.Since
		wait.NextProbeAt = pause.ProbeAt
		if request.HasEffect() && pause.WriteProbeAt.After(pause.ProbeAt) {
			wait.NextProbeAt = pause.WriteProbeAt
		}
		waits = append(waits, wait)
	}
	return waits
}

// heldWait describes the items that have no open call, but on which the back end may be working.
func heldWait(request fais.Request, held int64) Wait {
	items := words.Count(held, "item")
	if request.Push {
		return newWait("push_notices", "ISSS has yet to send its notice of completion for %s", items)
	}
	return newWait("unanswered_calls", "the back end has not answered for %s, and may still be working", items)
}

// limitWaits describes the limits on calls in flight that a context has reached.
func limitWaits(traffic Monitor, name string) []Wait {
	var waits []Wait
	limits := traffic.Limits
	if limits.Load > 0 && traffic.Load != nil && *traffic.Load+traffic.InFlight >= limits.Load {
		const format = "the back end reports a load of %d, and bulk calls may only fill that up to %d"
		waits = append(waits, newWait("load_limit", format, *traffic.Load, limits.Load))
	}
	if traffic.InFlight >= limits.InFlight {
		calls := words.Count(limits.InFlight, "call")
		waits = append(waits, newWait("total_limit", "all contexts together are at their limit of %s at once", calls))
	}
	for _, queue := range traffic.Queues {
		if queue.Context == name && queue.InFlight >= queue.Limit {
			calls := words.Count(queue.Limit, "call")
			waits = append(waits, newWait("context_limit", "%s is at its limit of %s at once", name, calls))
		}
	}
	return waits
}

// placeWaits gives a request's place among those of its context, if there are others.
func placeWaits(active []store.Active, request fais.Request) []Wait {
	var keys []int64
	for _, other := range active {
		if other.Context == request.Context && !other.Cancelled {
			keys = append(keys, other.Key)
		}
	}
	place := slices.Index(keys, request.Key) + 1
	if place == 0 || len(keys) == 1 {
		return nil
	}
	const format = "it is number %d by age of the %d unfinished requests in %s, which take turns"
	return []Wait{newWait("shared_context", format, place, len(keys), request.Context)}
}
