package bulk_test

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func pushed(count int) registers.Request {
	request := companies("1", count)
	request.Push = true
	return request
}

func (e egon) notice(party, callID string) (effect string, err error) {
	notice := egov.Notice{CallID: callID, AnswerID: "late", Status: egov.Status{Code: egov.OK}}
	reply, err := e.client(party).Call(e.t.Context(), e.url+"/notices", egov.NoticeAction, notice.Envelope())
	return reply.Body.Text("Effect"), err
}

func TestPushedItemsCountAgainstTheLimitsUntilTheirNotices(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		const items = 60
		e := newEGON(t, newDatabase(t))
		release := make(chan struct{})
		var calls atomic.Int64
		e.registers.Behave(func(call registers.Call) registers.Behaviour {
			n := calls.Add(1)
			notices := registers.Notices{After: release, Early: n > 4 && n%3 == 0, Twice: n%2 == 0}
			behaviour := registers.Behaviour{Notices: notices}
			if call.Subject == registers.ICO(7) {
				behaviour.Refuse = egov.NotFound
			}
			return behaviour
		})
		id := e.submit(pushed(items))
		calls.Store(0)
		e.run()
		testenv.Background(t, e.anotherNode().RunProcessor)
		waitFor(t, "the limit to be reached", func() bool {
			return calls.Load() >= 4 && e.monitor().Queues[0].InFlight == 4
		})
		other := companies("2", 1)
		other.Context = "ROS"
		e.await(e.submit(other)) // The scheduler has had its turns meanwhile.
		require.EqualValues(t, items, e.status(id).Counts.Waiting)

		close(release)
		require.Equal(t, gen.Counts{Total: items, Succeeded: items - 1, Failed: 1}, e.await(id).Counts)
		require.Equal(t, 4, e.registers.TakePeaks().ByContext["X999.Firma"])
		delivered := e.registers.Pushed()
		for _, item := range e.items(id) {
			require.Equal(t, 1, delivered[*item.Ico])
			require.NotNil(t, item.GsbZadostID)
			require.Empty(t, item.Answers)
		}
	})
}

func TestAPushedCallWhoseAnswerIsLostIsNotDeliveredTwice(t *testing.T) {
	t.Parallel()
	for outcome, notices := range map[gen.ItemOutcome]registers.Notices{
		gen.ItemOutcomeOk:      {Early: true},
		gen.ItemOutcomeUnknown: {None: true},
	} {
		e := newEGON(t, testenv.SQLite(t), func(f *installation) { f.config.PushTimeout = 200 * time.Millisecond })
		id := e.submit(pushed(1))
		made := e.behaveFor(registers.Behaviour{LoseAnswer: true, Notices: notices}, 1)
		e.run()
		require.Equal(t, outcome, e.items(id)[0].Outcome)
		require.Equal(t, 1, made.count())
	}
}

func TestANoticeFindsAnItemUnderItsLaterID(t *testing.T) {
	t.Parallel()
	e := newEGON(t, testenv.SQLite(t))
	id := e.submit(pushed(1))
	made := e.record(func(_ registers.Call, earlier int) (b registers.Behaviour) {
		if earlier == 0 {
			b.Down = egov.ISSS
		}
		return b
	})
	e.run()
	item := e.items(id)[0]
	require.Equal(t, gen.ItemOutcomeOk, item.Outcome)
	require.Equal(t, made.list()[1].CallID, item.AgendaZadostID)
}

func TestMissingAndLateNotices(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		e := newEGON(t, newDatabase(t), func(f *installation) { f.config.PushTimeout = 50 * time.Millisecond })
		id := e.submit(pushed(2))
		made := e.record(func(registers.Call, int) registers.Behaviour {
			return registers.Behaviour{Notices: registers.Notices{None: true}}
		})
		testenv.Background(t, e.service.RunInitiator)
		testenv.Background(t, e.service.RunProcessor)
		waitFor(t, "both to time out", func() bool { return e.status(id).Counts.Unknown == 2 })
		expect := func(want, callID string) {
			t.Helper()
			effect, err := e.notice("registers", callID)
			require.NoError(t, err)
			require.Equal(t, want, effect)
		}
		_, err := e.notice("ais", made.list()[0].CallID)
		require.ErrorAs(t, err, new(*soap.Fault), "only ISSS may send one")
		expect("recorded", made.list()[0].CallID)
		expect("repeated", made.list()[0].CallID)
		expect("unknown", uuid.NewString())

		testenv.Background(t, e.service.RunResults)
		require.Equal(t, gen.Counts{Total: 2, Succeeded: 1, Unknown: 1}, e.await(id).Counts)
		part := fmt.Sprintf("/requests/%s/parts/1", id)
		before := e.api.Get(part).Expect(200, `"code":"NO_NOTICE"`, `"gsbZadostId":"late"`).Body
		expect("too-late", made.list()[1].CallID)
		require.Equal(t, before, e.api.Get(part).Body)
	})
}

func TestPushNeedsISSSAndItsNotices(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	request := pushed(1)
	request.Context = "ROS"
	refused := reasons(f.post(request))
	require.Contains(t, refused, "only ISSS has a PUSH mode")
	require.Contains(t, refused, "takes no notices from ISSS")
}
