package pace

import (
	"context"
	"errors"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const (
	// probesWithOldest is how many probes use the oldest waiting item before later items get a turn.
	probesWithOldest = 3
	// maxProbeDepth bounds how far into a request a probe reaches.
	maxProbeDepth = 64
)

// claimProbes claims an item for each pause whose probe is due, as far as the limits allow.
func (c *cycle) claimProbes(ctx context.Context) error {
	free := c.slots() - sum(c.input.inFlight)
	for _, pause := range c.result.pauses {
		if free <= 0 || !c.isProbeDue(pause) {
			continue
		}
		claimed, err := c.claimProbe(ctx, pause)
		if err != nil {
			return err
		}
		if claimed {
			free--
		}
	}
	return nil
}

func (c *cycle) isProbeDue(pause store.Pause) bool {
	if pause.Kind == store.ByOperator || pause.ProbeAt.After(c.tx.Now) {
		return false
	}
	// No publisher is probed while a system is down, since that pauses everything.
	isSystemDown := func(p store.Pause) bool { return p.Kind == store.SystemDown }
	return isSystemDown(pause) || !slices.ContainsFunc(c.result.pauses, isSystemDown)
}

// claimProbe claims one item to test a pause with, and reports whether there was one.
func (c *cycle) claimProbe(ctx context.Context, pause store.Pause) (bool, error) {
	requests := c.probeCandidates(pause.PauseKey)
	if len(requests) == 0 {
		if slices.ContainsFunc(c.activeContexts, pause.Holds) {
			return false, nil
		}
		// No request waits for this pause, so no probe would ever end it.
		return false, c.tx.Lift(ctx, pause.PauseKey)
	}

	// The store claims only a request's first items, so those before the probe are claimed too, and given back.
	offset := probeOffset(pause.Failures)
	request := requests[offset%len(requests)]
	tasks, err := c.claim(ctx, request.Key, 1+offset%maxProbeDepth)
	if len(tasks) == 0 {
		return false, err
	}
	last := len(tasks) - 1
	for _, skipped := range tasks[:last] {
		skipped.uncountAttempt()
		err = errors.Join(err, c.tx.Return(ctx, []store.Return{{Item: skipped.Item}}))
	}
	probe := tasks[last]
	probe.probeOf = &pause.PauseKey
	c.result.claimed = append(c.result.claimed, probe)
	request.Leased++

	// Putting the next probe off keeps other nodes from probing meanwhile.
	pause.ProbeAt = c.tx.Now.Add(c.config.lease())
	return true, errors.Join(err, c.tx.SetPause(ctx, pause))
}

// probeOffset returns how many requests, and how many items of the chosen one, a probe skips.
// After a few failures every second probe skips some, in case the oldest item is itself the trouble.
func probeOffset(failures int) int {
	if failures >= probesWithOldest && failures%2 == 1 {
		return failures / 2
	}
	return 0
}

// probeCandidates returns the requests that can test a pause, oldest first.
// A call to ISZR says nothing about ISSS, so it probes for ISSS only if nothing else waits.
func (c *cycle) probeCandidates(pause store.PauseKey) []*candidate {
	var preferred, others []*candidate
	for _, request := range c.candidates {
		if !pause.Holds(request.Context) || !c.canProbeWith(request) {
			continue
		}
		if pause.Name == string(egov.ISSS) && request.Target != egov.ISSS {
			others = append(others, request)
		} else {
			preferred = append(preferred, request)
		}
	}
	if len(preferred) == 0 {
		return others
	}
	return preferred
}

func (c *cycle) canProbeWith(request *candidate) bool {
	pausedByOperator := slices.ContainsFunc(c.result.pauses, func(p store.Pause) bool {
		return p.Kind == store.ByOperator && p.Name == request.Context
	})
	hasSlot := c.input.inFlight[request.Context] < c.slotsIn(request.Context)
	return !pausedByOperator && hasSlot && request.Claimable() != 0
}
