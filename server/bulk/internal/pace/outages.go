package pace

import (
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// These bound how often an item may fail while other calls are answered. The store keeps the count in Item.Strikes.
const (
	// maxUnanswered applies to calls that get no answer.
	maxUnanswered = 5
	// maxReportedOutages applies to calls that are answered with a report of an outage.
	// It is higher, because a system that keeps going down and coming back looks the same.
	maxReportedOutages = 2 * maxUnanswered
)

// decision is what becomes of an item after an attempt. The zero value sends it back to waiting.
type decision struct {
	// result, if set, finishes the item.
	result *fais.Result
	// hold keeps the item's slot taken for so long, since the back end may still be working on it.
	hold time.Duration
	// pause, if set, stops further calls.
	pause *store.Pause
}

func finishWith(result fais.Result) decision { return decision{result: &result} }

// outagePolicy decides whether a failed call is the fault of a system, of a publisher, or of its own item.
//
// One failure does not show which it is, but the calls beside it do. If they are answered, the back end is up and
// the failure counts against the item. Otherwise the work pauses. Calls are compared by when they started,
// because the answer to an earlier call may come from before the outage.
type outagePolicy struct {
	callTimeout time.Duration
	pushTimeout time.Duration
	// lastAnswerInContext and lastAnswerFromSystem hold the start of the latest call that was answered.
	lastAnswerInContext  map[string]time.Time
	lastAnswerFromSystem map[egov.System]time.Time
	// lastReportedOutage holds the start of each waiting item's latest call that met a relayed or confined outage.
	lastReportedOutage map[itemKey]time.Time
}

func newOutagePolicy(callTimeout, pushTimeout time.Duration) *outagePolicy {
	return &outagePolicy{
		callTimeout:          callTimeout,
		pushTimeout:          pushTimeout,
		lastAnswerInContext:  map[string]time.Time{},
		lastAnswerFromSystem: map[egov.System]time.Time{},
		lastReportedOutage:   map[itemKey]time.Time{},
	}
}

// decide returns what becomes of an attempt's item. It also updates the item's counts of attempts and failures.
func (o *outagePolicy) decide(a attempt) decision {
	if a.outage == nil {
		return o.afterAnswer(a)
	}
	if !a.outage.Unclear {
		// The call was certainly not carried out.
		a.task.uncountAttempt()
	}
	switch {
	case a.outage.Unclear && !a.outage.Confined:
		return o.afterNoAnswer(a)
	case a.outage.Relayed || a.outage.Confined:
		return o.afterReportedOutage(a)
	default:
		return decision{pause: pauseFor(a)}
	}
}

func (o *outagePolicy) afterAnswer(a attempt) decision {
	request := a.task.request
	delete(o.lastReportedOutage, a.task.key())
	if a.answered && a.startedAt.After(o.lastAnswerInContext[request.Context]) {
		o.lastAnswerInContext[request.Context] = a.startedAt
		o.lastAnswerFromSystem[request.Target] = a.startedAt
	}
	if a.awaitsNotice {
		return decision{hold: o.pushTimeout}
	}
	return finishWith(a.result)
}

// afterNoAnswer handles a call that may have been carried out, although no answer came.
func (o *outagePolicy) afterNoAnswer(a attempt) decision {
	t := a.task
	decided := decision{hold: o.holdAfterNoAnswer(a), pause: pauseFor(a)}
	if t.Pending != nil {
		// The subject's call was answered and only the AIFO store failed, so the item is not to blame.
		return decided
	}
	if o.lastAnswerInContext[t.request.Context].After(a.startedAt) {
		t.Strikes++
		if t.Strikes >= maxUnanswered {
			return finishWith(unansweredResult(t))
		}
		decided.pause = nil
		return decided
	}
	if a.timedOut && t.request.Target == egov.ISSS && o.lastAnswerFromSystem[egov.ISSS].After(a.startedAt) {
		// ISSS answers in other contexts, so the publisher of this one is down.
		decided.pause.PauseKey = publisherDown(t)
	}
	return decided
}

func (o *outagePolicy) holdAfterNoAnswer(a attempt) time.Duration {
	switch {
	case a.task.request.Push:
		// ISSS may have started the item, which then counts until its notice.
		return o.pushTimeout
	case a.timedOut:
		return o.callTimeout
	case a.task.isProbe():
		// Holding a probe lets the next oldest item probe, in case this one is the trouble.
		return o.callTimeout
	default:
		return 0
	}
}

// afterReportedOutage handles an answer that says that something behind the called system has failed.
// That counts against the item if other calls have been answered since the item last got such an answer.
func (o *outagePolicy) afterReportedOutage(a attempt) decision {
	t := a.task
	pause := pauseFor(a)
	lastAnswer := o.lastAnswerInContext[t.request.Context]
	if pause.Kind == store.SystemDown {
		lastAnswer = o.lastAnswerFromSystem[egov.ISSS]
	}
	lastOutage, failedBefore := o.lastReportedOutage[t.key()]
	o.lastReportedOutage[t.key()] = a.startedAt
	if !failedBefore || !lastAnswer.After(lastOutage) {
		return decision{pause: pause}
	}

	t.Strikes++
	if t.Strikes < maxReportedOutages {
		return decision{}
	}
	delete(o.lastReportedOutage, t.key())
	return finishWith(reportedOutageResult(t, a.outage))
}

// pauseFor returns the pause that an attempt's outage calls for, if the item is not to blame.
func pauseFor(a attempt) *store.Pause {
	key := store.PauseKey{Kind: store.SystemDown, Name: string(a.outage.System)}
	if a.outage.System == egov.Publisher || a.outage.Confined {
		key = publisherDown(a.task)
	}
	return &store.Pause{PauseKey: key, Cause: sanitize.ForStorage(a.outage.Cause)}
}

func publisherDown(t *task) store.PauseKey {
	return store.PauseKey{Kind: store.PublisherDown, Name: t.request.Context}
}
