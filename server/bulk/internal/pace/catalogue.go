package pace

import (
	"context"
	"maps"
	"slices"
	"time"

	store "github.com/roadside-xroad/roadside/store/bulk"
)

// activeRequest is the scheduler's record of an unfinished request.
type activeRequest struct {
	store.Active
	parsed *parsedRequest
	// picked counts how often the request has been drawn in this cycle.
	picked int
	// trials counts the trials and probes that this node has claimed, and probedAt is when it claimed the last probe.
	trials   int
	probedAt time.Time
	// hasLostWrite is true if one of its writes was lost in finding or testing an outage.
	hasLostWrite bool
}

// catalogue keeps the active requests between cycles, so that a cycle's cost does not grow with their number.
//
// The whole list is read at each tick and when there is word of new work, before the lock is taken. Under the
// lock, a cycle reads only the leases, on which the limits depend, and the requests that it has worked on.
// Other counts may be a tick old, which at worst makes a claim find fewer items than expected.
type catalogue struct {
	byKey map[int64]*activeRequest
	// all has the requests oldest first.
	all []*activeRequest
	// touched has the keys of the requests whose counts are to be read again.
	touched map[int64]bool
	// ended collects the keys of the requests that have left the catalogue.
	ended []int64
}

func newCatalogue() *catalogue {
	return &catalogue{byKey: map[int64]*activeRequest{}, touched: map[int64]bool{}}
}

// replace takes a whole list of the active requests. New ones are left for [catalogue.update] to load.
func (c *catalogue) replace(active []store.Active) {
	listed := make(map[int64]bool, len(active))
	for _, read := range active {
		listed[read.Key] = true
		if known := c.byKey[read.Key]; known != nil {
			known.Active = read
		} else {
			c.touched[read.Key] = true
		}
	}
	c.remove(func(key int64) bool { return !listed[key] })
}

// update reads the touched requests, and counts the leases of all.
func (c *catalogue) update(ctx context.Context, tx *store.Scheduler) error {
	leases, err := tx.Leases(ctx)
	if err != nil {
		return err
	}
	for key := range leases {
		if c.byKey[key] == nil {
			c.touched[key] = true
		}
	}
	active, err := tx.ActiveAmong(ctx, slices.Collect(maps.Keys(c.touched)))
	if err != nil {
		return err
	}
	for _, read := range active {
		if err := c.take(ctx, tx, read); err != nil {
			return err
		}
		delete(c.touched, read.Key)
	}
	if len(c.touched) > 0 {
		c.remove(func(key int64) bool { return c.touched[key] })
		clear(c.touched)
	}
	for _, request := range c.all {
		request.TakeLeases(leases[request.Key])
		request.picked = 0
	}
	return nil
}

func (c *catalogue) take(ctx context.Context, tx *store.Scheduler, read store.Active) error {
	if known := c.byKey[read.Key]; known != nil {
		known.Active = read
		return nil
	}
	stored, err := tx.Request(ctx, read.Key)
	if err != nil {
		return err
	}
	parsed, err := parseRequest(stored)
	if err != nil {
		return err
	}
	request := &activeRequest{Active: read, parsed: parsed}
	c.byKey[read.Key] = request
	c.all = append(c.all, request)
	return nil
}

func (c *catalogue) remove(hasEnded func(key int64) bool) {
	c.all = slices.DeleteFunc(c.all, func(request *activeRequest) bool {
		if !hasEnded(request.Key) {
			return false
		}
		delete(c.byKey, request.Key)
		c.ended = append(c.ended, request.Key)
		return true
	})
}
