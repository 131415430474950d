package e2e_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/gen/mirroradmin"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// throttle lets only so many batches through, so that a kill is sure to come
// in the middle of a sync, and spoils a share of all calls besides.
type throttle struct{ allowance atomic.Int64 }

func newThrottle(server *xroadtest.Server, faultShare float64) *throttle {
	th := &throttle{}
	random := xroadtest.RandomFaults(2023, faultShare)
	server.Inject(func(call xroadtest.Call) xroadtest.Fault {
		if strings.Contains(call.Path, "batchfrom") && th.allowance.Add(-1) < 0 {
			return xroadtest.Fault{Disconnect: true}
		}
		return random(call)
	})
	return th
}

// pass returns at the moment that the last of the batches is being fetched.
func (th *throttle) pass(t *testing.T, batches int64) {
	t.Helper()
	th.allowance.Store(batches)
	testenv.WaitFor(t, "batches to be fetched", func() bool { return th.allowance.Load() <= 0 })
}

func (th *throttle) open() { th.allowance.Store(1 << 40) }

func mirrored(api apitest.Client) int64 {
	for _, election := range apitest.Decode[mirroradmin.Status](api.Get("/status")).Elections {
		return election.LastSeqNo
	}
	return 0
}

func TestKillingEitherSideDuringASyncUnderFaults(t *testing.T) {
	t.Parallel()
	const imported, voting = 2500, 150
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		r := newRunningList(t, newDatabase, "e-votings-running-list", "/xroad/v1")
		r.importVotes(1, imported)
		th := newThrottle(r.securityServer, 0.15)
		ehs, vis3 := r.ehsProcess, r.vis3.serve()
		status := r.vis3.admin("/admin/mirror/v1")

		// Meanwhile EHS records votes, and repeats each until it has an answer.
		var numbers [voting]atomic.Int64
		recorder := r.ehs.admin("/admin/evoters/v1")
		testenv.Background(t, func(ctx context.Context) {
			for n := int64(0); n < voting && backoff.Sleep(ctx, 10*time.Millisecond); {
				vote := voters.Vote(imported + 1 + n)
				answer, err := recorder.With("Idempotency-Key", fmt.Sprint(n)).Try(http.MethodPost, "/elections/RK/facts", fmt.Sprintf(
					`{"facts":[{"idCode":%q,"voterName":%q,"kovCode":%q,"electoralDistrictNo":%d}]}`, vote.IDCode, vote.VoterName, vote.KOVCode, vote.District))
				var recording evotersadmin.Recording
				if err == nil && answer.Status < 300 && json.Unmarshal([]byte(answer.Body), &recording) == nil {
					numbers[n].Store(recording.FirstSeqNo)
					n++
				}
			}
		})

		for round := range 6 {
			th.pass(t, 15)
			if round%2 == 0 {
				vis3.Kill()
				vis3 = r.vis3.serve()
			} else {
				ehs.Kill()
				ehs = r.ehs.serve()
			}
			require.Less(t, mirrored(status), int64(imported), "the kill came in the middle")
		}
		th.open()
		testenv.WaitFor(t, "the copy to be whole", func() bool { return mirrored(status) >= imported+voting && numbers[voting-1].Load() > 0 })
		require.NoError(t, vis3.Stop())
		require.NoError(t, ehs.Stop())

		want := "seqno,idcode,votername,kovcode,electoraldistrictid\n"
		for _, f := range voters.Facts(1, imported+voting) {
			want += fmt.Sprintf("%d,%s,%s,%s,%d\n", f.SeqNo, f.IDCode, f.VoterName, f.KOVCode, f.District)
		}
		require.Equal(t, want, r.ehs.output("evoters", "export", "RK"))
		require.Equal(t, want, r.vis3.output("mirror", "export", "RK"))
		for n := range numbers {
			require.EqualValues(t, imported+1+n, numbers[n].Load())
		}
		require.NotRegexp(t, `"[12]\d{10}"|NÄIDIS`, ehs.Log()+vis3.Log())
	})
}

func TestKillingAResync(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, "e-voters-running-list", "/evoters/v1")
	r.importVotes(1, 300)
	r.vis3.output("mirror", "sync", "--once")
	old := r.vis3.output("mirror", "export", "RK")
	r.ehs.output("evoters", "close", "RK")
	r.ehs.output("evoters", "purge", "RK", "--forget")
	r.importVotes(1001, 1400)
	require.Equal(t, 1, r.vis3.run("mirror", "sync", "--once").ExitCode)
	r.vis3.watched().serve()
	api := r.vis3.admin("/admin/mirror/v1")

	th := newThrottle(r.securityServer, 0)
	th.allowance.Store(10)
	resync := r.vis3.start("mirror", "resync", "RK")
	testenv.WaitFor(t, "half of the new copy", func() bool { return strings.Contains(api.Get("/elections/RK/resync").Body, `"fetched":200`) })
	resync.Kill()
	require.Equal(t, old, r.vis3.output("mirror", "export", "RK"))
	api.Post("/elections/RK/lookup", fmt.Sprintf(`{"idCode":%q}`, voters.Vote(1).IDCode)).Expect(200, `"eVoted":true`)

	th.open()
	require.Contains(t, r.vis3.output("mirror", "resync", "RK"), "resumed an unfinished resync after number 200")
	r.importVotes(1401, 1410)
	testenv.WaitFor(t, "the server to follow again", func() bool { return mirrored(api) == 410 })
	require.Equal(t, r.ehs.output("evoters", "export", "RK"), r.vis3.output("mirror", "export", "RK"))
}
