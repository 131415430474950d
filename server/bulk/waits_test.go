package bulk_test

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// awaitWaits returns a request's waits once they have exactly these reasons.
func (f *installation) awaitWaits(id string, reasons ...string) (waits []bulkresults.Wait) {
	f.t.Helper()
	hasReason := func(wait bulkresults.Wait, reason string) bool { return wait.Reason == reason }
	waitFor(f.t, "the request to wait for the given reasons", func() bool {
		waits = f.summary(id).Waits
		return slices.EqualFunc(waits, reasons, hasReason)
	})
	return waits
}

func TestARequestSaysWhichStageItWaitsFor(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	first := f.submit(companies("1", 2))
	f.awaitWaits(first, "not_started")
	testenv.Background(t, f.service.RunInitiator)
	f.awaitWaits(first, "no_processor")

	second := f.submit(companies("2", 2))
	require.NoError(t, f.service.SetPaused(t.Context(), "X999.Firma", true))
	waits := f.awaitWaits(second, "operator_pause", "no_processor", "shared_context")
	require.NotNil(t, waits[0].Since)
	require.Contains(t, waits[2].Message, "number 2 by age of the 2 unfinished requests in X999.Firma")

	f.api.Post("/requests/"+second+"/cancel", "").Expect(200)
	f.awaitWaits(second, "cancelling")
	require.NoError(t, f.service.SetPaused(t.Context(), "X999.Firma", false))
	testenv.Background(t, f.service.RunProcessor)
	f.awaitWaits(first, "finishing")
	testenv.Background(t, f.service.RunResults)
	f.awaitWaits(first)
}

func TestOnlyTheOperatorIsToldAnOutagesCause(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	id := f.submit(companies("1", 50))
	f.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Down: egov.Publisher} })
	f.run()
	wait := f.awaitWaits(id, "publisher_down")[0]
	require.Equal(t, "the publisher of X999.Firma is down; work resumes by itself; "+
		"no other request has met this, so the fault may be this one's own", wait.Message)
	require.NotNil(t, wait.NextProbeAt)

	summary, err := f.service.Summary(t.Context(), f.service.Operator(), bulk.ByID(id))
	require.NoError(t, err)
	require.Contains(t, summary.Waits[0].Message, "NENI K DISPOZICI")
}

func TestTheItemsSoFarOfARequestThatIsAtItsLimits(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
		f.config.Limits = bulk.Limits{InFlight: 1, PerContext: 1}
	})
	id := f.submit(noted("1", 5))
	released := make(chan struct{})
	release := sync.OnceFunc(func() { close(released) })
	defer release()
	f.registers.Behave(func(call registers.Call) registers.Behaviour {
		if call.Subject == registers.ICO(3) {
			<-released
		}
		return refuseSome(call)
	})
	f.run()
	waitFor(t, "two items to be done", func() bool { return f.status(id).Counts.Waiting == 3 })
	f.awaitWaits(id, "total_limit", "context_limit")
	require.Equal(t, []string{"ok  1", "error NENALEZENO 1"}, f.groups(id))
	require.Equal(t, []string{"2 [note 1]", "3 [note 2]"}, f.listedItems(id, ""))
	f.api.Get("/requests/"+id+"/items").Expect(200, `"finished":false`)
	f.api.Get("/requests/"+id+"/table").Expect(409, "2 of 5 items are done")
	f.api.Get("/requests/"+id+"/table?soFar=true").Expect(200, "note 2")
}

func TestReadingAnUnfinishedRequestsItemsCountsAsAPoll(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
		f.config.PollInterval = time.Hour
		f.config.PollBurst = 3
	})
	path := "/requests/" + f.submit(noted("1", 2))
	for _, status := range []int{200, 429} {
		for _, operation := range []string{"/summary", "/items", "/table?soFar=true"} {
			f.api.Get(path + operation).Expect(status)
		}
	}
}

func TestAPushedRequestWaitsForItsNotices(t *testing.T) {
	t.Parallel()
	e := newEGON(t, testenv.SQLite(t))
	release := make(chan struct{})
	defer close(release)
	e.registers.Behave(func(registers.Call) registers.Behaviour {
		return registers.Behaviour{Notices: registers.Notices{After: release}}
	})
	id := e.submit(pushed(1))
	e.run()
	require.Contains(t, e.awaitWaits(id, "push_notices")[0].Message, "for 1 item")
}
