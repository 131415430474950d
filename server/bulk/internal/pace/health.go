package pace

import (
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// maxStrikes is how often an item may go unanswered, while its neighbours are answered, before it fails.
const maxStrikes = 5

// verdict is what is done about a report.
type verdict struct {
	// result is nil if the item goes back to wait.
	result *fais.Result
	// hold keeps the item's slot taken, since the back end may still be working on it.
	hold  time.Duration
	pause *store.Pause
}

// health remembers who answered last. Silence does not say who is down, but the
// calls that were made beside it do.
type health struct {
	byContext map[string]time.Time
	bySystem  map[egov.System]time.Time
	// turnedAway is when each waiting item last met a relayed or confined outage.
	turnedAway map[itemKey]time.Time
}

type itemKey struct{ request, position int64 }

func newHealth() health {
	return health{byContext: map[string]time.Time{}, bySystem: map[egov.System]time.Time{}, turnedAway: map[itemKey]time.Time{}}
}

// judge also updates the task's counts.
func (h health) judge(r report, callTimeout, pushTimeout time.Duration) verdict {
	t, context := r.task, r.task.job.Context
	if r.outage == nil {
		delete(h.turnedAway, itemKey{t.RequestKey, t.Position})
		// By when the call began, since only a call that began later says anything of a silence.
		if r.answered && r.startedAt.After(h.byContext[context]) {
			h.byContext[context], h.bySystem[t.job.Target] = r.startedAt, r.startedAt
		}
		if r.awaitsNotice {
			return verdict{hold: pushTimeout}
		}
		return verdict{result: &r.result}
	}
	v := verdict{pause: &store.Pause{PauseKey: store.PauseKey{Kind: store.SystemDown, Name: string(r.outage.System)}, Cause: sanitize.ForStorage(r.outage.Cause)}}
	if r.outage.System == egov.Publisher || r.outage.Confined {
		v.pause.PauseKey = store.PauseKey{Kind: store.PublisherDown, Name: context}
	}
	if !r.outage.Unclear {
		t.Attempts--
	}
	if !r.outage.Unclear || r.outage.Confined {
		return h.judgeTurnedAway(r, v)
	}
	// Holding a probe lets the next oldest item probe, in case this one is the trouble.
	if t.job.Push { // It may have been started, and then counts until its notice.
		v.hold = pushTimeout
	} else if r.timedOut || t.probes != nil {
		v.hold = callTimeout
	}
	switch {
	case t.Pending != nil: // It was the AIFO store that did not answer.
	case h.byContext[context].After(r.startedAt):
		if t.Strikes++; t.Strikes >= maxStrikes {
			return verdict{result: new(unanswered(t))}
		}
		v.pause = nil
	case r.timedOut && t.job.Target == egov.ISSS && h.bySystem[egov.ISSS].After(r.startedAt):
		v.pause.PauseKey = store.PauseKey{Kind: store.PublisherDown, Name: context}
	}
	return v
}

// judgeTurnedAway takes an outage for the item's own if others have been answered since the item last met one.
func (h health) judgeTurnedAway(r report, outage verdict) verdict {
	if !r.outage.Relayed && !r.outage.Confined {
		return outage
	}
	t, key, lastAnswer := r.task, itemKey{r.task.RequestKey, r.task.Position}, h.byContext[r.task.job.Context]
	if outage.pause.Kind == store.SystemDown {
		lastAnswer = h.bySystem[egov.ISSS]
	}
	before, again := h.turnedAway[key]
	if h.turnedAway[key] = r.startedAt; !again || !lastAnswer.After(before) {
		return outage
	}
	// Twice as many as for silence, since a system that merely stutters looks the same.
	if t.Strikes++; t.Strikes < 2*maxStrikes {
		return verdict{}
	}
	delete(h.turnedAway, key)
	switch {
	case t.Pending != nil: // It was the AIFO store, and the answer stands.
		return verdict{result: new(WithoutAIFOs(*t.Pending, sanitize.ForStorage(r.outage.Cause)))}
	case t.Attempts > 0 && (t.job.Write || t.job.Push):
		return verdict{result: new(unanswered(t))}
	}
	return verdict{result: new(t.Row.Result(fais.Error, "NO_ANSWER", "this call was turned away again and again, although other calls were answered: "+sanitize.ForStorage(r.outage.Cause)))}
}

func unanswered(t *task) fais.Result {
	const code, message = "NO_ANSWER", "this call got no answer in several attempts, although other calls did"
	if t.job.Write || t.job.Push {
		return t.Row.Result(fais.Unknown, code, message+"; it may have been carried out, but not twice")
	}
	return t.Row.Result(fais.Error, code, message)
}

// news is what a call has shown of a pause. It counts only while the call's lease
// lasts: a node that was frozen takes its own silence for the back end's, and may
// hold an answer from before an outage.
type news struct {
	store.Pause
	until time.Time
}

// settlement is what the processor has to tell the database.
type settlement struct {
	finished []store.Finished
	returned []store.Return
	// pauses are the outages met, and lifted the pauses whose probes got through.
	pauses, lifted []news
	// held are the contexts of slots that are given up once this is stored.
	held []string
}

func (s *settlement) add(t *task, v verdict) {
	if v.result != nil {
		s.finished = append(s.finished, store.Finished{RequestKey: t.RequestKey, Position: t.Position, Result: *v.result})
	} else {
		s.returned = append(s.returned, store.Return{Item: t.Item, Hold: v.hold})
	}
	probeFailed := t.probes != nil && v.pause != nil && v.pause.PauseKey == *t.probes
	if v.pause != nil {
		if probeFailed {
			v.pause.Failures = 1
		}
		s.pauses = append(s.pauses, news{*v.pause, t.LeasedUntil})
	}
	if t.probes != nil && !probeFailed {
		s.lifted = append(s.lifted, news{store.Pause{PauseKey: *t.probes}, t.LeasedUntil})
	}
}

// current returns the pauses of the news that still count.
func current(all []news, now time.Time) (pauses []store.Pause) {
	for _, n := range all {
		if n.until.After(now) {
			pauses = append(pauses, n.Pause)
		}
	}
	return pauses
}

func (s *settlement) empty() bool { return len(s.finished)+len(s.returned) == 0 }

func (s *settlement) merge(later *settlement) *settlement {
	return &settlement{
		append(s.finished, later.finished...), append(s.returned, later.returned...),
		append(s.pauses, later.pauses...), append(s.lifted, later.lifted...), append(s.held, later.held...),
	}
}
