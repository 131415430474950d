package pace

import (
	"context"
	"math"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// claimProbes claims an item for each pause whose probe is due, as far as the limits allow.
func (c *cycle) claimProbes(ctx context.Context) error {
	free := c.slots() - sum(c.input.inFlight)
	for _, pause := range slices.Clone(c.result.pauses) {
		if pause.Kind == store.ByOperator {
			continue
		}
		stopped := c.stoppedBy(pause)
		if len(stopped) == 0 {
			// No request waits for this pause, so no probe would ever end it.
			if err := c.lift(ctx, pause.PauseKey); err != nil {
				return err
			}
			continue
		}
		request := c.chooseProbe(pause, stopped)
		if free <= 0 || request == nil {
			continue
		}
		free--
		if err := c.claimProbe(ctx, pause, request); err != nil {
			return err
		}
	}
	return nil
}

// stoppedBy returns the requests that wait for a pause. Of a system's, it prefers those that use that system,
// since the answer to another says nothing about it.
func (c *cycle) stoppedBy(pause store.Pause) []*activeRequest {
	var users, others []*activeRequest
	for _, request := range c.catalogue.all {
		if request.Cancelled || request.Done == request.Total || !pause.Stops(&request.parsed.Request) {
			continue
		}
		storesAIFOs := request.parsed.StoreAIFOs && pause.PauseKey == systemKey(egov.ISZR)
		if pause.PauseKey == request.parsed.system || storesAIFOs {
			users = append(users, request)
		} else {
			others = append(others, request)
		}
	}
	if len(users) == 0 {
		return others
	}
	return users
}

// chooseProbe returns the request that has gone longest without a probe, or nil if none is to probe now.
// One that has never probed need not wait until a probe is due, since the outage may be the others' own trouble.
func (c *cycle) chooseProbe(pause store.Pause, stopped []*activeRequest) *activeRequest {
	isDue := !pause.ProbeAt.After(c.tx.Now)
	admitsNew := pause.RequestKey == 0 && c.tx.Now.Sub(c.lastProbeAt) >= c.config.Tick
	var chosen *activeRequest
	for _, request := range stopped {
		isNew := request.probedAt.IsZero() && !c.input.trials[request.Key].isOn
		if !c.canProbe(pause, request) || (!isDue && (!admitsNew || !isNew)) {
			continue
		}
		if chosen == nil || isNew || request.probedAt.Before(chosen.probedAt) {
			chosen = request
		}
	}
	return chosen
}

func (c *cycle) canProbe(probed store.Pause, request *activeRequest) bool {
	if request.Claimable() <= 0 || c.input.inFlight[request.Context] >= c.slotsIn(request.Context) {
		return false
	}
	return !slices.ContainsFunc(c.result.pauses, func(pause store.Pause) bool {
		savesWrites := request.parsed.HasEffect() && pause.WriteProbeAt.After(c.tx.Now)
		savesWrites = savesWrites && !c.admitsNewcomer(pause, request)
		comesFirst := slices.Index(widestFirst, pause.Kind) < slices.Index(widestFirst, probed.Kind)
		return (savesWrites || comesFirst) && pause.Stops(&request.parsed.Request)
	})
}

// widestFirst orders the pauses. A request probes one only while no earlier one stops it.
var widestFirst = []store.PauseKind{store.ByOperator, store.SystemDown, store.PublisherDown, store.RouteDown}

func (c *cycle) claimProbe(ctx context.Context, pause store.Pause, request *activeRequest) error {
	probe, err := c.claimTrial(ctx, request)
	if probe == nil {
		return err
	}
	probe.probeOf = new(pause)
	probe.isNewcomer = c.admitsNewcomer(pause, request)
	if probe.isNewcomer {
		c.newcomers.opensAt = c.tx.Now.Add(c.config.lease())
	}
	request.probedAt = c.tx.Now
	c.lastProbeAt = c.tx.Now

	// Putting the next probe off keeps other nodes from probing meanwhile.
	pause.ProbeAt = c.tx.Now.Add(c.config.lease())
	if request.parsed.HasEffect() && pause.ProbeAt.After(pause.WriteProbeAt) {
		pause.WriteProbeAt = pause.ProbeAt
	}
	return c.tx.SetPause(ctx, pause)
}

// claimTrials claims an item for each request on trial that is not paused, and whose last trial has ended.
func (c *cycle) claimTrials(ctx context.Context) error {
	for key, trial := range c.input.trials {
		request := c.catalogue.byKey[key]
		if trial.mustWait || request == nil || !c.canWork(request) || c.wantedIn(request.Context, 1) <= 0 {
			continue
		}
		if _, err := c.claimTrial(ctx, request); err != nil {
			return err
		}
	}
	return nil
}

// claimTrial claims one item to test a request's way with. It returns nil if there is none.
func (c *cycle) claimTrial(ctx context.Context, request *activeRequest) (*task, error) {
	// Multiples of the golden ratio spread the trials evenly, however many there will be.
	request.trials++
	_, share := math.Modf(float64(request.trials) * math.Phi)
	items, err := c.tx.ClaimTrial(ctx, request.Key, share, c.leaseFor(request))
	if err != nil {
		return nil, err
	}
	tasks, err := c.takeClaims(ctx, request, items, 1)
	if len(tasks) == 0 {
		return nil, err
	}
	tasks[0].isTrial = true
	c.keep(tasks[0])
	return tasks[0], err
}
