package pace

import (
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
)

const (
	// maxStrikes ends an item. A failure is a strike if other calls were answered since the item's last one.
	maxStrikes = 12
	// costlyStrike is the weight of a strike that took a whole timeout, or the repeated read of a witness.
	costlyStrike = 4
	// failuresBeforeTrial is how many reads of a request may fail in a row before it goes on trial.
	failuresBeforeTrial = 3
	// fewItems is how many items at the end of a request may be given up without an answer between their failures.
	// Each must have failed leastFailuresAlone times, over timeoutsAlone times the timeout of a call.
	fewItems           = 8
	leastFailuresAlone = 5
	timeoutsAlone      = 2
)

// decision is what becomes of an item after an attempt. The zero value sends it back to waiting.
type decision struct {
	// result, if set, finishes the item.
	result *fais.Result
	// hold keeps the item's slot taken for so long, since the back end may still be working on it.
	hold time.Duration
	// rest keeps the item from being claimed for so long, so that its attempts are spread out.
	rest   time.Duration
	pauses []pauseChange
}

// judge decides whether a failed call is the fault of its own item or of the way that it took.
// One failure does not show which it is, but the calls beside it do.
type judge struct {
	*evidence
	config *Config
}

// decide returns what becomes of an attempt's item. It also updates the item's strikes, doubt and pending result.
func (j judge) decide(a attempt) decision {
	if a.task.isTrial {
		j.of(a.task.RequestKey).trialIsOut = false
	}
	a.task.InDoubt = false
	if a.outage != nil {
		return j.afterOutage(a)
	}
	j.noteAnswer(a)
	decided := j.settle(a)
	decided.pauses = pausesAfterAnswer(a)
	return decided
}

// settle ends an item with its attempt's result. While the back end may be working on it, it is held first.
func (j judge) settle(a attempt) decision {
	t := a.task
	var hold time.Duration
	switch {
	case t.witness != nil:
		return decision{hold: j.holdAfter(a)}
	case a.awaitsNotice:
		hold = j.config.PushTimeout
	case a.timedOut:
		hold = j.config.CallTimeout
	default:
		return decision{result: &a.result}
	}
	t.Pending = &a.result
	t.InDoubt = true
	return decision{hold: hold}
}

func (j judge) holdAfter(a attempt) time.Duration {
	if a.timedOut && a.outage.Unclear {
		return j.config.CallTimeout
	}
	return 0
}

// failure is a failed attempt, with what the calls before it say about it.
type failure struct {
	attempt
	record *requestRecord
	// isRepeat is true if the call's row has been tried before, so that no untried one may be left.
	isRepeat bool
	// comparedWith is the start of the item's previous failed call, or else of this one.
	comparedWith time.Time
}

func (j judge) afterOutage(a attempt) decision {
	t := a.task
	record := j.of(t.RequestKey)
	if a.outage.Unreachable {
		// Nothing that is known of single items outlasts such an outage.
		clear(record.failedItems)
		return decision{pauses: pausesAfterUnreachable(a)}
	}

	f := failure{attempt: a, record: record, comparedWith: a.startedAt}
	previous, failedBefore := record.failedItems[t.Position]
	f.isRepeat = failedBefore
	if failedBefore && t.witness == nil {
		f.comparedWith = previous.lastAt
	}
	var route *failingRoute
	if a.lostWrite || !record.answeredAt.After(f.comparedWith) {
		route = j.noteRequestFailure(a)
		j.considerTrial(f)
	}

	decided := j.decideItem(f)
	decided.pauses = j.pausesAfterFailure(f, route)
	return decided
}

// considerTrial puts a request on trial if more calls at once could cost writes, slots or the back end's strength.
func (j judge) considerTrial(f failure) {
	neverAnswered := f.record.answeredAt.IsZero()
	if f.lostWrite || f.timedOut || f.isRepeat || neverAnswered || f.record.failures >= failuresBeforeTrial {
		j.onTrial[f.task.RequestKey] = f.record
	}
	f.record.lostTrial = f.lostWrite && f.task.isTrial && f.task.probeOf == nil && !j.isLeftAlone(f)
}

func (j judge) decideItem(f failure) decision {
	t := f.task
	if f.lostWrite || t.witness != nil {
		return j.settle(f.attempt)
	}
	t.Strikes += j.strikesFor(f)
	failures := f.record.noteItemFailure(f.attempt)
	failedLong := time.Since(failures.firstAt) >= timeoutsAlone*j.config.CallTimeout
	triedOften := failures.count >= leastFailuresAlone || f.timedOut
	if t.Strikes >= maxStrikes || (failedLong && triedOften && j.isLeftAlone(f)) {
		delete(f.record.failedItems, t.Position)
		return j.settle(f.attempt)
	}
	rests := backoff.Policy{First: j.config.Tick / 4, Max: j.config.Tick}
	if j.isLeftAlone(f) {
		// No pause spaces these calls, and the back end may be down.
		rests.Max = max(j.config.Tick, j.config.CallTimeout/leastFailuresAlone)
	}
	return decision{hold: j.holdAfter(f.attempt), rest: rests.Delay(failures.count)}
}

func (j judge) strikesFor(f failure) int {
	scope := f.task.request.route
	if f.outage.BadRequest {
		scope = f.task.request.system
	}
	switch {
	case !j.answeredAfter(scope, f.comparedWith):
		// A first strike marks an item that began to fail while its request was being answered.
		if f.task.Strikes == 0 && !f.record.answeredAt.IsZero() {
			return 1
		}
		return 0
	case f.timedOut || j.answers[scope].ofWitness:
		return costlyStrike
	default:
		return 1
	}
}

// isLeftAlone reports whether an item is one of the last of a request whose way was open,
// with no other call left that could show whether it still is.
func (j judge) isLeftAlone(f failure) bool {
	t := f.task
	if f.lostWrite {
		// Calls in flight together would have been lost together, and these are no more.
		mostLost := int64(f.record.failures) + t.othersWaiting
		return !f.record.answeredAt.IsZero() && mostLost <= fewItems
	}
	hasWitness := f.record.witness != nil && t.Pending == nil
	wayWasOpen := t.Strikes > 0 || j.answeredAfter(t.request.route, f.record.firstFailedAt)
	return t.othersWaiting < fewItems && wayWasOpen && !hasWitness
}
