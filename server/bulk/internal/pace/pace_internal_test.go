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

// okBackend answers every call with OK.
type okBackend struct{}

func (okBackend) Call(context.Context, egov.Call) (egov.Answer, error) {
	return egov.Answer{Status: egov.Status{Code: egov.OK}}, nil
}

// idleProcessor returns a processor without a loop or a database, for a test to drive.
func idleProcessor(limits Limits) *processor {
	return newProcessor(&Config{
		ISSS:        okBackend{},
		Limits:      limits,
		Tick:        time.Hour,
		CallTimeout: time.Hour,
		Calls:       &CallCounts{},
	})
}

func taskIn(name string) *task {
	request := fais.Request{Definition: fais.Definition{Target: egov.ISSS, Context: name}}
	return &task{request: &parsedRequest{Request: request}, startBy: time.Now().Add(time.Hour)}
}

func TestAnAnswerWithoutALoadLeavesAFreshOneStanding(t *testing.T) {
	t.Parallel()
	p := idleProcessor(Limits{InFlight: 1000, Load: 100})
	capacityAfter := func(load *int) int {
		p.finishAttempt(t.Context(), attempt{task: taskIn("A"), answered: true, load: load})
		return p.capacity()
	}
	require.Equal(t, 2, capacityAfter(new(98)))
	require.Equal(t, 2, capacityAfter(nil))

	p.load.reportedAt = p.load.reportedAt.Add(-(staleAfterTicks + 1) * time.Hour)
	require.Equal(t, 1, p.capacity())
	require.Equal(t, 100, capacityAfter(nil), "a back end that has stopped reporting is not called one by one for ever")
}

func TestContextsTakeTurns(t *testing.T) {
	t.Parallel()
	p := idleProcessor(Limits{InFlight: 1, PerContext: 1})
	p.contextOrder = []string{"A", "B", "C"}
	for _, name := range []string{"A", "A", "A", "B", "C", "C"} {
		p.ready[name] = append(p.ready[name], taskIn(name))
	}
	var served string
	for range 6 {
		p.startCalls(t.Context())
		ended := <-p.attempts
		p.finishAttempt(t.Context(), ended)
		served += ended.task.request.Context
	}
	require.Equal(t, "ABCACA", served)
}

func TestTheDrawFavoursAgeAndEarlyItemsButStarvesNobody(t *testing.T) {
	t.Parallel()
	now := time.Now()
	request := func(age time.Duration, done int64) store.Active {
		return store.Active{ReceivedAt: now.Add(-age), Total: done + 1, Queued: done + 1, Done: done}
	}
	for name, tc := range map[string]struct{ favoured, other store.Active }{
		"older":        {request(time.Hour, 0), request(0, 0)},
		"earlier item": {request(0, 0), request(0, 3600)},
	} {
		const draws = 2000
		wins := 0
		for range draws {
			queue := []*activeRequest{{Active: tc.favoured}, {Active: tc.other}}
			if pick(queue, 1, now)[0] == queue[0] {
				wins++
			}
		}
		// The margin is nine standard deviations.
		require.InDelta(t, 0.9, float64(wins)/draws, 0.06, name)
	}
}

func TestAnHourOfAnOutageCostsFiveProbesWithWrites(t *testing.T) {
	t.Parallel()
	probes := 0
	for elapsed := delayAfterLosses(1, time.Second); elapsed < time.Hour; probes++ {
		elapsed += delayAfterLosses(probes+2, time.Second)
	}
	require.Equal(t, 5, probes)
	require.Equal(t, time.Hour, delayAfterLosses(1000, time.Second))
}
