package pace

import (
	"context"
	"math"
	"time"

	store "github.com/roadside-xroad/roadside/store/bulk"
)

// claimAhead is how many items a node keeps ready for each of its slots. It is enough to bridge a slow commit.
const claimAhead = 4

// slots returns how many calls this node may have in flight over all contexts.
func (c *cycle) slots() int {
	return c.input.capacity - c.config.Limits.mostInFlight(c.result.claimedElsewhere)
}

// slotsIn returns how many calls this node may have in flight in one context.
func (c *cycle) slotsIn(name string) int {
	return min(c.slots(), c.config.Limits.ForContext(name)-c.result.claimedElsewhere[name])
}

// wantedIn returns how many more items a context should have ready. The contexts share the capacity evenly.
func (c *cycle) wantedIn(name string, contexts int) int {
	share := max(1, c.input.capacity/contexts)
	wanted := claimAhead*min(c.slotsIn(name), share) - c.input.ready[name]
	return min(wanted, c.roomBesideForms(name))
}

// roomBesideForms returns how many more items a context may have leased. A form cannot tell the items that are
// claimed ahead from those in flight, so where it competes for a limit, the leases themselves keep to it.
func (c *cycle) roomBesideForms(name string) int {
	if len(c.formSlots) == 0 {
		return math.MaxInt
	}
	leased := map[string]int{}
	for _, request := range c.catalogue.all {
		leased[request.Context] += int(request.Leased - request.Resting)
	}
	own := leased[name]
	delete(leased, name)
	limits := c.config.Limits
	inAll := limits.InFlight - limits.mostInFlight(leased) - sum(c.formSlots)
	if c.formSlots[name] == 0 && inAll >= limits.ForContext(name) {
		return math.MaxInt
	}
	return min(inAll, limits.ForContext(name)-c.formSlots[name]) - own
}

func (c *cycle) canWork(request *activeRequest) bool {
	return !request.Cancelled && request.Claimable() > 0 && !IsPaused(c.result.pauses, &request.parsed.Request)
}

// claimItems tops up the ready items of each context, from the requests that are neither paused nor on trial.
func (c *cycle) claimItems(ctx context.Context) error {
	queues := map[string][]*activeRequest{}
	for _, request := range c.catalogue.all {
		if c.canWork(request) && !c.input.trials[request.Key].isOn {
			queues[request.Context] = append(queues[request.Context], request)
		}
	}
	for name, queue := range queues {
		if err := c.claimFromQueue(ctx, queue, c.wantedIn(name, len(queues))); err != nil {
			return err
		}
	}
	return nil
}

// claimFromQueue claims up to count items from one context's requests. Each request's
// items are claimed together, and then put in the order in which they were drawn.
func (c *cycle) claimFromQueue(ctx context.Context, queue []*activeRequest, count int) error {
	picks := pick(queue, count, c.tx.Now)
	claimed := map[*activeRequest][]*task{}
	for _, request := range picks {
		tasks, isClaimed := claimed[request]
		if !isClaimed {
			items, err := c.tx.Claim(ctx, request.Key, request.picked, c.leaseFor(request))
			if err != nil {
				return err
			}
			if tasks, err = c.takeClaims(ctx, request, items, request.picked); err != nil {
				return err
			}
		}
		if len(tasks) > 0 {
			c.keep(tasks[0])
			tasks = tasks[1:]
		}
		claimed[request] = tasks
	}
	return nil
}

func (c *cycle) leaseFor(request *activeRequest) time.Duration {
	if request.parsed.Push {
		// If this node dies, ISSS goes on with the calls that it has taken, so they must keep their slots.
		return c.config.lease() + c.config.PushTimeout
	}
	return c.config.lease()
}

// takeClaims makes tasks of claimed items. Those whose calls must not be made again get their results at once.
func (c *cycle) takeClaims(
	ctx context.Context, request *activeRequest, items []store.Item, asked int,
) ([]*task, error) {
	request.Leased += int64(len(items))
	waiting := request.Total - request.Done - (request.Leased - request.Resting)
	var tasks []*task
	var finished []store.Finished
	for _, item := range items {
		if result, inDoubt := ResultInDoubt(item, &request.parsed.Request); inDoubt {
			ended := store.Finished{RequestKey: request.Key, Position: item.Position, Result: result}
			finished = append(finished, ended)
			continue
		}
		tasks = append(tasks, &task{Item: item, request: request.parsed, startBy: c.startBy, othersWaiting: waiting})
	}
	if len(tasks) < asked {
		c.catalogue.touched[request.Key] = true
	}
	c.result.runAgain = c.result.runAgain || len(finished) > 0
	return tasks, c.tx.Finish(ctx, finished)
}

func (c *cycle) keep(t *task) {
	c.result.claimed = append(c.result.claimed, t)
	c.input.ready[t.request.Context]++
}
