package bulk_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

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
