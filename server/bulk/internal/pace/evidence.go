package pace

import (
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// evidence is what this node has seen of answers and failures. Calls are compared by when they
// started, because the answer to an earlier call may come from before an outage.
type evidence struct {
	// answers holds the latest answer from each system, publisher and route.
	answers map[store.PauseKey]latestAnswer
	// routes has an entry for each route on which requests have begun to fail since its latest answer.
	routes   map[store.PauseKey]*failingRoute
	requests map[int64]*requestRecord
	// onTrial has the requests whose calls go out one at a time, until one is answered.
	onTrial map[int64]*requestRecord
}

type latestAnswer struct {
	startedAt time.Time
	// ofWitness is true if the call was made only to see whether it would be answered.
	ofWitness bool
}

type failingRoute struct {
	since    time.Time
	requests int
}

// requestRecord is how one request's calls have fared.
type requestRecord struct {
	route store.PauseKey
	// answeredAt is the start of the latest call that was answered. One that starts after failedAt ends a trial.
	answeredAt, failedAt time.Time
	// failingSince is the end of the first of the calls that have failed in a row, which failures counts.
	failingSince time.Time
	// firstFailedAt is the start of that call.
	firstFailedAt time.Time
	failures      int
	failedTrials  int
	// trialIsOut is true from the claim of a trial or a probe until it has ended.
	trialIsOut bool
	// lostTrial is true if the last trial has cost a write, so that the next must wait for a sign of life.
	lostTrial bool
	// witness is a row that was read with success. lastTrialWasWitness makes it take turns with the items.
	witness             *fais.Row
	lastTrialWasWitness bool
	// failedItems has the waiting items that have failed, by position.
	failedItems map[int64]itemFailures
}

type itemFailures struct {
	count int
	// firstAt and lastAt are the starts of the failed calls.
	firstAt, lastAt time.Time
	timedOut        bool
}

func newEvidence() *evidence {
	return &evidence{
		answers:  map[store.PauseKey]latestAnswer{},
		routes:   map[store.PauseKey]*failingRoute{},
		requests: map[int64]*requestRecord{},
		onTrial:  map[int64]*requestRecord{},
	}
}

func systemKey(system egov.System) store.PauseKey {
	return store.PauseKey{Kind: store.SystemDown, Name: string(system)}
}

func (e *evidence) of(requestKey int64) *requestRecord {
	record := e.requests[requestKey]
	if record == nil {
		record = &requestRecord{failedItems: map[int64]itemFailures{}}
		e.requests[requestKey] = record
	}
	return record
}

func (e *evidence) forget(requestKey int64) {
	delete(e.requests, requestKey)
	delete(e.onTrial, requestKey)
}

func (e *evidence) answeredAfter(scope store.PauseKey, moment time.Time) bool {
	return e.answers[scope].startedAt.After(moment)
}

// noteAnswer records an attempt that met no outage.
func (e *evidence) noteAnswer(a attempt) {
	t := a.task
	record := e.of(t.RequestKey)
	if t.witness == nil {
		delete(record.failedItems, t.Position)
	}
	for _, scope := range a.scopesAnswered() {
		if !e.answeredAfter(scope, a.startedAt) {
			e.answers[scope] = latestAnswer{startedAt: a.startedAt, ofWitness: t.witness != nil}
		}
	}
	if a.early {
		return
	}
	if route := e.routes[t.request.route]; route != nil && a.startedAt.After(route.since) {
		delete(e.routes, t.request.route)
	}
	record.answeredAt = latest(record.answeredAt, a.startedAt)
	if a.startedAt.After(record.failedAt) {
		record.failures = 0
		record.failedTrials = 0
		record.lastTrialWasWitness = false
		record.lostTrial = false
		delete(e.onTrial, t.RequestKey)
	}
	if record.witness == nil && !t.request.HasEffect() {
		record.witness = new(t.Row)
	}
}

// scopesAnswered returns what an attempt without an outage shows to be up.
func (a *attempt) scopesAnswered() []store.PauseKey {
	request := a.task.request
	if a.early {
		return []store.PauseKey{request.system}
	}
	return []store.PauseKey{request.system, request.publisher, request.route}
}

// noteRequestFailure records a failure that no later answer to the same request has explained.
// It returns the route's record if the request has only now begun to fail.
func (e *evidence) noteRequestFailure(a attempt) *failingRoute {
	t := a.task
	record := e.of(t.RequestKey)
	now := time.Now()
	record.route = t.request.route
	record.failedAt = latest(record.failedAt, a.startedAt)
	if a.lostWrite {
		// Calls that start together can arrive in any order, and being wrong here would cost more writes.
		record.failedAt = now
	}
	record.failures++
	if t.isTrial {
		record.failedTrials++
	}
	if record.failures > 1 {
		return nil
	}
	record.failingSince = now
	record.firstFailedAt = a.startedAt
	route := e.routes[t.request.route]
	if route == nil {
		route = &failingRoute{since: now}
		e.routes[t.request.route] = route
	}
	route.requests++
	return route
}

// noteItemFailure records a failure of the item's own call, and returns all of them.
func (r *requestRecord) noteItemFailure(a attempt) itemFailures {
	failures := r.failedItems[a.task.Position]
	if failures.count == 0 {
		failures.firstAt = a.startedAt
	}
	failures.count++
	failures.lastAt = a.startedAt
	failures.timedOut = a.timedOut
	r.failedItems[a.task.Position] = failures
	return failures
}

// prepare tells a task that is about to start what is known of its item.
// A trial for which only failed items were left would prove nothing by failing, so every second one reads the witness.
func (e *evidence) prepare(t *task) {
	record := e.of(t.RequestKey)
	failures := record.failedItems[t.Position]
	t.timedOutBefore = failures.timedOut && !t.isTrial
	if !t.isTrial {
		return
	}
	if failures.count > 0 && t.Pending == nil && !record.lastTrialWasWitness {
		t.witness = record.witness
	}
	record.lastTrialWasWitness = t.witness != nil
}

// trials returns the state of each request that is on trial.
func (e *evidence) trials(tick time.Duration) map[int64]trialState {
	states := make(map[int64]trialState, len(e.onTrial))
	for key, record := range e.onTrial {
		awaitsAnswer := record.lostTrial && !e.answeredAfter(record.route, record.failedAt)
		mustWait := record.trialIsOut || (awaitsAnswer && time.Since(record.failedAt) < tick)
		states[key] = trialState{isOn: true, mustWait: mustWait}
	}
	return states
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
