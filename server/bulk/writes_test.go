package bulk_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// firstCallGets treats the first call about each company in its own way, and answers all further ones.
func (f *installation) firstCallGets(troubles []registers.Trouble) *calls {
	tried := make([]atomic.Bool, len(troubles))
	return f.record(func(call registers.Call, _ int) registers.Behaviour {
		for i, trouble := range troubles {
			if call.Subject == registers.ICO(i+1) && !tried[i].Swap(true) {
				return trouble.Behaviour
			}
		}
		return registers.Behaviour{}
	})
}

func TestAWriteThatMayHaveBeenMadeIsNeverSentAgain(t *testing.T) {
	t.Parallel()
	onEachMemory(t, func(t *testing.T, f *installation) {
		troubles := registers.UnclearOutages(true)
		id := f.submit(writes("1", 100))
		made := f.firstCallGets(troubles)
		f.run()
		items := f.items(id)
		require.Equal(t, 100, made.count())
		ledger := f.registers.Ledger()
		for i, trouble := range troubles {
			require.Equal(t, gen.ItemOutcomeUnknown, items[i].Outcome, trouble.Name)
			require.NotNil(t, items[i].Code, trouble.Name)
			require.Equal(t, []string{items[i].AgendaZadostID}, ledger[*items[i].Ico], trouble.Name)
		}
	}, quickly)
}

func TestAWriteThatWasNotMadeIsMadeLaterUnderANewID(t *testing.T) {
	t.Parallel()
	onEachMemory(t, func(t *testing.T, f *installation) {
		troubles := registers.OutagesBefore()
		id := f.submit(writes("1", 50))
		made := f.firstCallGets(troubles)
		f.run()
		require.Equal(t, allSucceeded(50), f.await(id).Counts)
		require.Equal(t, 50+len(troubles), made.count())
		ledger := f.registers.Ledger()
		for _, item := range f.items(id) {
			require.Equal(t, []string{item.AgendaZadostID}, ledger[*item.Ico])
		}
		repeated := f.items(id)[0].AgendaZadostID
		f.admin.Get("/admin/bulk/v1/requests?id="+repeated).Expect(200, id)
	}, quickly)
}

func TestARepeatedReadShowsTheIDThatCounted(t *testing.T) {
	t.Parallel()
	onEachMemory(t, func(t *testing.T, f *installation) {
		id := f.submit(companies("1", 1))
		made := f.firstCallGets([]registers.Trouble{{Behaviour: registers.Behaviour{LoseAnswer: true}}})
		f.run()
		item := f.items(id)[0]
		require.Equal(t, gen.ItemOutcomeOk, item.Outcome)
		require.Equal(t, made.list()[1].CallID, item.AgendaZadostID)
	}, quickly)
}

func TestAnOutageThatTurnsWritesAwayCostsNone(t *testing.T) {
	t.Parallel()
	onEachTrouble(t, registers.OutagesBefore(), func(t *testing.T, outage registers.Behaviour) {
		f := newFAIS(t, testenv.SQLite(t), quickly)
		id := f.submit(writes("1", 100))
		made, end := f.startOutage(outage, 20)
		f.run()
		f.awaitProbes(id, made, 4)
		end()
		require.Equal(t, allSucceeded(100), f.await(id).Counts)
		require.Len(t, f.registers.Writes(), 100)
	})
}

func TestAnOutageDoesNotUseUpWritesAsProbes(t *testing.T) {
	t.Parallel()
	missed := &registers.Reply{Made: true, Publishers: []registers.Publisher{
		{},
		{AIS: "999102", Relay: registers.Failed(egov.Unavailable)},
	}}
	oneOfTwo := registers.Trouble{Name: "one of two publishers", Behaviour: registers.Behaviour{Reply: missed}}
	onEachTrouble(t, append(registers.UnclearOutages(false), oneOfTwo), func(t *testing.T, outage registers.Behaviour) {
		// The reads go on probing, which shows how many probes the writes were spared.
		f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
			f.config.Tick = 50 * time.Millisecond
		})
		id := f.submit(writes("1", 100))
		made, end := f.startOutage(outage, 20)
		f.run()
		waitFor(t, "the pause", func() bool { return f.status(id).Paused })
		reads := f.submit(companies("2", 100))
		f.awaitProbes(reads, made, 5)
		end()
		f.admin.Post("/admin/bulk/v1/contexts/X999.Firma/resume", "").Expect(204)

		lost := 0
		for _, item := range f.items(id) {
			require.NotEqual(t, gen.ItemOutcomeError, item.Outcome)
			if item.Outcome != gen.ItemOutcomeOk {
				lost++
			}
		}
		// The fifth probe with a write is due after 1,023 ticks, long after the outage.
		const inFlight, trial, probes = 4, 1, 4
		require.LessOrEqual(t, lost, inFlight+trial+probes)
		require.Equal(t, allSucceeded(100), f.await(reads).Counts)
	})
}

func TestManySmallRequestsLoseFewWritesToAnOutageOfWritesAlone(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.Tick = time.Hour })
	var lost atomic.Int64
	f.record(func(call registers.Call, _ int) registers.Behaviour {
		if call.Service != "G11" {
			return registers.Behaviour{}
		}
		lost.Add(1)
		return registers.Behaviour{ServerFault: true}
	})
	var last string
	for n := range 60 {
		last, _ = f.queue(writes(fmt.Sprint(n), 1))
	}
	f.run()
	waitFor(t, "the pause", func() bool { return strings.Contains(f.log.String(), "work is paused") })
	require.Equal(t, allSucceeded(200), f.await(f.submit(companies("reads", 200))).Counts)
	require.Less(t, lost.Load(), int64(20))
	status := f.status(last)
	require.True(t, status.Paused || status.Counts.Unknown == 1)
}

func TestAPublishersAnswerToAWriteStands(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	id := f.submit(writes("1", 20))
	reply := &registers.Reply{
		Made:       true,
		Own:        registers.Failed(egov.RegisterFailed),
		Publishers: []registers.Publisher{{}},
	}
	made, _ := f.startOutage(registers.Behaviour{Reply: reply}, 0)
	f.run()
	for _, item := range f.items(id) {
		require.Equal(t, gen.ItemOutcomeWarning, item.Outcome)
		require.Equal(t, egov.RegisterFailed, *item.Code)
		require.Len(t, item.Answers, 1)
	}
	require.Equal(t, 20, made.count())
}

func TestCancellingNeverCallsAWriteUndoneThatMayHaveHappened(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.CallTimeout = time.Second })
	id := f.submit(writes("1", 2))
	made := f.record(func(call registers.Call, _ int) registers.Behaviour {
		if call.Subject == registers.ICO(1) {
			return registers.Behaviour{Silent: true}
		}
		return registers.Behaviour{Down: egov.ISSS}
	})
	f.run()
	testenv.WaitFor(t, "both to be tried", func() bool { return made.count() >= 2 })
	f.admin.Post("/admin/bulk/v1/requests/"+id+"/cancel", "").Expect(200)
	require.Equal(t, gen.Counts{Total: 2, Unknown: 1, Failed: 1}, f.await(id).Counts)
}

func TestACodeThatISSSIsNotKnownToHaveLeavesAWriteUnknown(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	unlisted := registers.Failed("NOVY KOD")
	replying := func(reply registers.Reply) registers.Trouble {
		return registers.Trouble{Behaviour: registers.Behaviour{Reply: &reply}}
	}
	id := f.submit(writes("1", 3))
	f.firstCallGets([]registers.Trouble{
		replying(registers.Reply{Made: true, Own: unlisted}),
		replying(registers.Reply{Made: true, Publishers: []registers.Publisher{{Relay: unlisted}}}),
		replying(registers.Reply{Publishers: []registers.Publisher{{Own: unlisted}}}),
	})
	f.run()
	require.Equal(t, gen.Counts{Total: 3, Unknown: 2, Failed: 1}, f.await(id).Counts)
	require.Equal(t, gen.ItemOutcomeError, f.items(id)[2].Outcome, "a publisher has verdicts of its own")
}

func TestTheAnswerToAnotherCallIsNotTaken(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	id := f.submit(writes("1", 1))
	f.record(func(call registers.Call, _ int) registers.Behaviour {
		crossed := call.CallID[:len(call.CallID)-1] + "2"
		return registers.Behaviour{Reply: &registers.Reply{CallID: crossed, Publishers: []registers.Publisher{{}}}}
	})
	f.run()
	require.Equal(t, gen.ItemOutcomeUnknown, f.items(id)[0].Outcome)
}

func TestNewWritesDoNotWaitForTheProbesOfRequestsThatLoseTheirs(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), quickly)
	f.run()
	f.record(func(call registers.Call, _ int) registers.Behaviour {
		return registers.Behaviour{LoseAnswer: call.Subject > registers.ICO(1000)}
	})
	for n := range 2 {
		rows := registers.Rows("ico", registers.ICO, 1001, 1100)
		bad := f.submit(registers.Request{ID: fmt.Sprint(n), Write: true, Rows: rows})
		waitFor(t, "its pause", func() bool { return f.status(bad).Paused })
	}
	// The next probe with a write is put off as it would be after an hour of losses.
	waitFor(t, "the pause to hold for all", func() (isPutOff bool) {
		require.NoError(t, f.config.Store.Schedule(t.Context(), "test", func(tx *store.Scheduler) error {
			pauses, err := tx.Pauses(t.Context())
			if len(pauses) == 0 || pauses[0].RequestKey != 0 {
				return err
			}
			isPutOff = true
			pauses[0].LostWrites = 100
			pauses[0].WriteProbeAt = tx.Now.Add(time.Hour)
			return tx.SetPause(t.Context(), pauses[0])
		}))
		return isPutOff
	})
	require.Equal(t, allSucceeded(50), f.await(f.submit(writes("sound", 50))).Counts)
}
