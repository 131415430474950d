package bulk_test

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
)

// calls records the calls about subjects, in the order in which they arrive.
type calls struct {
	mu  sync.Mutex
	all []registers.Call
}

// record lets decide choose the registers' behaviour for each call about a subject, given how many came earlier.
func (f *installation) record(decide func(call registers.Call, earlier int) registers.Behaviour) *calls {
	c := &calls{}
	f.registers.Behave(func(call registers.Call) registers.Behaviour {
		if call.Context == "" {
			// The call is not about a subject: it is for permissions or an AIFO store.
			return registers.Behaviour{}
		}
		c.mu.Lock()
		earlier := len(c.all)
		c.all = append(c.all, call)
		c.mu.Unlock()
		return decide(call, earlier)
	})
	return c
}

func (c *calls) list() []registers.Call {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.all)
}

func slowly(registers.Call, int) registers.Behaviour {
	return registers.Behaviour{Delay: 5 * time.Millisecond}
}

// holdCalls keeps calls waiting inside the registers until open is called.
func (f *installation) holdCalls() (c *calls, open func()) {
	opened, open := context.WithCancel(f.t.Context())
	c = f.record(func(registers.Call, int) registers.Behaviour {
		<-opened.Done()
		return registers.Behaviour{Delay: 2 * time.Millisecond}
	})
	return c, open
}

// behaveAlways makes the registers treat every call alike.
func (f *installation) behaveAlways(behaviour registers.Behaviour) {
	f.registers.Behave(func(registers.Call) registers.Behaviour { return behaviour })
}

// behaveFor treats the calls about some companies in one way, and answers all others.
func (f *installation) behaveFor(behaviour registers.Behaviour, companies ...int) *calls {
	return f.record(func(call registers.Call, _ int) registers.Behaviour {
		if slices.ContainsFunc(companies, func(n int) bool { return registers.ICO(n) == call.Subject }) {
			return behaviour
		}
		return registers.Behaviour{}
	})
}

// startOutage treats every call after the first few in one way, until end is called.
func (f *installation) startOutage(behaviour registers.Behaviour, after int) (c *calls, end func()) {
	var isOver atomic.Bool
	c = f.record(func(_ registers.Call, earlier int) registers.Behaviour {
		if earlier < after || isOver.Load() {
			return registers.Behaviour{}
		}
		return behaviour
	})
	return c, func() { isOver.Store(true) }
}

func (c *calls) count() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.all)
}

// onEachTrouble runs a test for each way of going wrong.
func onEachTrouble(t *testing.T, troubles []registers.Trouble, test func(*testing.T, registers.Behaviour)) {
	t.Helper()
	for _, trouble := range troubles {
		t.Run(trouble.Name, func(t *testing.T) {
			t.Parallel()
			test(t, trouble.Behaviour)
		})
	}
}

// quickly shortens the tick, by which the rests of items and the delays of probes go.
func quickly(f *installation) { f.config.Tick = 10 * time.Millisecond }
