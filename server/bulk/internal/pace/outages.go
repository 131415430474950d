package pace

import (
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const (
	// trialsBeforePause is how many trials with untried items must fail before a request is paused.
	// One is enough if it has cost a write.
	trialsBeforePause = 3
	// requestsBeforePause is how many requests must begin to fail on a route, with no answer between, before it is
	// paused for all. Small requests end or rest before they get to a trial. Fewer count if writes are being lost.
	requestsBeforePause         = 10
	requestsBeforePauseOfWrites = 3
)

// finding is what a call has shown about a pause.
type finding int

const (
	// outageMet means that the pause is needed.
	outageMet finding = iota
	// probeFailed means that the pause is still needed.
	probeFailed
	// probeUnused means that the probe has shown nothing, so that another may follow at once.
	probeUnused
	outageOver
)

// pauseChange is one call's finding about a pause.
//
// It counts only while that call's lease lasts. A node that was frozen would otherwise report
// its own timeouts as an outage, or lift a pause with an answer from before the outage.
type pauseChange struct {
	finding    finding
	pause      store.Pause
	lostWrite  bool
	requestKey int64
	byNewcomer bool
	validUntil time.Time
}

func (t *task) reports(found finding, pause store.Pause) pauseChange {
	return pauseChange{
		finding:    found,
		pause:      pause,
		requestKey: t.RequestKey,
		byNewcomer: t.isNewcomer,
		validUntil: t.LeasedUntil,
	}
}

func (a *attempt) reports(found finding, pause store.Pause) pauseChange {
	change := a.task.reports(found, pause)
	change.lostWrite = a.lostWrite
	change.pause.Cause = sanitize.ForStorage(problem.Mask(a.outage.Cause))
	return change
}

func pausesAfterAnswer(a attempt) []pauseChange {
	t := a.task
	var changes []pauseChange
	for _, key := range t.refutes {
		if slices.Contains(a.scopesAnswered(), key) {
			changes = append(changes, t.reports(outageOver, store.Pause{PauseKey: key}))
		}
	}
	switch {
	case t.probeOf == nil:
		return changes
	case a.early:
		return append(changes, t.reports(probeUnused, *t.probeOf))
	default:
		return append(changes, t.reports(outageOver, *t.probeOf))
	}
}

// pausesAfterUnreachable stops all work, as the FAIS design asks. No item can be to blame, so one call is proof.
func pausesAfterUnreachable(a attempt) []pauseChange {
	pause := store.Pause{PauseKey: systemKey(a.outage.System)}
	probed := a.task.probeOf
	if probed == nil {
		return []pauseChange{a.reports(outageMet, pause)}
	}
	return []pauseChange{a.reports(probeFailed, *probed), a.reports(outageMet, pause)}
}

// pausesAfterFailure pauses no more than the evidence supports. route is set if the request has just begun to fail.
func (j judge) pausesAfterFailure(f failure, route *failingRoute) []pauseChange {
	t := f.task
	if t.probeOf != nil {
		return j.pausesAfterProbe(f)
	}
	enoughRequests := requestsBeforePause
	if f.lostWrite {
		enoughRequests = requestsBeforePauseOfWrites
	}
	if route != nil && route.requests >= enoughRequests {
		if pause, found := j.silentScope(f, route.since); found {
			return []pauseChange{f.reports(outageMet, pause)}
		}
	}
	enoughTrials := f.lostWrite || f.isRepeat || f.record.failedTrials >= trialsBeforePause
	if !t.isTrial || !enoughTrials {
		return nil
	}
	if pause, found := j.pauseOfRequest(f); found {
		return []pauseChange{f.reports(outageMet, pause)}
	}
	return nil
}

// pauseOfRequest returns the pause that a failed trial calls for. All of a request's items can be
// bad, as with a faulty template, so it stops that request alone until another meets the same outage.
func (j judge) pauseOfRequest(f failure) (store.Pause, bool) {
	if f.record.failures == 0 || j.isLeftAlone(f) {
		return store.Pause{}, false
	}
	pause, found := j.silentScope(f, f.record.failingSince)
	pause.RequestKey = f.task.RequestKey
	return pause, found
}

func (j judge) pausesAfterProbe(f failure) []pauseChange {
	probed := *f.task.probeOf
	pause, needed := j.pauseOfRequest(f)
	switch {
	case !needed && probed.RequestKey == 0 && j.isSilent(probed.PauseKey, f.record.failingSince):
		// The item's own trouble is no news about the others.
		return []pauseChange{f.reports(probeFailed, probed)}
	case !needed:
		return []pauseChange{f.reports(outageOver, probed)}
	case probed.Kind == store.SystemDown && pause.Kind != store.SystemDown:
		// The system answers again, and the trouble lies behind it. What the outage has cost so far still counts.
		if !f.task.isNewcomer {
			pause.Failures = probed.Failures
			pause.LostWrites = probed.LostWrites
		}
		return []pauseChange{f.reports(outageOver, probed), f.reports(outageMet, pause)}
	default:
		probed.SparesOthers = probed.SparesOthers || (pause.PauseKey == probed.PauseKey && pause.SparesOthers)
		return []pauseChange{f.reports(probeFailed, probed)}
	}
}

// silentScope returns the widest part of a call's way that the failure blames, and from which no answers come.
func (j judge) silentScope(f failure, since time.Time) (store.Pause, bool) {
	request := f.task.request
	outage := f.outage
	blamesSystem := outage.System != egov.Publisher && !outage.Confined
	blamed := systemKey(outage.System)
	switch {
	case blamesSystem && j.isSilent(blamed, since) && j.isSilent(request.system, since):
		// If ISSS says that ISZR is down, the calls to both are in vain.
		return store.Pause{PauseKey: blamed, SparesOthers: outage.System == request.Target}, true
	case outage.BadRequest:
		return store.Pause{}, false
	case j.isSilent(request.publisher, since):
		return store.Pause{PauseKey: request.publisher}, true
	default:
		if f.lostWrite {
			// Each trial costs a write, so an answer keeps them going only for a tick.
			since = latest(since, time.Now().Add(-j.config.Tick))
		}
		return store.Pause{PauseKey: request.route}, j.isSilent(request.route, since)
	}
}

// isSilent reports whether a scope has answered no call that started after a moment, or none of late.
func (j judge) isSilent(scope store.PauseKey, since time.Time) bool {
	return !j.answeredAfter(scope, latest(since, time.Now().Add(-j.config.CallTimeout)))
}
