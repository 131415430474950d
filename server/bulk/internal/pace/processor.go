package pace

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/backoff"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// The processor keeps the database out of the way of its calls. Items are
// claimed ahead, so a slot refills the moment its call ends; meanwhile the
// bookkeeper stores results and claims more, many to a transaction.
//
// Limits hold across nodes because each node counts all that the others have
// claimed as in flight. That goes for a crashed node too, until its leases run out.

// cycleGap is the least time between the bookkeeper's transactions.
const cycleGap = 10 * time.Millisecond

// processor is the state of one Run. Only its loop touches it.
type processor struct {
	config *Config
	keeper *bookkeeper
	load   loadGauge

	// ready are the claimed items by context, and turns is the order in which contexts are served.
	ready map[string][]*task
	turns []string
	// inFlight and foreign are the calls of this node and of the others, by context.
	inFlight, foreign map[string]int
	calling           int
	health            health

	// settled waits for the next cycle; storing is in the one under way.
	settled, storing *settlement
	reports          chan report
	cycles           chan cycleResult
	due              bool
	notBefore        time.Time
	failures         int
}

// Run makes the items' calls until ctx ends. It then lets the calls
// under way finish, since a write that is cut off has an unknown outcome.
func Run(ctx context.Context, c *Config) {
	p := &processor{
		config: c, keeper: &bookkeeper{config: c, owner: uuid.NewString(), jobs: map[int64]*job{}},
		ready: map[string][]*task{}, inFlight: map[string]int{}, health: newHealth(), settled: &settlement{},
		reports: make(chan report, c.Limits.InFlight), cycles: make(chan cycleResult, 1), due: true,
	}
	loads := p.watchLoad(ctx)
	tick := time.NewTicker(c.Tick)
	defer tick.Stop()
	gap := time.NewTimer(0)
	for stop := ctx.Done(); stop != nil || !p.drained(); {
		select {
		case r := <-p.reports:
			p.settle(ctx, r)
		case result := <-p.cycles:
			p.apply(ctx, result)
		case load := <-loads:
			p.load.set(load)
		case <-c.Wake:
			p.due = true
		case <-tick.C:
			p.due = true
		case <-gap.C:
		case <-stop:
			stop = nil
		}
		stopping := stop == nil
		p.giveBack(func(t *task) bool { return stopping || time.Now().After(t.startBy) })
		p.startCalls(ctx)
		if p.storing == nil && (p.due || !p.settled.empty()) {
			if wait := time.Until(p.notBefore); wait > 0 {
				gap.Reset(wait)
			} else {
				p.startCycle(ctx, stopping)
			}
		}
	}
}

// drained gives up on a database that keeps failing: the leases will run out.
func (p *processor) drained() bool {
	const finalAttempts = 3
	return p.calling == 0 && p.storing == nil && (p.settled.empty() || p.failures >= finalAttempts)
}

// capacity is how many calls may be in flight over all nodes: M, or Imax − I if that is less.
func (p *processor) capacity() int {
	limits := p.config.Limits
	return min(limits.InFlight, p.load.room(limits.Load, p.config.Tick))
}

// startCalls serves the contexts in turn, one call each, while the limits allow.
func (p *processor) startCalls(ctx context.Context) {
	limits := p.config.Limits
	free := p.capacity() - sum(p.inFlight) - countForeign(p.foreign, limits)
	for free > 0 {
		turn := slices.IndexFunc(p.turns, func(context string) bool {
			return len(p.ready[context]) > 0 && p.inFlight[context]+p.foreign[context] < limits.ForContext(context)
		})
		if turn < 0 {
			return
		}
		name := p.turns[turn]
		t := p.ready[name][0]
		p.ready[name], p.turns = p.ready[name][1:], append(slices.Delete(p.turns, turn, turn+1), name)
		p.inFlight[name]++
		p.calling++
		free--
		// Fixed now, not in the goroutine: a node that is frozen in between must not call after its lease.
		deadline := earliest(time.Now(), t.startBy).Add(p.config.CallTimeout)
		go func() {
			ctx, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
			defer cancel()
			p.reports <- p.config.perform(ctx, t)
		}()
	}
}

func (p *processor) settle(ctx context.Context, r report) {
	p.calling--
	if r.answered && (r.load != nil || p.config.ReadLoad == nil) {
		p.load.hear(r.load, p.config.Tick)
	}
	name := r.task.job.Context
	verdict := p.health.judge(r, p.config.CallTimeout, p.config.PushTimeout)
	p.settled.add(r.task, verdict)
	if verdict.hold > 0 { // The slot stays taken until the database counts it.
		p.settled.held = append(p.settled.held, name)
	} else {
		p.release(name)
	}
	if verdict.pause != nil {
		p.giveBack(func(t *task) bool { return verdict.pause.Holds(t.job.Context) && t.probes == nil })
	}
	if r.outage == nil {
		p.config.Calls.Answered.Add(1)
	} else {
		p.config.Calls.Unanswered.Add(1)
		p.config.Log.DebugContext(ctx, "a call got no answer", "transaction_id", r.task.job.ID, "position", r.task.Position, "cause", r.outage)
	}
}

func (p *processor) release(context string) {
	if p.inFlight[context]--; p.inFlight[context] == 0 {
		delete(p.inFlight, context)
	}
}

// giveBack returns the claimed items for which unwanted is true, as never tried.
func (p *processor) giveBack(unwanted func(*task) bool) {
	for name, tasks := range p.ready {
		p.ready[name] = slices.DeleteFunc(tasks, func(t *task) bool {
			if !unwanted(t) {
				return false
			}
			t.Attempts--
			p.settled.returned = append(p.settled.returned, store.Return{Item: t.Item})
			return true
		})
	}
}

func (p *processor) startCycle(ctx context.Context, stopping bool) {
	order := order{settlement: p.settled, ready: map[string]int{}, inFlight: maps.Clone(p.inFlight), load: p.load.value}
	if !stopping {
		order.capacity = p.capacity()
	}
	for name, tasks := range p.ready {
		order.ready[name] = len(tasks)
	}
	p.storing, p.settled, p.due, p.notBefore = p.settled, &settlement{}, false, time.Now().Add(cycleGap)
	go func() {
		// Results are stored even while shutting down.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), p.config.CallTimeout+time.Minute)
		defer cancel()
		p.cycles <- p.keeper.cycle(ctx, order)
	}()
}

func (p *processor) apply(ctx context.Context, result cycleResult) {
	stored := p.storing
	p.storing = nil
	if result.err != nil {
		p.failures++
		p.config.Log.ErrorContext(ctx, "the processor cannot use the database, and will try again", "cause", result.err)
		p.settled, p.due = stored.merge(p.settled), true
		p.notBefore = time.Now().Add(backoff.Policy{First: 100 * time.Millisecond, Max: 5 * time.Second}.Delay(p.failures))
		return
	}
	p.failures, p.foreign = 0, result.foreign
	for _, name := range stored.held {
		p.release(name)
	}
	for _, t := range result.claimed {
		name := t.job.Context
		if !slices.Contains(p.turns, name) {
			p.turns = append(p.turns, name)
		}
		p.ready[name] = append(p.ready[name], t)
	}
	p.giveBack(func(t *task) bool {
		// The cycle has not heard of the outages that were met while it ran.
		paused := IsPaused(result.pauses, t.job.Context) || slices.ContainsFunc(p.settled.pauses, func(n news) bool { return n.Holds(t.job.Context) })
		return result.cancelled[t.RequestKey] || (paused && t.probes == nil)
	})
	if result.wakeResults {
		p.config.WakeResults.Ring()
	}
}

func sum(counts map[string]int) (total int) {
	for _, count := range counts {
		total += count
	}
	return total
}

// countForeign is how many calls the other nodes can have in flight: they keep to Mk, too.
func countForeign(foreign map[string]int, limits Limits) (total int) {
	for context, claimed := range foreign {
		total += min(claimed, limits.ForContext(context))
	}
	return total
}

func earliest(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}
