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
