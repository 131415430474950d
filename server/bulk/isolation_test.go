package bulk_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func TestBadItemsEndByThemselvesAndPauseNothing(t *testing.T) {
	t.Parallel()
	onEachTrouble(t, allOutages(), func(t *testing.T, trouble registers.Behaviour) {
		f := newFAIS(t, testenv.SQLite(t), quickly)
		id := f.submit(companies("1", 200))
		f.behaveFor(trouble, 1, 2, 3, 4, 5, 6, 100, 200)
		f.run()
		require.Equal(t, gen.Counts{Total: 200, Succeeded: 192, Failed: 8}, f.await(id).Counts)
		require.NotContains(t, f.log.String(), "work is paused")
		require.Equal(t, "NO_ANSWER", *f.items(id)[199].Code)
	})
}

func TestTheLastItemEndsWithEveryDetailOfItsReply(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), quickly, func(f *installation) { f.config.Limits.PerContext = 1 })
	id := f.submit(companies("1", 5))
	own := egov.Layer{Code: egov.Failure, Details: []egov.Detail{
		{SubCode: egov.SeeDescription, Text: "první"},
		{SubCode: egov.TimedOut, Text: "druhá"},
	}}
	reply := &registers.Reply{Own: own, Publishers: []registers.Publisher{{Relay: registers.Failed()}}}
	made := f.behaveFor(registers.Behaviour{Reply: reply}, 5)
	f.run()
	const want = "ISSS: SPECIFIKACE V POPISU (první); PREKROCEN CAS (druhá); ISSS of AIS 999100: CHYBA with no detail"
	require.Contains(t, *f.items(id)[4].Message, want)

	reads := map[string]int{}
	for _, call := range made.list() {
		reads[call.Subject]++
	}
	require.LessOrEqual(t, reads[registers.ICO(1)], 4, "the witness is read again three times at most")
	require.Equal(t, 1, reads[registers.ICO(2)])
}

func TestALastWriteThatIsAlwaysTurnedAwayEndsAsAnError(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), quickly, func(f *installation) { f.config.CallTimeout = time.Second })
	id := f.submit(writes("1", 20))
	f.behaveFor(registers.Behaviour{Down: egov.Publisher}, 20)
	f.run()
	require.Equal(t, gen.Counts{Total: 20, Succeeded: 19, Failed: 1}, f.await(id).Counts)
	require.NotContains(t, f.log.String(), "work is paused")
}

func TestBadWritesAmongSoundOnesEndUnknownWithoutWaitingForProbes(t *testing.T) {
	t.Parallel()
	for name, bad := range map[string][]int{
		"first": {1, 2, 3, 4, 5, 6, 7, 8},
		"last":  {93, 94, 95, 96, 97, 98, 99, 100},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// No tick ever comes, so a pause would never end.
			f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.Tick = time.Hour })
			f.run()
			f.behaveFor(registers.Behaviour{ServerFault: true}, bad...)
			id := f.submit(writes("1", 100))
			require.Equal(t, gen.Counts{Total: 100, Succeeded: 92, Unknown: 8}, f.await(id).Counts)
		})
	}
}

func TestRequestsOfBadItemsHoldUpNoOther(t *testing.T) {
	t.Parallel()
	troubles := append(allOutages(), registers.Trouble{Name: "silence", Behaviour: registers.Behaviour{Silent: true}})
	onEachTrouble(t, troubles, func(t *testing.T, trouble registers.Behaviour) {
		f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
			// Waiting for a probe or for a timeout would outlast the test.
			f.config.Limits = bulk.Limits{InFlight: 32, PerContext: 8}
			f.config.Tick = time.Hour
			f.config.CallTimeout = 4 * time.Hour
		})
		f.run()
		t.Cleanup(f.registers.Close) // Stopping the processor waits for its calls.
		made := f.behaveFor(trouble, 1001, 1002, 1003, 1004, 1005, 1006, 1007, 1008)
		for n := range 2 {
			before := made.count()
			rows := registers.Rows("ico", registers.ICO, 1001, 1008)
			bad := f.submit(registers.Request{ID: fmt.Sprint(n), Rows: rows})
			waitFor(t, "the bad items to be tried", func() bool {
				return f.status(bad).Paused || (trouble.Silent && made.count() >= before+2)
			})
		}
		for _, sound := range []registers.Request{companies("a", 200), people("b", 200), fromROS("c", 200)} {
			require.Equal(t, allSucceeded(200), f.await(f.submit(sound)).Counts)
		}
	})
}

func TestARequestOfBadItemsEndsOnceOthersHaveBeenAnswered(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		trouble registers.Behaviour
		sound   registers.Request
	}{
		"in its context": {trouble: registers.Behaviour{ServerFault: true}, sound: companies("2", 20)},
		"anywhere at ISSS": {
			trouble: registers.Behaviour{Reply: &registers.Reply{HTTPStatus: http.StatusBadRequest}},
			sound:   people("2", 20),
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFAIS(t, testenv.SQLite(t), quickly, func(f *installation) { f.config.CallTimeout = time.Second })
			f.behaveFor(tc.trouble, 1001, 1002, 1003)
			f.run()
			bad := f.submit(registers.Request{ID: "1", Rows: registers.Rows("ico", registers.ICO, 1001, 1003)})
			waitFor(t, "its pause", func() bool { return f.status(bad).Paused })
			require.Equal(t, allSucceeded(20), f.await(f.submit(tc.sound)).Counts)
			require.Equal(t, gen.Counts{Total: 3, Failed: 3}, f.await(bad).Counts)
		})
	}
}

func TestAnItemThatIsNeverAnsweredEnds(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), quickly, func(f *installation) { f.config.CallTimeout = time.Second })
	f.behaveFor(registers.Behaviour{Silent: true}, 3)
	reads := f.submit(companies("1", 50))
	written := f.submit(writes("2", 50))
	f.run()
	require.Equal(t, gen.Counts{Total: 50, Succeeded: 49, Failed: 1}, f.await(reads).Counts)
	require.Equal(t, gen.Counts{Total: 50, Succeeded: 49, Unknown: 1}, f.await(written).Counts)
	require.Equal(t, 1, f.registers.Writes()[registers.ICO(3)])
}

func TestAnAnswerOutlivesAnAIFOStoreThatKeepsFailingForIt(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), quickly, func(f *installation) { f.config.CallTimeout = time.Second })
	request := people("1", 20)
	request.Write = true
	request.StoreAIFOs = true
	id := f.submit(request)
	f.registers.Behave(func(call registers.Call) registers.Behaviour {
		return registers.Behaviour{ServerFault: call.Service == "E175" && call.Subject == registers.AIFO(2)}
	})
	f.run()
	item := f.items(id)[1]
	require.Equal(t, gen.ItemOutcomeWarning, item.Outcome)
	require.Equal(t, "AIFO_NOT_STORED", *item.Code)
	require.Len(t, item.Answers, 1)
	require.Empty(t, item.AifoMap)
	require.Equal(t, 1, f.registers.Writes()[registers.AIFO(2)])
}
