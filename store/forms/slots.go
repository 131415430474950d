package forms

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/registercalls"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Limits bound the calls to the registers, of forms and bulk requests together and over all nodes.
type Limits struct {
	InFlight int
	// InContext returns the bound on the calls to one register.
	InContext func(name string) int
}

// Slot is a place in the queue for calls to a register, and then the room for one call at a time.
//
// The bulk service counts a slot as a call in flight from the moment that it is asked for, and claims no more items
// than fit beside it. So room comes free, and a person who waits for an extract goes before bulk work.
type Slot struct {
	// Context is the register's name, as the bulk service has it.
	Context string
	key     int64
}

// AskForSlot joins the queue, or keeps the slot's place in it, and reports whether a call may be made.
// Either way the slot lasts for a duration from now.
func (s *Store) AskForSlot(ctx context.Context, slot *Slot, limits Limits, duration time.Duration) (bool, error) {
	var granted bool
	err := s.db.Write(ctx, func(q sqldb.Querier) error {
		if err := registercalls.Lock(ctx, q); err != nil {
			return err
		}
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		if err := slot.extend(ctx, q, now, now.Add(duration)); err != nil {
			return err
		}
		slots, err := registercalls.Slots(ctx, q, now, slot.key)
		if err != nil {
			return err
		}
		items, err := registercalls.LeasedItems(ctx, q, now)
		granted = limits.allow(slot.Context, slots, items)
		return err
	})
	return granted && err == nil, err
}

// extend sends a slot that has run out to the end of the queue, since others have stopped counting it.
func (s *Slot) extend(ctx context.Context, q sqldb.Querier, now, until time.Time) error {
	const (
		update = `UPDATE register_slots SET leased_until = ? WHERE key = ? AND leased_until > ?`
		insert = `INSERT INTO register_slots (context, leased_until) VALUES (?, ?) RETURNING key`
	)
	kept, err := q.Count(ctx, update, sqldb.Millis(until), s.key, sqldb.Millis(now))
	if kept > 0 || err != nil {
		return err
	}
	if err := q.Exec(ctx, `DELETE FROM register_slots WHERE leased_until <= ?`, sqldb.Millis(now)); err != nil {
		return err
	}
	return q.Get(ctx, &s.key, insert, s.Context, sqldb.Millis(until))
}

// allow reports whether the slots fit beside the bulk items. Those are claimed ahead of need, but
// their calls keep to each context's limit.
func (l Limits) allow(name string, slots, items map[string]int) bool {
	total := 0
	for _, count := range slots {
		total += count
	}
	for other, count := range items {
		total += min(count, l.InContext(other))
	}
	return total <= l.InFlight && slots[name]+items[name] <= l.InContext(name)
}

// ReturnSlot gives a slot up.
func (s *Store) ReturnSlot(ctx context.Context, slot *Slot) error {
	return s.db.WriteOne(ctx, `DELETE FROM register_slots WHERE key = ?`, slot.key)
}
