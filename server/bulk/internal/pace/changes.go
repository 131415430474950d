package pace

import (
	"slices"
	"time"

	store "github.com/roadside-xroad/roadside/store/bulk"
)

// changes is what the processor has to tell the database in a cycle.
type changes struct {
	finished []store.Finished
	returned []store.Return
	// outages are the pauses that calls have found a need for.
	outages []pauseChange
	// recoveries are the pauses whose probes got through.
	recoveries []pauseChange
	// heldSlots names a context for each slot that is released once these changes are stored.
	heldSlots []string
}

// pauseChange is a pause that one call has shown to be needed, or to be over.
//
// It counts only while that call's lease lasts. A node that was frozen would otherwise report
// its own timeouts as an outage, or lift a pause with an answer from before the outage.
type pauseChange struct {
	pause      store.Pause
	validUntil time.Time
}

// add records what was decided about a task's attempt.
func (c *changes) add(t *task, decided decision) {
	if decided.result != nil {
		finished := store.Finished{RequestKey: t.RequestKey, Position: t.Position, Result: *decided.result}
		c.finished = append(c.finished, finished)
	} else {
		c.returned = append(c.returned, store.Return{Item: t.Item, Hold: decided.hold})
	}

	probeFailed := t.isProbe() && decided.pause != nil && decided.pause.PauseKey == *t.probeOf
	if decided.pause != nil {
		pause := *decided.pause
		if probeFailed {
			pause.Failures = 1
		}
		c.outages = append(c.outages, pauseChange{pause: pause, validUntil: t.LeasedUntil})
	}
	if t.isProbe() && !probeFailed {
		pause := store.Pause{PauseKey: *t.probeOf}
		c.recoveries = append(c.recoveries, pauseChange{pause: pause, validUntil: t.LeasedUntil})
	}
}

// empty looks only at the items, since every other change comes with one.
func (c *changes) empty() bool { return len(c.finished) == 0 && len(c.returned) == 0 }

// pauses reports whether one of the outages stops a context.
func (c *changes) pauses(name string) bool {
	return slices.ContainsFunc(c.outages, func(outage pauseChange) bool { return outage.pause.Holds(name) })
}

// followedBy returns both sets of changes as one, in order.
func (c *changes) followedBy(later *changes) *changes {
	return &changes{
		finished:   slices.Concat(c.finished, later.finished),
		returned:   slices.Concat(c.returned, later.returned),
		outages:    slices.Concat(c.outages, later.outages),
		recoveries: slices.Concat(c.recoveries, later.recoveries),
		heldSlots:  slices.Concat(c.heldSlots, later.heldSlots),
	}
}

// stillValid returns the pauses of the changes that have not expired.
func stillValid(all []pauseChange, now time.Time) []store.Pause {
	var pauses []store.Pause
	for _, change := range all {
		if change.validUntil.After(now) {
			pauses = append(pauses, change.pause)
		}
	}
	return pauses
}
