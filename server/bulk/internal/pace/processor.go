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
	// Writes do not wait for it.
	cycleGap = 10 * time.Millisecond
	// restfulGap takes its place while enough items are ready, and only results wait to be stored.
	restfulGap = 50 * time.Millisecond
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
	judge     judge
	// pauses are those of the last cycle.
	pauses   []store.Pause
	stopping bool

	// ready holds the claimed items whose calls have not started.
	ready map[string][]*task
	// contextOrder lists the contexts, beginning with the one whose turn is next.
	contextOrder []string
	// inFlight counts this node's taken slots.
	inFlight map[string]int
	// slowInFlight counts the calls for items that have timed out before.
	slowInFlight map[string]int
	// isQuick is true of a context whose last call was answered within quickCall.
	isQuick map[string]bool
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
	// cycleDue asks for a cycle even if there is nothing to store, and relistDue for one that lists all requests.
	cycleDue    bool
	relistDue   bool
	nextCycleAt time.Time
	// failedCycles counts the cycles that have failed in a row.
	failedCycles int
}

func newProcessor(config *Config) *processor {
	return &processor{
		config:       config,
		scheduler:    newScheduler(config),
		judge:        judge{evidence: newEvidence(), config: config},
		slowInFlight: map[string]int{},
		isQuick:      map[string]bool{},
		ready:        map[string][]*task{},
		inFlight:     map[string]int{},
		attempts:     make(chan attempt, config.Limits.InFlight),
		unsaved:      &changes{},
		cycles:       make(chan cycleResult, 1),
		relistDue:    true,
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
	for !p.stopping || !p.drained() {
		select {
		case ended := <-p.attempts:
			p.finishAttempt(ctx, ended)
		case result := <-p.cycles:
			p.finishCycle(ctx, result)
		case load := <-loads:
			p.load.set(load)
		case <-config.Wake:
			p.relistDue = true
		case <-tick.C:
			p.relistDue = true
		case <-cycleTimer.C:
		case <-stop:
			stop = nil
			p.stopping = true
		}
		now := time.Now()
		p.giveBackReady(func(t *task) bool { return p.isTooLate(t, now) })
		p.startCalls(ctx)
		p.intendAhead()
		if !p.needsCycle() {
			continue
		}
		wait := p.nextCycleAt.Sub(now)
		if !p.isPressed() {
			wait += restfulGap - cycleGap
		}
		switch {
		case wait <= 0:
			p.startCycle(ctx, p.planningInput())
		case len(p.unsaved.intents) == 0 || p.failedCycles > 0:
			cycleTimer.Reset(wait)
		case p.unsaved.needPlanning():
			p.startCycle(ctx, p.planningInput())
		default:
			p.cycleDue = true
			p.startCycle(ctx, cycleInput{storesOnly: true})
		}
	}
}

func (p *processor) isTooLate(t *task, now time.Time) bool { return p.stopping || now.After(t.startBy) }

// drained reports whether a processor that is stopping has nothing left to wait for.
// It gives up on a database that keeps failing, since the leases will run out anyway.
func (p *processor) drained() bool {
	if p.runningCalls > 0 || p.saving != nil {
		return false
	}
	return p.unsaved.empty() || p.failedCycles >= finalCycles
}

// isPressed reports whether anything waits for the next cycle that plans.
func (p *processor) isPressed() bool {
	if p.relistDue || p.stopping || len(p.inFlight) == 0 || len(p.unsaved.returned) > 0 || p.unsaved.needPlanning() {
		return true
	}
	for name, calls := range p.inFlight {
		if len(p.ready[name]) < calls*claimAhead/2 {
			return true
		}
	}
	return false
}

func (p *processor) needsCycle() bool {
	return p.saving == nil && (p.cycleDue || p.relistDue || !p.unsaved.empty())
}

// planningInput returns the input of a cycle that also claims items. A processor that is stopping asks for none.
func (p *processor) planningInput() cycleInput {
	input := cycleInput{
		relist:   p.relistDue,
		ready:    map[string]int{},
		inFlight: maps.Clone(p.inFlight),
		trials:   p.judge.trials(p.config.Tick),
		load:     p.load.value,
	}
	if !p.stopping {
		input.capacity = p.capacity()
	}
	for name, tasks := range p.ready {
		input.ready[name] = len(tasks)
	}
	p.cycleDue = false
	p.relistDue = false
	p.nextCycleAt = time.Now().Add(cycleGap)
	return input
}

// startCycle hands the unsaved changes to the scheduler.
func (p *processor) startCycle(ctx context.Context, input cycleInput) {
	input.changes = p.unsaved
	p.saving = p.unsaved
	p.unsaved = &changes{}
	go func() {
		// Results are stored even while shutting down.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), p.config.CallTimeout+time.Minute)
		defer cancel()
		p.cycles <- p.scheduler.runCycle(ctx, input)
	}()
}

// finishCycle acts on what a cycle has stored and claimed. The changes of a failed cycle go into the next one.
func (p *processor) finishCycle(ctx context.Context, result cycleResult) {
	saved := p.saving
	p.saving = nil
	if result.err != nil {
		p.failedCycles++
		p.config.Log.ErrorContext(ctx, "the processor cannot use the database, and will try again", "cause", result.err)
		p.unsaved = saved.followedBy(p.unsaved)
		p.relistDue = true
		p.nextCycleAt = time.Now().Add(cycleRetries.Delay(p.failedCycles))
		p.takeIntents(ctx, saved.intents, nil)
		return
	}
	p.failedCycles = 0
	if result.planned {
		p.takePlan(result)
	}
	for _, name := range saved.heldSlots {
		p.releaseSlot(name)
	}
	p.takeIntents(ctx, saved.intents, result.intended)
}

func (p *processor) takePlan(result cycleResult) {
	p.claimedElsewhere = result.claimedElsewhere
	p.pauses = result.pauses
	p.cycleDue = p.cycleDue || result.runAgain
	for _, key := range result.ended {
		p.judge.forget(key)
	}
	for _, t := range result.claimed {
		name := t.request.Context
		if !slices.Contains(p.contextOrder, name) {
			p.contextOrder = append(p.contextOrder, name)
		}
		if t.isTrial {
			p.judge.of(t.RequestKey).trialIsOut = true
		}
		p.ready[name] = append(p.ready[name], t)
	}
	p.giveBackReady(func(t *task) bool { return result.cancelled[t.RequestKey] || p.mustWait(t) })
	if result.wakeResults {
		p.config.WakeResults.Ring()
	}
}
