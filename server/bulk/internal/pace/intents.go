package pace

import (
	"context"
	"slices"
	"time"
)

// Waiting for a commit would keep a slot idle for a good part of a quick call. So where calls
// are quick, one intent is recorded in advance for every callsPerEarlyIntent that are in flight.
const (
	quickCall           = 100 * time.Millisecond
	callsPerEarlyIntent = 3
)

// intentState says whether the database knows that a task's call is about to go out.
type intentState int

const (
	noIntent intentState = iota
	intentUnsaved
	intentRecorded
	// intentWithdrawn is the state of a task that has been given back.
	intentWithdrawn
)

// needsIntent reports whether the task's call has an effect, and so must be recorded before it goes out.
func (t *task) needsIntent() bool { return t.request.HasEffect() && t.Pending == nil }

func (p *processor) intend(t *task) {
	if t.needsIntent() && t.intent == noIntent {
		t.intent = intentUnsaved
		p.unsaved.intents = append(p.unsaved.intents, t)
	}
}

// intendAhead has the intents recorded of the items that are next in each quick context.
func (p *processor) intendAhead() {
	for name, calls := range p.inFlight {
		if !p.isQuick[name] {
			continue
		}
		ready := p.ready[name]
		for _, t := range ready[:min(len(ready), calls/callsPerEarlyIntent)] {
			p.intend(t)
		}
	}
}

// takeIntents starts the calls that have waited for a cycle, unless something has come between.
func (p *processor) takeIntents(ctx context.Context, tasks []*task, recorded map[*task]bool) {
	now := time.Now()
	for _, t := range tasks {
		name := t.request.Context
		mayStart := recorded[t] && !p.isTooLate(t, now) && !p.mustWait(t)
		switch {
		case t.intent == intentWithdrawn:
		case mayStart && t.hasSlot:
			p.startCall(ctx, t)
		case mayStart:
			t.intent = intentRecorded
		case t.hasSlot:
			p.releaseSlot(name)
			p.giveBack(t, 0)
		default:
			p.ready[name] = slices.DeleteFunc(p.ready[name], func(ready *task) bool { return ready == t })
			p.giveBack(t, 0)
		}
	}
}
