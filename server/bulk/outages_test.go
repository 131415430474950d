package bulk_test

import (
	"fmt"
	"slices"
	"strings"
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
	"github.com/roadside-xroad/roadside/xroad"
)

func allOutages() []registers.Trouble {
	return slices.Concat(registers.OutagesBefore(), registers.UnclearOutages(false))
}

func fromROS(id string, count int) registers.Request {
	request := companies(id, count)
	request.Context = "ROS"
	return request
}

// awaitProbes waits until a request is paused, and has been probed several times since.
func (f *installation) awaitProbes(id string, made *calls, probes int) {
	f.t.Helper()
	waitFor(f.t, "the pause", func() bool { return f.status(id).Paused })
	before := made.count()
	testenv.WaitFor(f.t, "the probes", func() bool { return made.count() >= before+probes })
	// On a slow machine the first pause may be for calls that timed out, and end before the outage begins.
	waitFor(f.t, "the pause to last", func() bool { return f.status(id).Paused })
}

func TestAnOutagePausesAndFailsNoRead(t *testing.T) {
	t.Parallel()
	onEachTrouble(t, allOutages(), func(t *testing.T, outage registers.Behaviour) {
		f := newFAIS(t, testenv.SQLite(t), quickly)
		id := f.submit(companies("1", 100))
		made, end := f.startOutage(outage, 20)
		f.run()
		f.awaitProbes(id, made, 4)
		end()
		require.Equal(t, allSucceeded(100), f.await(id).Counts)
		require.Less(t, made.count(), 150, "the outage was not met with a flood of calls")
	})
}

func TestAnOutageOfISZRPausesAndFailsNoRead(t *testing.T) {
	t.Parallel()
	replying := func(name string, reply registers.Reply) registers.Trouble {
		return registers.Trouble{Name: name, Behaviour: registers.Behaviour{Reply: &reply}}
	}
	inROS := registers.Reply{
		Own:      registers.Failed(egov.ApplicationError),
		Register: registers.Failed(egov.ServiceFailed),
	}
	onEachTrouble(t, []registers.Trouble{
		replying("timed out", registers.Reply{Own: registers.Failed(egov.TimedOut)}),
		replying("unavailable", registers.Reply{Own: registers.Failed(egov.SeeDescription, egov.Unavailable)}),
		replying("register not reached", registers.Reply{Own: registers.Failed(egov.RegisterFailed)}),
		replying("fault in the register", inROS),
		replying("fault in the register alone", registers.Reply{Register: inROS.Register}),
	}, func(t *testing.T, outage registers.Behaviour) {
		f := newFAIS(t, testenv.SQLite(t), quickly)
		id := f.submit(fromROS("1", 100))
		made, end := f.startOutage(outage, 20)
		f.run()
		f.awaitProbes(id, made, 4)
		end()
		require.Equal(t, allSucceeded(100), f.await(id).Counts)
	})
}

func TestAnOutageThatMeetsOnlyTheLastReadsFailsNone(t *testing.T) {
	t.Parallel()
	for _, items := range []int{1, 21} {
		f := newFAIS(t, testenv.SQLite(t), quickly, func(f *installation) {
			// The probes below outlast the time after which an item that is left alone is given up.
			f.config.CallTimeout = time.Second
		})
		id := f.submit(companies("1", items))
		made, end := f.startOutage(registers.Behaviour{Down: egov.Publisher}, items-1)
		f.run()
		f.awaitProbes(id, made, 16)
		end()
		require.Equal(t, allSucceeded(int64(items)), f.await(id).Counts)
	}
}

func TestAVerdictStaysAnErrorEvenIfAllGetIt(t *testing.T) {
	t.Parallel()
	onEachTrouble(t, registers.Verdicts(), func(t *testing.T, verdict registers.Behaviour) {
		f := newFAIS(t, testenv.SQLite(t))
		reads := f.submit(companies("1", 20))
		written := f.submit(writes("2", 20))
		made, _ := f.startOutage(verdict, 0)
		f.run()
		require.Equal(t, gen.Counts{Total: 20, Failed: 20}, f.await(reads).Counts)
		require.Equal(t, gen.Counts{Total: 20, Failed: 20}, f.await(written).Counts)
		require.Equal(t, 40, made.count())
		require.NotNil(t, f.items(written)[0].Code)
	})
}

func TestTwoRequestsThatMeetAnOutagePauseItsSystem(t *testing.T) {
	t.Parallel()
	for link, system := range []egov.System{egov.ISSS, egov.ISZR} {
		f := newFAIS(t, testenv.SQLite(t), quickly)
		ids := []string{f.submit(companies("1", 20)), f.submit(people("2", 20))}
		made, end := f.startOutage(registers.Behaviour{Down: system}, 0)
		f.run()
		for _, id := range ids {
			f.awaitProbes(id, made, 2)
		}
		require.False(t, f.monitor().Links[link].Available)

		end()
		for _, id := range ids {
			require.Equal(t, allSucceeded(20), f.await(id).Counts)
		}
		require.True(t, f.monitor().Links[link].Available)
	}
}

func TestASystemThatCannotBeReachedPausesEverythingAndCostsNoWrite(t *testing.T) {
	t.Parallel()
	for name, client := range map[string]func(*installation) *isss.Client{
		"no connection": func(f *installation) *isss.Client {
			return isss.New("https://"+testenv.FreeAddress(t), f.tls())
		},
		"our certificate is refused": func(f *installation) *isss.Client {
			trusted := xroad.Pins{testenv.Certificate(t, "registers").Leaf}
			return isss.New(f.registers.URL(), xroad.ClientTLSConfig(testenv.Certificate(t, "ais"), trusted))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFAIS(t, testenv.SQLite(t), quickly, func(f *installation) { f.config.ISSS = client(f) })
			written := f.submit(writes("1", 3))
			f.run()
			waitFor(t, "several probes", func() bool { return strings.Count(f.log.String(), "work is paused") > 4 })
			require.True(t, f.status(f.submit(fromROS("2", 3))).Paused)
			require.Equal(t, gen.Counts{Total: 3, Waiting: 3}, f.status(written).Counts)
		})
	}
}

func TestAPublisherThatIsDownPausesOnlyItsContext(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		context string
		outage  registers.Behaviour
		cause   string
	}{
		"publisher": {
			context: "X999.Firma",
			outage:  registers.Behaviour{Down: egov.Publisher},
			cause:   "ISSS of AIS 999100: NENI K DISPOZICI",
		},
		"server fault": {context: "X999.Firma", outage: registers.Behaviour{ServerFault: true}, cause: "SOAP fault"},
		"register":     {context: "ROS", outage: registers.Behaviour{Refuse: egov.RegisterFailed}, cause: "REGISTRU"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFAIS(t, testenv.SQLite(t))
			var up atomic.Bool
			f.record(func(call registers.Call, _ int) registers.Behaviour {
				if call.Context == tc.context && !up.Load() {
					return tc.outage
				}
				return registers.Behaviour{}
			})
			f.run()
			request := companies("1", 20)
			request.Context = tc.context
			stuck := f.submit(request)
			waitFor(t, "the pause", func() bool { return f.status(stuck).Paused })
			require.Equal(t, allSucceeded(20), f.await(f.submit(people("2", 20))).Counts)

			monitor := f.monitor()
			require.EqualValues(t, 1, monitor.Requests.Processing)
			require.Len(t, monitor.Queues, 1)
			queue := monitor.Queues[0]
			require.Contains(t, optional.Value(queue.Publisher.Cause), tc.cause)
			require.EqualValues(t, 20, queue.Waiting)
			require.Equal(t, f.status(stuck).ReceivedAt, *queue.OldestAt)
			request.ID = "3"
			later := f.submit(request)
			require.Equal(t, f.status(later).ReceivedAt, *f.monitor().Queues[0].NewestAt)
			up.Store(true)
			require.Equal(t, allSucceeded(20), f.await(stuck).Counts)
		})
	}
}

func TestAnswersFromOnePublisherFailNoItemOfAnother(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), quickly)
	var up atomic.Bool
	var failures atomic.Int64
	f.record(func(call registers.Call, _ int) registers.Behaviour {
		if call.Publisher == "999102" && !up.Load() {
			failures.Add(1)
			return registers.Behaviour{Down: egov.Publisher}
		}
		return registers.Behaviour{}
	})
	request := companies("down", 1)
	request.Publisher = 999102
	stuck := f.submit(request)
	f.run()
	for n := 0; failures.Load() < 8 || !f.status(stuck).Paused; n++ {
		require.Equal(t, allSucceeded(5), f.await(f.submit(companies(fmt.Sprint(n), 5))).Counts)
	}
	up.Store(true)
	require.Equal(t, "999102", f.items(stuck)[0].Answers[0].Source)
}
