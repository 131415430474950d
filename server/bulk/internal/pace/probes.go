package pace

import (
	"context"
	"errors"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// claimProbes gives each outage whose time has come an item to probe with.
func (c *cycle) claimProbes(ctx context.Context) error {
	systemDown := slices.ContainsFunc(c.result.pauses, func(p store.Pause) bool { return p.Kind == store.SystemDown })
	free := c.capacity - sum(c.inFlight) - countForeign(c.result.foreign, c.config.Limits)
	for _, pause := range c.result.pauses {
		if free <= 0 || pause.Kind == store.ByOperator || pause.ProbeAt.After(c.tx.Now) || (systemDown && pause.Kind != store.SystemDown) {
			continue
		}
		claimed, err := c.claimProbe(ctx, pause)
		if err != nil {
			return err
		}
		free -= claimed
	}
	return nil
}

// claimProbe takes the oldest waiting item. Once that has failed a few times, every
// second probe is a later item, in case the oldest is itself the trouble.
func (c *cycle) claimProbe(ctx context.Context, pause store.Pause) (claimed int, err error) {
	const patience, furthest = 3, 64
	probers, passOver := c.probers(pause.PauseKey), 0
	if len(probers) == 0 {
		if !slices.ContainsFunc(c.contexts, pause.Holds) { // Nothing waits, so nothing would ever end it.
			return 0, c.tx.Lift(ctx, pause.PauseKey)
		}
		return 0, nil
	}
	if pause.Failures >= patience && pause.Failures%2 == 1 {
		passOver = pause.Failures / 2
	}
	prober := probers[passOver%len(probers)]
	tasks, err := c.claim(ctx, prober, 1+passOver%furthest)
	if len(tasks) == 0 {
		return 0, err
	}
	for _, t := range tasks[:len(tasks)-1] {
		t.Attempts--
		err = errors.Join(err, c.tx.Return(ctx, []store.Return{{Item: t.Item}}))
	}
	probe := tasks[len(tasks)-1]
	probe.probes, pause.ProbeAt = &pause.PauseKey, c.tx.Now.Add(c.lease()) // No other node probes meanwhile.
	c.result.claimed = append(c.result.claimed, probe)
	prober.Leased++
	return 1, errors.Join(err, c.tx.SetPause(ctx, pause))
}

// probers returns the requests that can test a pause, oldest first.
func (c *cycle) probers(pause store.PauseKey) []*candidate {
	var telling, others []*candidate
	for _, request := range c.open {
		stopped := slices.ContainsFunc(c.result.pauses, func(p store.Pause) bool { return p.Kind == store.ByOperator && p.Name == request.Context })
		switch {
		case stopped || !pause.Holds(request.Context) || request.Claimable() == 0 || c.inFlight[request.Context] >= c.room(request.Context):
		case pause.Name != string(egov.ISSS) || request.Target == egov.ISSS:
			telling = append(telling, request)
		default:
			others = append(others, request)
		}
	}
	// A call to ISZR says nothing of ISSS, so it probes for that only if nothing else waits.
	if telling == nil {
		return others
	}
	return telling
}
