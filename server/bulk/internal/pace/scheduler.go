package pace

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const (
	// claimAhead is how many items a node keeps ready for each of its slots. It is enough to bridge a slow commit.
	claimAhead = 4
	// activityWindows is for how many start windows the monitoring believes a node's report of its activity.
	activityWindows = 3
)

// scheduler runs the processor's transactions. Only one runs at a time, so it needs no lock.
type scheduler struct {
	config *Config
	// owner names this processor in its leases.
	owner string
	// requests caches the active requests by key, so that each is read and parsed once.
	requests map[int64]*parsedRequest
	// wasBusy is true if the last report of activity showed any.
	wasBusy bool
}

func newScheduler(config *Config) *scheduler {
	return &scheduler{config: config, owner: uuid.NewString(), requests: map[int64]*parsedRequest{}}
}

// cycleInput is the processor's state at the start of a cycle. Its maps are keyed by context.
type cycleInput struct {
	changes  *changes
	ready    map[string]int
	inFlight map[string]int
	// capacity is how many calls may be in flight over all nodes.
	capacity int
	load     *int
}

// cycleResult is what a cycle has claimed and read. If err is set, the rest means nothing.
type cycleResult struct {
	claimed []*task
	// claimedElsewhere counts, by context, the items that are held or that other nodes have claimed.
	claimedElsewhere map[string]int
	pauses           []store.Pause
	// cancelled has an entry for the key of every active request.
	cancelled map[int64]bool
	// wakeResults is true if some request needs the result stage.
	wakeResults bool
	err         error
}

// cycle is one transaction, which stores the processor's changes and claims more items for it.
type cycle struct {
	*scheduler
	input  cycleInput
	result *cycleResult
	tx     *store.Scheduler
	// startBy is when the start window of this cycle's claims closes.
	startBy time.Time
	// candidates are the requests with items to claim, oldest first.
	candidates []*candidate
	// activeContexts are the contexts of all active requests.
	activeContexts []string
}

func (s *scheduler) runCycle(ctx context.Context, input cycleInput) cycleResult {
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
	result.err = err
	return result
}

func (c *cycle) run(ctx context.Context) error {
	steps := []func(context.Context) error{
		c.storeItems,
		c.liftPauses,
		c.readPauses,
		c.storeOutages,
		c.readRequests,
		c.claimProbes,
		c.claimItems,
		c.reportActivity,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *cycle) storeItems(ctx context.Context) error {
	if err := c.tx.Finish(ctx, c.input.changes.finished); err != nil {
		return err
	}
	return c.tx.Return(ctx, c.input.changes.returned)
}

// readRequests learns which requests have items to claim, and what the other nodes have claimed.
func (c *cycle) readRequests(ctx context.Context) error {
	active, err := c.tx.Active(ctx)
	c.result.claimedElsewhere = map[string]int{}
	c.result.cancelled = map[int64]bool{}
	for _, request := range active {
		c.result.claimedElsewhere[request.Context] += int(request.Foreign)
		c.result.cancelled[request.Key] = request.Cancelled
		c.activeContexts = append(c.activeContexts, request.Context)
		if request.Done == request.Total || request.Cancelled {
			c.result.wakeResults = true
		}
		if !request.Cancelled && request.Claimable() > 0 {
			c.candidates = append(c.candidates, &candidate{Active: request})
		}
	}
	for key := range c.requests {
		if _, isActive := c.result.cancelled[key]; !isActive {
			delete(c.requests, key)
		}
	}
	return err
}

// slots returns how many calls this node may have in flight over all contexts.
func (c *cycle) slots() int {
	return c.input.capacity - c.config.Limits.mostInFlight(c.result.claimedElsewhere)
}

// slotsIn returns how many calls this node may have in flight in one context.
func (c *cycle) slotsIn(name string) int {
	return min(c.slots(), c.config.Limits.ForContext(name)-c.result.claimedElsewhere[name])
}

// claimItems tops up the ready items of each context that is not paused. The contexts share the capacity evenly.
func (c *cycle) claimItems(ctx context.Context) error {
	queues := map[string][]*candidate{}
	for _, request := range c.candidates {
		if !IsPaused(c.result.pauses, request.Context) {
			queues[request.Context] = append(queues[request.Context], request)
		}
	}
	for name, queue := range queues {
		share := max(1, c.input.capacity/len(queues))
		wanted := claimAhead * min(c.slotsIn(name), share)
		if err := c.claimFromQueue(ctx, queue, wanted-c.input.ready[name]); err != nil {
			return err
		}
	}
	return nil
}

// claimFromQueue claims up to count items from one context's requests. Each request's
// items are claimed together, and then put in the order in which they were drawn.
func (c *cycle) claimFromQueue(ctx context.Context, queue []*candidate, count int) error {
	picks := pick(queue, count, c.tx.Now)
	claimed := map[*candidate][]*task{}
	for _, request := range queue {
		tasks, err := c.claim(ctx, request.Key, request.picked)
		if err != nil {
			return err
		}
		claimed[request] = tasks
	}
	for _, request := range picks {
		if tasks := claimed[request]; len(tasks) > 0 {
			c.result.claimed = append(c.result.claimed, tasks[0])
			claimed[request] = tasks[1:]
		}
	}
	return nil
}

// claim leases up to count of a request's first waiting items.
func (c *cycle) claim(ctx context.Context, requestKey int64, count int) ([]*task, error) {
	if count == 0 {
		return nil, nil
	}
	request, err := c.loadRequest(ctx, requestKey)
	if err != nil {
		return nil, err
	}
	lease := c.config.lease()
	if request.Push {
		// If this node dies, ISSS goes on with the calls that it has taken, so they must keep their slots.
		lease += c.config.PushTimeout
	}
	items, err := c.tx.Claim(ctx, requestKey, count, lease)
	tasks := make([]*task, len(items))
	for i, item := range items {
		tasks[i] = &task{Item: item, request: request, startBy: c.startBy}
	}
	return tasks, err
}

func (c *cycle) loadRequest(ctx context.Context, key int64) (*parsedRequest, error) {
	if cached := c.requests[key]; cached != nil {
		return cached, nil
	}
	stored, err := c.tx.Request(ctx, key)
	if err != nil {
		return nil, err
	}
	request := &parsedRequest{Request: stored}
	if stored.Template != "" {
		request.template, err = calltemplate.Parse(stored.Template, calltemplate.SubjectColumn(stored.Definition))
		if err != nil {
			return nil, err
		}
	}
	c.requests[key] = request
	return request, nil
}

// reportActivity tells the monitoring what this node is doing. An idle node says so once, and then writes nothing.
func (c *cycle) reportActivity(ctx context.Context) error {
	busy := len(c.input.inFlight) > 0 || len(c.candidates) > 0
	if !busy && !c.wasBusy {
		return nil
	}
	c.wasBusy = busy
	activity := store.Activity{InFlight: c.input.inFlight, Load: c.input.load}
	return c.tx.ReportActivity(ctx, activity, activityWindows*c.config.startWindow())
}
