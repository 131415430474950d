package pace

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// bookkeeper does the processor's transactions, one at a time.
type bookkeeper struct {
	config *Config
	owner  string
	jobs   map[int64]*job
	// wasBusy is whether the last report of activity showed any.
	wasBusy bool
}

// order is what the processor asks of a cycle.
type order struct {
	*settlement
	// ready and inFlight are by context.
	ready, inFlight map[string]int
	capacity        int
	load            *int
}

type cycleResult struct {
	claimed     []*task
	foreign     map[string]int
	pauses      []store.Pause
	cancelled   map[int64]bool
	wakeResults bool
	err         error
}

// An item has to start within startWindow of its claim, or it is given back and
// picked anew. So its call ends a whole window before its lease does.
func (b *bookkeeper) startWindow() time.Duration { return max(b.config.Tick, time.Second) }

func (b *bookkeeper) lease() time.Duration { return b.config.CallTimeout + 2*b.startWindow() }

func (b *bookkeeper) cycle(ctx context.Context, o order) (result cycleResult) {
	result.err = b.config.Store.Schedule(ctx, b.owner, func(tx *store.Scheduler) error {
		c := &cycle{bookkeeper: b, order: o, tx: tx, result: &result, startBy: tx.LocalNow.Add(b.startWindow())}
		for _, step := range []func(context.Context) error{c.storeSettlement, c.storePauses, c.survey, c.claimProbes, c.claimItems, c.reportActivity} {
			if err := step(ctx); err != nil {
				return err
			}
		}
		return nil
	})
	return result
}

// cycle is one transaction.
type cycle struct {
	*bookkeeper
	order
	tx      *store.Scheduler
	result  *cycleResult
	startBy time.Time
	// open are the requests with items to claim, oldest first.
	open []*candidate
	// contexts are those of all active requests.
	contexts []string
}

func (c *cycle) storeSettlement(ctx context.Context) error {
	if err := c.tx.Finish(ctx, c.finished); err != nil {
		return err
	}
	return c.tx.Return(ctx, c.returned)
}

func (c *cycle) storePauses(ctx context.Context) (err error) {
	config := c.config
	for _, over := range current(c.lifted, c.tx.Now) {
		config.Log.InfoContext(ctx, "work resumes", "kind", over.Kind, "name", over.Name)
		if err := c.tx.Lift(ctx, over.PauseKey); err != nil {
			return err
		}
	}
	if c.result.pauses, err = c.tx.Pauses(ctx); err != nil {
		return err
	}
	// The next probe comes while an unanswered one is still held.
	delays := backoff.Policy{First: config.Tick, Max: min(backoff.MaxPause, config.CallTimeout/2)}
	for _, met := range current(c.pauses, c.tx.Now) {
		known := slices.IndexFunc(c.result.pauses, func(p store.Pause) bool { return p.PauseKey == met.PauseKey })
		if known >= 0 && met.Failures == 0 { // One more of the calls that were under way.
			continue
		}
		if known >= 0 {
			met.Failures += c.result.pauses[known].Failures
			c.result.pauses = slices.Delete(c.result.pauses, known, known+1)
		}
		met.ProbeAt = c.tx.Now.Add(delays.Delay(met.Failures + 1))
		config.Log.WarnContext(ctx, "work is paused", "kind", met.Kind, "name", met.Name, "cause", met.Cause)
		if err := c.tx.SetPause(ctx, met); err != nil {
			return err
		}
		c.result.pauses = append(c.result.pauses, met)
	}
	return nil
}

func (c *cycle) survey(ctx context.Context) error {
	active, err := c.tx.Active(ctx)
	c.result.foreign, c.result.cancelled = map[string]int{}, map[int64]bool{}
	for _, request := range active {
		c.result.foreign[request.Context] += int(request.Foreign)
		c.result.cancelled[request.Key], c.contexts = request.Cancelled, append(c.contexts, request.Context)
		c.result.wakeResults = c.result.wakeResults || request.Done == request.Total || request.Cancelled
		if !request.Cancelled && request.Claimable() > 0 {
			c.open = append(c.open, &candidate{Active: request})
		}
	}
	maps.DeleteFunc(c.jobs, func(key int64, _ *job) bool { _, isActive := c.result.cancelled[key]; return !isActive })
	return err
}

// room is how many calls this node may have in flight in a context.
func (c *cycle) room(context string) int {
	limits := c.config.Limits
	return min(c.capacity-countForeign(c.result.foreign, limits), limits.ForContext(context)-c.result.foreign[context])
}

// claimAhead is how many times its slots a node keeps claimed: enough to bridge a slow commit.
const claimAhead = 4

func (c *cycle) claimItems(ctx context.Context) error {
	queues := map[string][]*candidate{}
	for _, request := range c.open {
		if !IsPaused(c.result.pauses, request.Context) {
			queues[request.Context] = append(queues[request.Context], request)
		}
	}
	for name, queue := range queues {
		share := max(1, c.capacity/len(queues))
		picks := pick(queue, claimAhead*min(c.room(name), share)-c.ready[name], c.tx.Now)
		claimed := map[*candidate][]*task{}
		for _, request := range queue {
			var err error
			if claimed[request], err = c.claim(ctx, request, request.picked); err != nil {
				return err
			}
		}
		for _, request := range picks {
			if tasks := claimed[request]; len(tasks) > 0 {
				c.result.claimed, claimed[request] = append(c.result.claimed, tasks[0]), tasks[1:]
			}
		}
	}
	return nil
}

func (c *cycle) claim(ctx context.Context, request *candidate, count int) ([]*task, error) {
	if count == 0 {
		return nil, nil
	}
	if c.jobs[request.Key] == nil {
		stored, err := c.tx.Request(ctx, request.Key)
		j := &job{Request: stored}
		if err == nil && stored.Template != "" {
			j.template, err = calltemplate.Parse(stored.Template, calltemplate.SubjectColumn(stored.Definition))
		}
		if err != nil {
			return nil, err
		}
		c.jobs[request.Key] = j
	}
	lease := c.lease()
	if c.jobs[request.Key].Push { // If this node dies, ISSS goes on with what it was given.
		lease += c.config.PushTimeout
	}
	items, err := c.tx.Claim(ctx, request.Key, count, lease)
	tasks := make([]*task, len(items))
	for i, item := range items {
		tasks[i] = &task{Item: item, job: c.jobs[request.Key], startBy: c.startBy}
	}
	return tasks, err
}

func (c *cycle) reportActivity(ctx context.Context) error {
	busy := len(c.inFlight) > 0 || len(c.open) > 0
	if !busy && !c.wasBusy {
		return nil
	}
	c.wasBusy = busy
	return c.tx.ReportActivity(ctx, store.Activity{InFlight: c.inFlight, Load: c.load}, 3*c.startWindow())
}
