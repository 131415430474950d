package pace

import (
	"context"
	"slices"
	"time"
)

// slotsPerSlowItem is how many of a context's slots it takes for one to be open to the items that have timed out.
const slotsPerSlowItem = 4

// capacity returns how many calls may be in flight over all nodes: M, or Imax − I if that is less.
func (p *processor) capacity() int {
	limits := p.config.Limits
	return min(limits.InFlight, p.load.room(limits.Load, p.config.Tick))
}

// startCalls serves the contexts in turn, one call each, while the limits allow.
func (p *processor) startCalls(ctx context.Context) {
	for sum(p.inFlight)+p.config.Limits.mostInFlight(p.claimedElsewhere) < p.capacity() {
		turn := slices.IndexFunc(p.contextOrder, p.canStart)
		if turn < 0 {
			return
		}
		name := p.contextOrder[turn]
		p.contextOrder = slices.Delete(p.contextOrder, turn, turn+1)
		p.contextOrder = append(p.contextOrder, name)

		next := p.ready[name][0]
		p.ready[name] = p.ready[name][1:]
		p.takeSlot(ctx, next)
	}
}

// canStart reports whether a context has a claimed item, and room for its call.
func (p *processor) canStart(name string) bool {
	taken := p.inFlight[name] + p.claimedElsewhere[name]
	return len(p.ready[name]) > 0 && taken < p.config.Limits.ForContext(name)
}

// takeSlot starts a task's call, or has its intent recorded first.
func (p *processor) takeSlot(ctx context.Context, t *task) {
	name := t.request.Context
	p.judge.prepare(t)
	if t.timedOutBefore && p.slowInFlight[name] >= max(1, p.config.Limits.ForContext(name)/slotsPerSlowItem) {
		p.giveBack(t, p.config.Tick)
		return
	}
	p.inFlight[name]++
	if !t.needsIntent() || t.intent == intentRecorded {
		p.startCall(ctx, t)
		return
	}
	t.hasSlot = true
	p.intend(t)
}

func (p *processor) startCall(ctx context.Context, t *task) {
	p.runningCalls++
	if t.timedOutBefore {
		p.slowInFlight[t.request.Context]++
	}
	for _, pause := range p.pauses {
		t.refutes = append(t.refutes, pause.PauseKey)
	}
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
	t := a.task
	name := t.request.Context
	p.runningCalls--
	p.isQuick[name] = a.outage == nil && time.Since(a.startedAt) < quickCall
	if t.timedOutBefore {
		p.slowInFlight[name]--
	}
	// Where the load has a source of its own, an answer without a figure says nothing about it.
	if a.answered && (a.load != nil || p.config.ReadLoad == nil) {
		p.load.setFromAnswer(a.load, p.config.Tick)
	}

	decided := p.judge.decide(a)
	p.unsaved.add(t, decided)
	if decided.hold > 0 {
		// The slot stays taken here until the database counts the item as held.
		p.unsaved.heldSlots = append(p.unsaved.heldSlots, name)
	} else {
		p.releaseSlot(name)
	}

	if a.outage == nil {
		p.config.Calls.Answered.Add(1)
		return
	}
	p.giveBackReady(p.mustWait)
	p.config.Calls.Unanswered.Add(1)
	p.config.Log.DebugContext(ctx, "a call got no answer",
		"transaction_id", t.request.ID, "position", t.Position, "system", a.outage.System, "code", a.outage.SubCode)
}

func (p *processor) releaseSlot(name string) {
	p.inFlight[name]--
	if p.inFlight[name] == 0 {
		delete(p.inFlight, name)
	}
}

// mustWait reports whether a task that has not started is stopped by a pause, or by its request's trial.
// The pauses that calls have just found a need for count before they are stored.
func (p *processor) mustWait(t *task) bool {
	if t.probeOf != nil {
		return false
	}
	paused := IsPaused(p.pauses, &t.request.Request) || p.unsaved.stop(t.request) || p.saving.stop(t.request)
	return paused || (!t.isTrial && p.judge.onTrial[t.RequestKey] != nil)
}

// giveBackReady sends the ready items for which unwanted is true back to waiting.
func (p *processor) giveBackReady(unwanted func(*task) bool) {
	for name, tasks := range p.ready {
		p.ready[name] = slices.DeleteFunc(tasks, func(t *task) bool {
			if !unwanted(t) {
				return false
			}
			p.giveBack(t, 0)
			return true
		})
	}
}

func (p *processor) giveBack(t *task, rest time.Duration) {
	t.intent = intentWithdrawn
	p.unsaved.returned = append(p.unsaved.returned, t.unstarted(rest))
	if t.isTrial {
		p.judge.of(t.RequestKey).trialIsOut = false
	}
	if t.probeOf != nil {
		p.unsaved.pauses = append(p.unsaved.pauses, t.reports(probeUnused, *t.probeOf))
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
