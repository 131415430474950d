package pace

import (
	"slices"

	store "github.com/roadside-xroad/roadside/store/bulk"
)

// changes is what the processor has to tell the database in a cycle.
type changes struct {
	finished []store.Finished
	returned []store.Return
	// intents are the tasks whose calls are about to start, which has to be recorded first.
	intents []*task
	pauses  []pauseChange
	// heldSlots names a context for each slot that is released once these changes are stored.
	heldSlots []string
}

// add records what was decided about a task's attempt.
func (c *changes) add(t *task, decided decision) {
	if decided.result != nil {
		finished := store.Finished{RequestKey: t.RequestKey, Position: t.Position, Result: *decided.result}
		c.finished = append(c.finished, finished)
	} else {
		c.returned = append(c.returned, store.Return{Item: t.Item, Hold: decided.hold, Rest: decided.rest})
	}
	c.pauses = append(c.pauses, decided.pauses...)
}

// empty looks only at the items, since every other change comes with one.
func (c *changes) empty() bool { return len(c.finished)+len(c.returned)+len(c.intents) == 0 }

// needPlanning reports whether a cycle must do more than store the items.
func (c *changes) needPlanning() bool { return len(c.pauses) > 0 || len(c.heldSlots) > 0 }

// stop reports whether one of the outages that were met stops a request.
func (c *changes) stop(request *parsedRequest) bool {
	return c != nil && slices.ContainsFunc(c.pauses, func(change pauseChange) bool {
		return change.finding == outageMet && change.pause.Stops(&request.Request)
	})
}

// followedBy returns both sets of changes as one, in order. The intents of the first are left out.
func (c *changes) followedBy(later *changes) *changes {
	return &changes{
		finished:  slices.Concat(c.finished, later.finished),
		returned:  slices.Concat(c.returned, later.returned),
		intents:   later.intents,
		pauses:    slices.Concat(c.pauses, later.pauses),
		heldSlots: slices.Concat(c.heldSlots, later.heldSlots),
	}
}
