package e2e_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// stormyRegisters decides by a seed what each write meets: every trouble once on its own, some as outages too.
type stormyRegisters struct {
	mu     sync.Mutex
	random *rand.Rand
	calls  int
	// toCome has the troubles that no call has met yet.
	toCome []registers.Trouble
	// outage is what the next outageCalls calls meet.
	outage      registers.Behaviour
	outageCalls int
	// met lists the troubles of each subject's calls.
	met map[string][]string
}

func everyTrouble() []registers.Trouble {
	secondIsDown := []registers.Publisher{{}, {AIS: "999102", Relay: registers.Failed(egov.Unavailable)}}
	invalid := []registers.Publisher{{Relay: registers.Failed(egov.InvalidData)}}
	made := func(name string, reply registers.Reply) registers.Trouble {
		reply.Made = true
		return registers.Trouble{Name: name, Behaviour: registers.Behaviour{Reply: &reply}}
	}
	others := []registers.Trouble{
		{Name: "silence", Behaviour: registers.Behaviour{Silent: true}},
		made("one of two publishers", registers.Reply{Publishers: secondIsDown}),
		made("list too long", registers.Reply{Own: registers.Failed(egov.ListTooLong)}),
		made("invalid answer", registers.Reply{Publishers: invalid}),
		made("register failed after the write", registers.Reply{
			Own:        registers.Failed(egov.RegisterFailed),
			Publishers: []registers.Publisher{{}},
		}),
	}
	return slices.Concat(
		registers.OutagesBefore(), registers.UnclearOutages(true), registers.UnclearOutages(false),
		registers.Verdicts(), others,
	)
}

func newStormyRegisters(seed uint64) *stormyRegisters {
	s := &stormyRegisters{random: rand.New(rand.NewPCG(seed, 0)), toCome: everyTrouble(), met: map[string][]string{}}
	s.random.Shuffle(len(s.toCome), func(i, j int) { s.toCome[i], s.toCome[j] = s.toCome[j], s.toCome[i] })
	return s
}

func (s *stormyRegisters) behave(call registers.Call) registers.Behaviour {
	if call.Service != "G11" {
		return registers.Behaviour{}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls++
	var behaviour registers.Behaviour
	switch {
	case s.outageCalls > 0:
		s.outageCalls--
		behaviour = s.outage
		s.met[call.Subject] = append(s.met[call.Subject], "an outage")
	case len(s.toCome) > 0 && s.random.IntN(12) == 0:
		trouble := s.toCome[0]
		s.toCome = s.toCome[1:]
		behaviour = trouble.Behaviour
		s.met[call.Subject] = append(s.met[call.Subject], trouble.Name)
		if s.random.IntN(4) == 0 && !behaviour.Silent {
			s.outage = behaviour
			s.outageCalls = 1 + s.random.IntN(6)
		}
	}
	behaviour.Delay = time.Duration(s.random.IntN(6)) * time.Millisecond
	return behaviour
}

func (s *stormyRegisters) progress() (calls, troublesToCome int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.calls, len(s.toCome)
}

func TestTheResultOfWritesAgreesWithTheLedger(t *testing.T) {
	t.Parallel()
	for i, memory := range registers.Memories() {
		seed := uint64(i + 1)
		t.Run(fmt.Sprintf("remembering %s, seed %d", memory, seed), func(t *testing.T) {
			t.Parallel()
			testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
				writeThroughAStorm(t, startRegistersRemembering(t, memory), newDatabase(t), seed)
			})
		})
	}
}

func writeThroughAStorm(t *testing.T, standIn *registers.Registers, database string, seed uint64) {
	t.Helper()
	const items, kills = 1200, 3
	storm := newStormyRegisters(seed)
	standIn.Behave(storm.behave)
	fais := installFAIS(t, database, standIn, faisSettings{bulk: "call_timeout: 2s"})
	fais.editConfig("tick: 20ms", "tick: 2ms")
	request := registers.Request{ID: "storm", Write: true, Rows: companyRows(1, items)}
	fais.output("bulk", "submit", fais.write("request.json", string(request.JSON())))

	moments := rand.New(rand.NewPCG(seed, 1))
	for range kills {
		before, _ := storm.progress()
		killAt := before + 50 + moments.IntN(200)
		process := fais.serve()
		testenv.WaitFor(t, "the moment to kill", func() bool {
			calls, _ := storm.progress()
			return calls >= killAt
		})
		process.Kill()
	}
	fais.serve()
	fais.awaitProcessed("storm")
	_, troublesToCome := storm.progress()
	require.Zero(t, troublesToCome)

	part := decodeJSON[gen.ResultPart](t, fais.output("bulk", "result", "storm", "--json"))
	require.Len(t, part.Items, items)
	ledger := standIn.Ledger()
	cutOff := 0
	for _, item := range part.Items {
		made := ledger[*item.Ico]
		met := storm.met[*item.Ico]
		switch item.Outcome {
		case gen.ItemOutcomeOk, gen.ItemOutcomeWarning:
			require.Equal(t, []string{item.AgendaZadostID}, made, "%s after %q", item.Outcome, met)
		case gen.ItemOutcomeError:
			require.Empty(t, made, "an error after %q", met)
			require.NotEqual(t, "NO_ANSWER", *item.Code, "an outage fails no item, but this met %q", met)
		case gen.ItemOutcomeUnknown:
			require.Subset(t, []string{item.AgendaZadostID}, made, "unknown after %q", met)
			require.LessOrEqual(t, len(made), 1)
			if len(met) == 0 {
				cutOff++
			}
		}
	}
	require.LessOrEqual(t, cutOff, kills*mostInDoubt, "the items that were merely claimed are made")
	require.Zero(t, standIn.RepeatedIDs())
}
