package pace

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const (
	// cycleGap is the least time between the starts of two cycles, so that results gather into one commit.
	cycleGap = 10 * time.Millisecond
	// finalCycles is how many cycles in a row may fail before a processor that is stopping gives up.
	finalCycles = 3
)

var cycleRetries = backoff.Policy{First: 100 * time.Millisecond, Max: 5 * time.Second}

// processor is the state of one [Run]. Only the loop in Run touches it, so it needs no lock.
// Its maps are keyed by context.
type processor struct {
	config    *Config
	scheduler *scheduler
	load      loadGauge
	outages   *outagePolicy

	// ready holds the claimed items whose calls have not started.
	ready map[string][]*task
	// contextOrder lists the contexts, beginning with the one whose turn is next.
	contextOrder []string
	// inFlight counts this node's taken slots.
	inFlight map[string]int
	// claimedElsewhere counts the items that were held, or claimed by other nodes, at the last cycle.
	claimedElsewhere map[string]int
	// runningCalls counts the goroutines that have yet to send on attempts.
	runningCalls int
	attempts     chan attempt

	// unsaved waits for the next cycle.
	unsaved *changes
	// saving is what the running cycle stores. It is nil while no cycle runs.
	saving *changes
	cycles chan cycleResult
	// cycleDue asks for a cycle even if there is nothing to store.
	cycleDue    bool
	nextCycleAt time.Time
	// failedCycles counts the cycles that have failed in a row.
	failedCycles int
}

func newProcessor(config *Config) *processor {
	return &processor{
		config:    config,
		scheduler: newScheduler(config),
		outages:   newOutagePolicy(config.CallTimeout, config.PushTimeout),
		ready:     map[string][]*task{},
		inFlight:  map[string]int{},
		attempts:  make(chan attempt, config.Limits.InFlight),
		unsaved:   &changes{},
		cycles:    make(chan cycleResult, 1),
		cycleDue:  true,
	}
}

// Run makes the items' calls until ctx ends. It then lets the calls under way
// finish, since a write that is cut off has an unknown outcome.
func Run(ctx context.Context, config *Config) {
	p := newProcessor(config)
	loads := p.watchLoad(ctx)
	tick := time.NewTicker(config.Tick)
	defer tick.Stop()
	cycleTimer := time.NewTimer(0)
	stop := ctx.Done()
	for stop != nil || !p.drained() {
		select {
		case ended := <-p.attempts:
			p.finishAttempt(ctx, ended)
		case result := <-p.cycles:
			p.finishCycle(ctx, result)
		case load := <-loads:
			p.load.set(load)
		case <-config.Wake:
			p.cycleDue = true
		case <-tick.C:
			p.cycleDue = true
		case <-cycleTimer.C:
		case <-stop:
			stop = nil
		}
		stopping := stop == nil
		p.giveBack(func(t *task) bool { return stopping || time.Now().After(t.startBy) })
		p.startCalls(ctx)
		if !p.needsCycle() {
			continue
		}
		if wait := time.Until(p.nextCycleAt); wait > 0 {
			cycleTimer.Reset(wait)
		} else {
			p.startCycle(ctx, stopping)
		}
	}
}

// drained reports whether a processor that is stopping has nothing left to wait for.
// It gives up on a database that keeps failing, since the leases will run out anyway.
func (p *processor) drained() bool {
	if p.runningCalls > 0 || p.saving != nil {
		return false
	}
	return p.unsaved.empty() || p.failedCycles >= finalCycles
}

// capacity returns how many calls may be in flight over all nodes: M, or Imax − I if that is less.
func (p *processor) capacity() int {
	limits := p.config.Limits
	return min(limits.InFlight, p.load.room(limits.Load, p.config.Tick))
}

// startCalls serves the contexts in turn, one call each, while the limits allow.
func (p *processor) startCalls(ctx context.Context) {
	free := p.capacity() - sum(p.inFlight) - p.config.Limits.mostInFlight(p.claimedElsewhere)
	for range free {
		turn := slices.IndexFunc(p.contextOrder, p.canStart)
		if turn < 0 {
			return
		}
		name := p.contextOrder[turn]
		p.contextOrder = slices.Delete(p.contextOrder, turn, turn+1)
		p.contextOrder = append(p.contextOrder, name)

		next := p.ready[name][0]
		p.ready[name] = p.ready[name][1:]
		p.startCall(ctx, next)
	}
}

// canStart reports whether a context has a claimed item, and room for its call.
func (p *processor) canStart(name string) bool {
	taken := p.inFlight[name] + p.claimedElsewhere[name]
	return len(p.ready[name]) > 0 && taken < p.config.Limits.ForContext(name)
}

func (p *processor) startCall(ctx context.Context, t *task) {
	p.inFlight[t.request.Context]++
	p.runningCalls++
	// The deadline is fixed before the goroutine starts, so that a node that
	// is frozen in between cannot call after its lease.
	deadline := earliest(time.Now(), t.startBy).Add(p.config.CallTimeout)
	go func() {
		ctx, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
		defer cancel()
		p.attempts <- perform(ctx, p.config, t)
	}()
}

// finishAttempt decides what becomes of an item whose call has ended, and notes that for the next cycle.
func (p *processor) finishAttempt(ctx context.Context, a attempt) {
	p.runningCalls--
	// Where the load has a source of its own, an answer without a figure says nothing about it.
	if a.answered && (a.load != nil || p.config.ReadLoad == nil) {
		p.load.setFromAnswer(a.load, p.config.Tick)
	}

	name := a.task.request.Context
	decided := p.outages.decide(a)
	p.unsaved.add(a.task, decided)
	if decided.hold > 0 {
		// The slot stays taken here until the database counts the item as held.
		p.unsaved.heldSlots = append(p.unsaved.heldSlots, name)
	} else {
		p.releaseSlot(name)
	}
	if decided.pause != nil {
		p.giveBack(func(t *task) bool { return decided.pause.Holds(t.request.Context) && !t.isProbe() })
	}

	if a.outage == nil {
		p.config.Calls.Answered.Add(1)
		return
	}
	p.config.Calls.Unanswered.Add(1)
	p.config.Log.DebugContext(ctx, "a call got no answer",
		"transaction_id", a.task.request.ID, "position", a.task.Position, "cause", a.outage)
}

func (p *processor) releaseSlot(name string) {
	p.inFlight[name]--
	if p.inFlight[name] == 0 {
		delete(p.inFlight, name)
	}
}

// giveBack sends the ready items for which unwanted is true back to waiting.
func (p *processor) giveBack(unwanted func(*task) bool) {
	for name, tasks := range p.ready {
		p.ready[name] = slices.DeleteFunc(tasks, func(t *task) bool {
			if !unwanted(t) {
				return false
			}
			t.uncountAttempt()
			p.unsaved.returned = append(p.unsaved.returned, store.Return{Item: t.Item})
			return true
		})
	}
}

func (p *processor) needsCycle() bool {
	return p.saving == nil && (p.cycleDue || !p.unsaved.empty())
}

// startCycle hands the unsaved changes to the scheduler. A processor that is stopping asks for no new items.
func (p *processor) startCycle(ctx context.Context, stopping bool) {
	input := cycleInput{
		changes:  p.unsaved,
		ready:    map[string]int{},
		inFlight: maps.Clone(p.inFlight),
		load:     p.load.value,
	}
	if !stopping {
		input.capacity = p.capacity()
	}
	for name, tasks := range p.ready {
		input.ready[name] = len(tasks)
	}
	p.saving = p.unsaved
	p.unsaved = &changes{}
	p.cycleDue = false
	p.nextCycleAt = time.Now().Add(cycleGap)
	go func() {
		// Results are stored even while shutting down.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), p.config.CallTimeout+time.Minute)
		defer cancel()
		p.cycles <- p.scheduler.runCycle(ctx, input)
	}()
}

// finishCycle takes over the items that a cycle has claimed. The changes of a failed cycle go into the next one.
func (p *processor) finishCycle(ctx context.Context, result cycleResult) {
	saved := p.saving
	p.saving = nil
	if result.err != nil {
		p.failedCycles++
		p.config.Log.ErrorContext(ctx, "the processor cannot use the database, and will try again", "cause", result.err)
		p.unsaved = saved.followedBy(p.unsaved)
		p.cycleDue = true
		p.nextCycleAt = time.Now().Add(cycleRetries.Delay(p.failedCycles))
		return
	}

	p.failedCycles = 0
	p.claimedElsewhere = result.claimedElsewhere
	for _, name := range saved.heldSlots {
		p.releaseSlot(name)
	}
	for _, t := range result.claimed {
		name := t.request.Context
		if !slices.Contains(p.contextOrder, name) {
			p.contextOrder = append(p.contextOrder, name)
		}
		p.ready[name] = append(p.ready[name], t)
	}
	p.giveBack(func(t *task) bool {
		// The cycle does not know of the outages that calls met while it ran.
		paused := IsPaused(result.pauses, t.request.Context) || p.unsaved.pauses(t.request.Context)
		return result.cancelled[t.RequestKey] || (paused && !t.isProbe())
	})
	if result.wakeResults {
		p.config.WakeResults.Ring()
	}
}

func sum(counts map[string]int) int {
	total := 0
	for _, count := range counts {
		total += count
	}
	return total
}

func earliest(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}
