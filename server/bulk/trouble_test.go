package bulk_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestOneSubjectThatAlwaysMeetsAnOutageHoldsNoOtherBack(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		context string
		trouble registers.Behaviour
	}{
		"ISZR behind ISSS": {"", registers.Behaviour{Down: egov.ISZR}},
		"publisher":        {"", registers.Behaviour{Down: egov.Publisher}},
		"server fault":     {"", registers.Behaviour{ServerFault: true}},
		"register":         {"ROS", registers.Behaviour{Refuse: egov.RegisterFailed}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const items = 1000
			// With one slot, few other items are done between two attempts at the bad one.
			f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.Limits.PerContext = 1 })
			request := companies("1", items)
			request.Context = tc.context
			id := f.submit(request)
			f.record(func(call registers.Call, _ int) registers.Behaviour {
				if call.Subject == registers.ICO(3) {
					return tc.trouble
				}
				return registers.Behaviour{}
			})
			f.run()
			require.Equal(t, gen.Counts{Total: items, Succeeded: items - 1, Failed: 1}, f.await(id).Counts)
		})
	}
}

func TestAFailingRegisterOrServerPausesItsContextAndFailsNoItem(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	var up atomic.Bool
	byContext := map[string]registers.Behaviour{
		"ROS":        {Refuse: egov.RegisterFailed},
		"X999.Firma": {ServerFault: true},
	}
	f.record(func(call registers.Call, _ int) registers.Behaviour {
		if up.Load() {
			return registers.Behaviour{}
		}
		return byContext[call.Context]
	})
	f.run()
	fromROS := companies("1", 6)
	fromROS.Context = "ROS"
	stuck := []string{f.submit(fromROS), f.submit(companies("2", 6))}
	waitFor(t, "both pauses", func() bool { return f.status(stuck[0]).Paused && f.status(stuck[1]).Paused })
	require.Equal(t, allSucceeded(6), f.await(f.submit(people("3", 6))).Counts)
	up.Store(true)
	for _, id := range stuck {
		require.Equal(t, allSucceeded(6), f.await(id).Counts)
	}
}

func TestAWriteThatMetAServerFaultIsNotDoubled(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	request := companies("1", 1)
	request.Write = true
	f.record(func(_ registers.Call, earlier int) registers.Behaviour {
		return registers.Behaviour{ServerFault: earlier == 0}
	})
	f.run()
	require.Equal(t, gen.ItemOutcomeUnknown, f.items(f.submit(request))[0].Outcome)
	require.Equal(t, map[string]int{registers.ICO(1): 1}, f.registers.Writes())
}

func TestAFaultAfterALostAnswerLeavesAWriteUnknown(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	request := companies("1", 1)
	request.Write = true
	id := f.submit(request)
	f.record(func(_ registers.Call, earlier int) registers.Behaviour {
		return registers.Behaviour{LoseAnswer: earlier == 0, Fault: earlier > 0}
	})
	f.run()
	require.Equal(t, gen.ItemOutcomeUnknown, f.items(id)[0].Outcome)
}

func TestAFaultOfTheAIFOStoreUsesUpNoRequestID(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	store := f.registers.AddStore([]egov.AIFOLink{aifoLink(1, 1)})
	request := registers.Request{ID: "1", People: true, AIFOStore: store}
	f.registers.Behave(func(call registers.Call) registers.Behaviour {
		return registers.Behaviour{Fault: call.Service == "E176"}
	})
	f.post(request).Expect(503)
	f.behaveAlways(registers.Behaviour{})
	f.submit(request)
}

// aifoQuotingBackend refuses every call with a text that quotes the subject's AIFO.
type aifoQuotingBackend struct{}

func (aifoQuotingBackend) Call(_ context.Context, call egov.Call) (egov.Answer, error) {
	text := "AIFO " + call.AIFO.Global + " neexistuje"
	return egov.Answer{Status: egov.Status{Code: egov.Failure, SubCode: egov.NoSuchAIFO, Text: text}}, nil
}

func TestAnAIFOInAnErrorTextIsMasked(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.ISSS = aifoQuotingBackend{} })
	f.run()
	require.Equal(t, "AIFO *** neexistuje", *f.items(f.submit(people("1", 1)))[0].Message)
}

func TestAnOutageIsForgottenOnceNothingWaits(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	id := f.submit(companies("1", 1))
	f.record(func(registers.Call, int) registers.Behaviour { return registers.Behaviour{Down: egov.ISSS} })
	f.run()
	down := func() bool { return strings.Contains(f.admin.Get("/IszrFaisHPMon/Full").Body, `"available":false`) }
	waitFor(t, "the outage", down)
	f.api.Post("/requests/"+id+"/cancel", "").Expect(200)
	waitFor(t, "its end", func() bool { return !down() })
}

func TestRowsThatAreCutShortOrIndented(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	request := registers.Request{ID: "1", Template: "<a>{{rok}}</a>", Rows: "ico,rok\n6947,\n6947"}
	const want = "formal rows 3 rok: the row ends before this column; an empty value needs its separator\n"
	require.Equal(t, want, reasons(f.post(request)))

	plain := f.submit(registers.Request{ID: "2", Rows: "ico\n6947"})
	indented := f.submit(registers.Request{ID: "2", Rows: "\n  ico\n  6947\n "})
	require.Equal(t, plain, indented)
}
