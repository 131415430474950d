package bulk_test

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/isss"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

func TestNoLimitIsEverPassedByOneNodeOrThree(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t), func(f *installation) {
			f.config.Limits.Contexts = map[string]int{"X999.A": 2}
		})
		var ids []string
		for i, context := range []string{"X999.A", "X999.A", "X999.B", "X999.C", "ROS"} {
			request := companies(fmt.Sprint(i), 120)
			request.Context = context
			ids = append(ids, f.submit(request))
		}
		held, open := f.holdCalls()
		f.run()
		waitFor(t, "the limit to be reached", func() bool { return len(held.list()) == 8 && f.monitor().InFlight == 8 })
		for range 2 {
			node := f.anotherNode()
			testenv.Background(t, node.RunProcessor)
			testenv.Background(t, node.RunInitiator)
			testenv.Background(t, node.RunResults)
		}
		open()
		for _, id := range ids {
			require.Equal(t, allSucceeded(120), f.await(id).Counts)
		}
		require.Len(t, held.list(), 5*120, "no call was made twice")
		peaks := f.registers.TakePeaks()
		require.Equal(t, 8, peaks.Total)
		for context, limit := range map[string]int{"X999.A": 2, "X999.B": 4, "X999.C": 4, "ROS": 4} {
			require.LessOrEqual(t, peaks.ByContext[context], limit, context)
		}
	})
}

func TestTheReportedLoadLeavesRoomForSCalls(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
		f.config.Limits.Load = 100
		f.config.Tick = time.Hour
	})
	f.registers.SetLoad(98)
	f.record(slowly)
	f.run() // No tick ever comes, so slots are refilled as calls end.
	require.Equal(t, allSucceeded(60), f.await(f.submit(companies("1", 60))).Counts)
	require.Equal(t, 2, f.registers.TakePeaks().Total)
}

func TestAnOverloadedBackEndGetsNoCall(t *testing.T) {
	t.Parallel()
	var readings atomic.Int64
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
		client := isss.New(f.registers.URL(), f.tls())
		t.Cleanup(client.Close)
		f.config.Limits.Load = 100
		f.config.ReadLoad = func(ctx context.Context) (int, error) {
			readings.Add(1)
			return client.ReadLoad(ctx, f.registers.URL()+"/load")
		}
	})
	f.registers.SetLoad(100)
	made := f.record(slowly)
	id := f.submit(companies("1", 40))
	f.run()
	waitFor(t, "some ticks", func() bool { return readings.Load() > 15 && f.status(id).State == gen.StateProcessing })
	require.Empty(t, made.list())

	f.registers.SetLoad(97)
	require.Equal(t, allSucceeded(40), f.await(id).Counts)
	require.LessOrEqual(t, f.registers.TakePeaks().Total, 3)
}

func TestASmallRequestIsNotKeptWaitingBehindAHugeOne(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	huge := f.submit(companies("huge", 10_000))
	made := f.record(slowly)
	f.run()
	waitFor(t, "the huge one to be under way", func() bool { return f.status(huge).EstimatedFinishAt != nil })
	small := f.submit(companies("small", 10))
	f.await(small)

	// The small request's ten calls are all among the 200 that begin with its first.
	isSmall := func(call registers.Call) bool { return call.TransactionID == small }
	window := made.list()
	window = window[slices.IndexFunc(window, isSmall):]
	window = window[:min(len(window), 200)]
	require.Len(t, slices.DeleteFunc(window, func(call registers.Call) bool { return !isSmall(call) }), 10)
	require.Equal(t, gen.StateProcessing, f.status(huge).State)
}

func TestWhileASystemIsDownOnlyTheOldestItemProbes(t *testing.T) {
	t.Parallel()
	for link, system := range []egov.System{egov.ISSS, egov.ISZR} {
		f := newFAIS(t, testenv.SQLite(t))
		first, _ := f.queue(companies("1", 20))
		second, _ := f.queue(people("2", 20))
		var up atomic.Bool
		made := f.record(func(registers.Call, int) (b registers.Behaviour) {
			if !up.Load() {
				b.Down = system
			}
			return b
		})
		// A node that never probes meets the outage, so that no probe overtakes a call of the first wave.
		stop := testenv.Background(t, f.anotherNode(func(c *bulk.Config) { c.Tick = time.Hour }).RunProcessor)
		waitFor(t, "the pause", func() bool { return f.status(first).Paused })
		stop()
		firstWave := len(made.list())
		require.NoError(t, f.config.Store.Schedule(t.Context(), "test", func(tx *store.Scheduler) error {
			key := store.PauseKey{Kind: store.SystemDown, Name: string(system)}
			return tx.SetPause(t.Context(), store.Pause{PauseKey: key, ProbeAt: tx.Now})
		}))
		f.run()
		testenv.WaitFor(t, "three probes", func() bool { return len(made.list()) >= firstWave+3 })
		probes := made.list()[firstWave:][:3] // After those, later items take turns with it.
		for _, probe := range probes {
			require.Equal(t, first, probe.TransactionID)
			require.Equal(t, registers.ICO(1), probe.Subject)
			require.Equal(t, probes[0].CallID, probe.CallID)
		}
		require.False(t, f.monitor().Links[link].Available)
		require.True(t, f.status(second).Paused)

		up.Store(true)
		require.Equal(t, allSucceeded(20), f.await(first).Counts)
		require.Equal(t, allSucceeded(20), f.await(second).Counts)
		require.True(t, f.monitor().Links[link].Available)
	}
}

func TestAPublisherThatIsDownPausesOnlyItsContext(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	var up atomic.Bool
	f.record(func(call registers.Call, _ int) (b registers.Behaviour) {
		if call.Context == "X999.Firma" && !up.Load() {
			b.Down = egov.Publisher
		}
		return b
	})
	f.run()
	stuck := f.submit(companies("1", 20))
	waitFor(t, "the pause", func() bool { return f.status(stuck).Paused })
	require.Equal(t, allSucceeded(20), f.await(f.submit(people("2", 20))).Counts)

	monitor := f.monitor()
	require.EqualValues(t, 1, monitor.Requests.Processing)
	require.Len(t, monitor.Queues, 1)
	queue := monitor.Queues[0]
	require.Equal(t, "AIS 999100: NENI K DISPOZICI", optional.Value(queue.Publisher.Cause))
	require.EqualValues(t, 20, queue.Waiting)
	require.Equal(t, f.status(stuck).ReceivedAt, *queue.OldestAt)
	later := f.submit(companies("3", 1))
	require.Equal(t, f.status(later).ReceivedAt, *f.monitor().Queues[0].NewestAt)
	up.Store(true)
	require.Equal(t, allSucceeded(20), f.await(stuck).Counts)
}

func TestOtherErrorsGoIntoTheirItems(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	bySubject := map[string]registers.Behaviour{
		registers.ICO(1): {Refuse: egov.NotFound},
		registers.ICO(2): {Fault: true},
	}
	f.record(func(call registers.Call, _ int) registers.Behaviour {
		return bySubject[call.Subject]
	})
	f.run()
	id := f.submit(companies("1", 3))
	items := f.items(id)
	unknownCompany := f.submit(registers.Request{ID: "2", Context: "ROS", Rows: "ico\n177041"})
	items = append(items, f.items(unknownCompany)...)
	var got []string
	for _, item := range items {
		got = append(got, fmt.Sprint(item.Outcome, " ", optional.Value(item.Code)))
	}
	require.Equal(t, []string{"error NENALEZENO", "error SOAP_FAULT", "ok ", "error ICO NEEXISTUJE"}, got)
	require.Equal(t, gen.OutcomePartial, *f.status(id).Outcome)
}

func TestALostAnswer(t *testing.T) {
	t.Parallel()
	for _, write := range []bool{true, false} {
		f := newFAIS(t, testenv.SQLite(t))
		made := f.record(func(_ registers.Call, earlier int) registers.Behaviour {
			return registers.Behaviour{LoseAnswer: earlier == 0}
		})
		f.run()
		request := companies("1", 1)
		request.Write = write
		item := f.items(f.submit(request))[0]
		require.Equal(t, item.AgendaZadostID, made.list()[0].CallID)
		require.Equal(t, item.AgendaZadostID, made.list()[1].CallID)
		if write {
			require.Equal(t, []string{"unknown", egov.Duplicate}, []string{string(item.Outcome), *item.Code})
			require.Equal(t, map[string]int{registers.ICO(1): 1}, f.registers.Writes())
		} else {
			require.Equal(t, gen.ItemOutcomeOk, item.Outcome, "a read is simply made again")
		}
	}
}

func TestOneItemThatIsNeverAnsweredHoldsNothingUp(t *testing.T) {
	t.Parallel()
	const items = 2000
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.Limits.PerContext = 2 })
	others := make(chan struct{})
	made := f.record(func(call registers.Call, _ int) registers.Behaviour {
		if call.Subject != registers.ICO(1) {
			select {
			case others <- struct{}{}:
			default:
			}
			return registers.Behaviour{}
		}
		// The others have one slot, so when the third arrives, one that began later than this has been answered.
		for range 3 {
			select {
			case <-others:
			case <-t.Context().Done():
			}
		}
		return registers.Behaviour{LoseAnswer: true}
	})
	f.run()
	id := f.submit(companies("1", items))
	require.Equal(t, gen.Counts{Total: items, Succeeded: items - 1, Failed: 1}, f.await(id).Counts)
	require.Equal(t, "NO_ANSWER", *f.items(id)[0].Code)
	require.Len(t, made.list(), items-1+5)
}

func TestACallThatTimedOutKeepsItsSlot(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
		f.config.Limits.PerContext = 1
		f.config.CallTimeout = time.Second
	})
	f.record(func(_ registers.Call, earlier int) (b registers.Behaviour) {
		if earlier == 0 {
			b.Delay = 1200 * time.Millisecond
		}
		return b
	})
	id := f.submit(companies("1", 3))
	f.run()
	require.Equal(t, allSucceeded(3), f.await(id).Counts)
	require.Equal(t, 1, f.registers.TakePeaks().Total)
}

func TestCancelling(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		request := companies("1", 1200)
		request.Write = true
		id := f.submit(request)
		held, open := f.holdCalls()
		f.run()
		testenv.WaitFor(t, "calls under way", func() bool { return len(held.list()) == 4 })
		f.api.Post("/requests/"+id+"/cancel", "").Expect(200)
		waitFor(t, "the waiting items to end", func() bool { return f.status(id).Counts.Failed == 1196 })
		open()

		status := f.await(id)
		require.Equal(t, gen.Counts{Total: 1200, Succeeded: 4, Failed: 1196}, status.Counts)
		require.Equal(t, gen.OutcomeCancelled, *status.Outcome)
		require.Equal(t, "CANCELLED", *f.items(id)[1199].Code)
		require.Len(t, f.registers.Writes(), 4)
	})
}

func TestCancellingNeverCallsAWriteUndoneThatMayHaveHappened(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.record(func(_ registers.Call, earlier int) registers.Behaviour {
		if earlier == 0 {
			return registers.Behaviour{LoseAnswer: true}
		}
		return registers.Behaviour{Down: egov.ISSS}
	})
	request := companies("1", 1)
	request.Write = true
	id := f.submit(request)
	f.run()
	waitFor(t, "the pause", func() bool { return f.status(id).Paused })
	f.admin.Post("/admin/bulk/v1/requests/"+id+"/cancel", "").Expect(200)
	require.Equal(t, gen.Counts{Total: 1, Unknown: 1}, f.await(id).Counts)
}

func TestAnOperatorsPause(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.admin.WithToken("viewer").Post("/admin/bulk/v1/contexts/X999.Firma/pause", "").Expect(403)
	f.admin.Post("/admin/bulk/v1/contexts/X999.Firma/pause", "").Expect(204)
	f.run()
	paused := f.submit(companies("1", 5))
	f.await(f.submit(people("2", 5)))
	require.EqualValues(t, 5, f.status(paused).Counts.Waiting)
	require.True(t, f.monitor().Queues[0].PausedByOperator)

	f.admin.Post("/admin/bulk/v1/contexts/X999.Firma/resume", "").Expect(204)
	require.Equal(t, allSucceeded(5), f.await(paused).Counts)
}

func TestShutdownLetsWritesFinishAndGivesTheRestBack(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	request := companies("1", 200)
	request.Write = true
	id := f.submit(request)
	made := f.record(slowly)
	stop := f.run()
	testenv.WaitFor(t, "calls under way", func() bool { return len(made.list()) > 10 })
	stop()
	require.EqualValues(t, len(made.list()), f.status(id).Counts.Succeeded)

	testenv.Background(t, f.anotherNode().RunProcessor) // A lease that was left would outlast the test.
	require.Equal(t, allSucceeded(200), f.await(id).Counts)
}
