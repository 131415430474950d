package pace

import (
	"context"
	"maps"
	"time"

	"github.com/google/uuid"

	store "github.com/roadside-xroad/roadside/store/bulk"
)

// activityWindows is for how many start windows the monitoring believes a node's report of its activity.
const activityWindows = 3

// scheduler runs the processor's transactions. Only one runs at a time, so it needs no lock.
type scheduler struct {
	config *Config
	// owner names this processor in its leases.
	owner     string
	catalogue *catalogue
	// lastProbeAt is when this node last claimed a probe.
	lastProbeAt time.Time
	newcomers   newcomerGate
	// wasBusy is true if the last report of activity showed any.
	wasBusy bool
}

func newScheduler(config *Config) *scheduler {
	return &scheduler{config: config, owner: uuid.NewString(), catalogue: newCatalogue()}
}

// cycleInput is the processor's state at the start of a cycle.
type cycleInput struct {
	changes *changes
	// storesOnly leaves out all but the storing of items, for which writes are waiting. The rest is then not set.
	storesOnly bool
	// relist asks for the whole list of active requests.
	relist bool
	// ready and inFlight are keyed by context, and trials by request.
	ready    map[string]int
	inFlight map[string]int
	trials   map[int64]trialState
	// capacity is how many calls may be in flight over all nodes.
	capacity int
	load     *int
}

// trialState says whether a request is on trial, and whether its next call has to wait.
type trialState struct{ isOn, mustWait bool }

// cycleResult is what a cycle has stored, claimed and read. If err is set, the rest means nothing.
type cycleResult struct {
	// intended has the tasks whose intents are recorded. The others of the input must not start.
	intended map[*task]bool
	// planned is false if the cycle only stored, and so has set nothing more.
	planned bool
	claimed []*task
	// claimedElsewhere counts, by context, the forms' slots, and the items that are held or that
	// other nodes have claimed.
	claimedElsewhere map[string]int
	pauses           []store.Pause
	// cancelled and ended have the keys of requests. The ended ones are no longer active.
	cancelled map[int64]bool
	ended     []int64
	// wakeResults is true if some request needs the result stage.
	wakeResults bool
	// runAgain is true if the cycle has finished items without a call, after which another has work.
	runAgain bool
	err      error
}

// cycle is one transaction, which stores the processor's changes and claims more items for it.
type cycle struct {
	*scheduler
	input  cycleInput
	result *cycleResult
	tx     *store.Scheduler
	// startBy is when the start window of this cycle's claims closes.
	startBy time.Time
	// hasWork is true if some request had items to claim.
	hasWork bool
	// formSlots counts, by context, the calls that the form service makes or waits to make.
	formSlots map[string]int
}

func (s *scheduler) runCycle(ctx context.Context, input cycleInput) cycleResult {
	if input.relist {
		active, err := s.config.Store.Active(ctx)
		if err != nil {
			return cycleResult{err: err}
		}
		s.catalogue.replace(active)
	}
	var result cycleResult
	err := s.config.Store.Schedule(ctx, s.owner, func(tx *store.Scheduler) error {
		c := &cycle{
			scheduler: s,
			input:     input,
			result:    &result,
			tx:        tx,
			startBy:   tx.LocalNow.Add(s.config.startWindow()),
		}
		return c.run(ctx)
	})
	if err == nil && result.planned {
		result.ended = s.catalogue.ended
		s.catalogue.ended = nil
	}
	result.err = err
	return result
}

func (c *cycle) run(ctx context.Context) error {
	steps := []func(context.Context) error{c.storeItems, c.recordIntents}
	if !c.input.storesOnly {
		c.result.planned = true
		steps = append(steps,
			c.readPauses,
			c.changePauses,
			c.readRequests,
			c.claimProbes,
			c.claimTrials,
			c.claimItems,
			c.reportActivity,
		)
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *cycle) storeItems(ctx context.Context) error {
	changes := c.input.changes
	for _, finished := range changes.finished {
		c.catalogue.touched[finished.RequestKey] = true
	}
	for _, returned := range changes.returned {
		c.catalogue.touched[returned.RequestKey] = true
	}
	if err := c.tx.Finish(ctx, changes.finished); err != nil {
		return err
	}
	return c.tx.Return(ctx, changes.returned)
}

// recordIntents shares its commit with the results of the calls that these follow, which bounds the items in doubt.
func (c *cycle) recordIntents(ctx context.Context) error {
	intents := c.input.changes.intents
	items := make([]store.Item, len(intents))
	for i, t := range intents {
		items[i] = t.Item
	}
	recorded, err := c.tx.RecordIntents(ctx, items)
	c.result.intended = map[*task]bool{}
	for i, isRecorded := range recorded {
		c.result.intended[intents[i]] = isRecorded
	}
	return err
}

// readRequests learns which requests have items to claim, and what the other nodes have claimed.
func (c *cycle) readRequests(ctx context.Context) error {
	if err := c.catalogue.update(ctx, c.tx); err != nil {
		return err
	}
	var err error
	if c.formSlots, err = c.tx.FormSlots(ctx); err != nil {
		return err
	}
	c.result.claimedElsewhere = maps.Clone(c.formSlots)
	c.result.cancelled = map[int64]bool{}
	for _, request := range c.catalogue.all {
		if request.Foreign > 0 {
			c.result.claimedElsewhere[request.Context] += int(request.Foreign)
		}
		if request.Cancelled {
			c.result.cancelled[request.Key] = true
		}
		if request.Done == request.Total || request.Cancelled {
			c.result.wakeResults = true
		} else if request.Claimable()+request.Resting > 0 {
			c.hasWork = true
		}
	}
	return nil
}

// reportActivity tells the monitoring what this node is doing. An idle node says so once, and then writes nothing.
func (c *cycle) reportActivity(ctx context.Context) error {
	busy := len(c.input.inFlight) > 0 || c.hasWork
	if !busy && !c.wasBusy {
		return nil
	}
	c.wasBusy = busy
	activity := store.Activity{InFlight: c.input.inFlight, Load: c.input.load}
	return c.tx.ReportActivity(ctx, activity, activityWindows*c.config.startWindow())
}
