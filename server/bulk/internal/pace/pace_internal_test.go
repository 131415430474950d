package pace

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

type agreeable struct{}

func (agreeable) Call(context.Context, egov.Call) (egov.Answer, error) {
	return egov.Answer{Status: egov.Status{Code: egov.OK}}, nil
}

func idleProcessor(limits Limits) *processor {
	return &processor{
		config: &Config{ISSS: agreeable{}, Limits: limits, Tick: time.Hour, CallTimeout: time.Hour, Calls: &CallCounts{}},
		ready:  map[string][]*task{}, inFlight: map[string]int{}, health: newHealth(), settled: &settlement{}, reports: make(chan report, 1),
	}
}

func taskIn(context string) *task {
	return &task{job: &job{Request: fais.Request{Definition: fais.Definition{Target: egov.ISSS, Context: context}}}, startBy: time.Now().Add(time.Hour)}
}

func TestAnAnswerWithoutALoadLeavesAFreshOneStanding(t *testing.T) {
	t.Parallel()
	p := idleProcessor(Limits{InFlight: 1000, Load: 100})
	capacityAfter := func(load *int) int {
		p.settle(t.Context(), report{task: taskIn("A"), answered: true, load: load})
		return p.capacity()
	}
	require.Equal(t, 2, capacityAfter(new(98)))
	require.Equal(t, 2, capacityAfter(nil))
	p.load.at = p.load.at.Add(-(staleAfterTicks + 1) * time.Hour)
	require.Equal(t, 1, p.capacity())
	require.Equal(t, 100, capacityAfter(nil), "a back end that has stopped reporting is not called one by one for ever")
}

func TestContextsTakeTurns(t *testing.T) {
	t.Parallel()
	p := idleProcessor(Limits{InFlight: 1, PerContext: 1})
	p.turns = []string{"A", "B", "C"}
	for _, name := range "AAABCC" {
		p.ready[string(name)] = append(p.ready[string(name)], taskIn(string(name)))
	}
	var served string
	for range 6 {
		p.startCalls(t.Context())
		r := <-p.reports
		p.settle(t.Context(), r)
		served += r.task.job.Context
	}
	require.Equal(t, "ABCACA", served)
}

func TestTheDrawFavoursAgeAndEarlyItemsButStarvesNobody(t *testing.T) {
	t.Parallel()
	now := time.Now()
	request := func(age time.Duration, done int64) store.Active {
		return store.Active{ReceivedAt: now.Add(-age), Queued: done + 1, Done: done}
	}
	for name, pair := range map[string][2]store.Active{
		"older": {request(time.Hour, 0), request(0, 0)}, "earlier item": {request(0, 0), request(0, 3600)},
	} {
		const draws = 2000
		wins := 0
		for range draws {
			queue := []*candidate{{Active: pair[0]}, {Active: pair[1]}}
			if pick(queue, 1, now)[0] == queue[0] {
				wins++
			}
		}
		require.InDelta(t, 0.9, float64(wins)/draws, 0.06, name) // Nine standard deviations.
	}
}

func TestAnAnswerOutlivesAnAIFOStoreThatKeepsFailingForIt(t *testing.T) {
	t.Parallel()
	h, stuck, at := newHealth(), taskIn("A"), time.Now()
	stuck.Position, stuck.Pending = 1, &fais.Result{Outcome: fais.OK, AIFOs: []egov.AIFOLink{{Local: 1}}}
	var last verdict
	for range 2*maxStrikes + 1 {
		at = at.Add(time.Minute)
		last = h.judge(report{task: stuck, startedAt: at, outage: &egov.OutageError{System: egov.ISZR, Confined: true}}, 0, 0)
		h.judge(report{task: taskIn("A"), startedAt: at.Add(time.Second), answered: true}, 0, 0)
	}
	require.Equal(t, fais.Warning, last.result.Outcome)
	require.Equal(t, "AIFO_NOT_STORED", last.result.Code)
}
