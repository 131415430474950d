package runner

import (
	"errors"
	"slices"
	"sync"
)

// fault is an order to spoil some calls of one stand-in.
type fault[Call any] interface {
	// matches reports whether a call is among those that the order is about.
	matches(call Call) bool
	// times is how many calls are to be spoiled, or 0 for all until the faults are cleared.
	times() int
}

// limit is the part that all orders of faults share.
type limit struct {
	Times int `json:"times,omitempty"`
}

func (l limit) times() int { return l.Times }

// orderedFault is a fault with the number of calls that it has spoiled.
type orderedFault[Fault any] struct {
	Fault Fault `json:"fault"`
	Hits  int   `json:"hits"`
}

// faultList holds the faults that were ordered for one stand-in, oldest first. A fault that is used up
// stays on it, so that a test can see that it struck.
type faultList[Call any, Fault fault[Call]] struct {
	mu      sync.Mutex
	ordered []orderedFault[Fault]
}

// offerFaults adds the routes by which a section's faults are ordered, listed and cleared.
// check refuses an order that could never strike.
func offerFaults[Call any, Fault fault[Call]](
	c *control, section string, check func(Fault) error,
) *faultList[Call, Fault] {
	list := &faultList[Call, Fault]{}
	path := "/" + section + "/faults"
	obey(c, "POST "+path, func(order Fault) ([]orderedFault[Fault], error) {
		if order.times() < 0 {
			return nil, errors.New("times cannot be negative; leave it out to spoil every call")
		}
		if err := check(order); err != nil {
			return nil, err
		}
		list.add(order)
		return list.all(), nil
	})
	answer(c, "GET "+path, list.all)
	answer(c, "DELETE "+path, list.clear)
	return list
}

func (l *faultList[Call, Fault]) add(order Fault) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ordered = append(l.ordered, orderedFault[Fault]{Fault: order})
}

func (l *faultList[Call, Fault]) all() []orderedFault[Fault] {
	l.mu.Lock()
	defer l.mu.Unlock()
	return append([]orderedFault[Fault]{}, l.ordered...)
}

// clear empties the list, and returns what was on it.
func (l *faultList[Call, Fault]) clear() []orderedFault[Fault] {
	l.mu.Lock()
	defer l.mu.Unlock()
	cleared := append([]orderedFault[Fault]{}, l.ordered...)
	l.ordered = nil
	return cleared
}

// take returns the oldest fault that is due for a call, or the zero value, which spoils nothing.
func (l *faultList[Call, Fault]) take(call Call) (due Fault) {
	l.mu.Lock()
	defer l.mu.Unlock()
	index := slices.IndexFunc(l.ordered, func(o orderedFault[Fault]) bool {
		isUsedUp := o.Fault.times() > 0 && o.Hits >= o.Fault.times()
		return !isUsedUp && o.Fault.matches(call)
	})
	if index < 0 {
		return due
	}
	l.ordered[index].Hits++
	return l.ordered[index].Fault
}

// fits reports whether a value passes a filter. A filter that is not set passes all.
func fits[Value comparable](filter, value Value) bool {
	var notSet Value
	return filter == notSet || filter == value
}
