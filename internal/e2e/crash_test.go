package e2e_test

import (
	"context"
	"encoding/json"
	"fmt"
	"path"
	"strconv"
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

// pass lets so many batches through, and returns at the moment that the last of them is being fetched.
func (th *throttle) pass(t *testing.T, batches int64) {
	t.Helper()
	th.allowance.Store(batches)
	testenv.WaitFor(t, "batches to be fetched", func() bool { return th.allowance.Load() <= 0 })
}

func (th *throttle) open() { th.allowance.Store(1 << 40) }

// lastMirrored returns the last sequence number in the copy of a mirror's one election.
func lastMirrored(api apitest.Client) int64 {
	elections := apitest.Decode[mirroradmin.Status](api.Get("/status")).Elections
	if len(elections) == 0 {
		return 0
	}
	return elections[0].LastSeqNo
}

// recordUntilAnswered repeats the recording of a vote, and returns the sequence number that it got.
// It returns 0 if the context ends first.
func recordUntilAnswered(ctx context.Context, api apitest.Client, vote int64) int64 {
	for backoff.Sleep(ctx, 10*time.Millisecond) {
		answer, err := recordVote(api, vote)
		if err != nil || answer.Status >= 300 {
			continue
		}
		var recording evotersadmin.Recording
		if err := json.Unmarshal([]byte(answer.Body), &recording); err == nil {
			return recording.FirstSeqNo
		}
	}
	return 0
}

func TestKillingEitherSideDuringASyncUnderFaults(t *testing.T) {
	t.Parallel()
	const (
		imported = 2500
		recorded = 150
	)
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		r := newRunningList(t, newDatabase, liveDialect)
		r.ehs.importVotes(1, imported)
		th := newThrottle(r.securityServer, 0.15)
		ehs := r.ehsProcess
		vis3 := r.vis3.serve()
		status := r.vis3.admin("/admin/mirror/v1")

		// Meanwhile EHS records further votes.
		var numbers [recorded]atomic.Int64
		recorder := r.ehs.admin("/admin/evoters/v1")
		testenv.Background(t, func(ctx context.Context) {
			for n := range int64(recorded) {
				numbers[n].Store(recordUntilAnswered(ctx, recorder, imported+1+n))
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
			require.Less(t, lastMirrored(status), int64(imported), "the kill came in the middle")
		}
		th.open()
		testenv.WaitFor(t, "the copy to be whole", func() bool {
			return lastMirrored(status) >= imported+recorded && numbers[recorded-1].Load() > 0
		})
		require.NoError(t, vis3.Stop())
		require.NoError(t, ehs.Stop())

		want := "seqno,idcode,votername,kovcode,electoraldistrictid\n"
		for _, f := range voters.Facts(1, imported+recorded) {
			want += fmt.Sprintf("%d,%s,%s,%s,%d\n", f.SeqNo, f.IDCode, f.VoterName, f.KOVCode, f.District)
		}
		require.Equal(t, want, r.ehs.output("evoters", "export", "RK"))
		require.Equal(t, want, r.vis3.output("mirror", "export", "RK"))
		for n := range numbers {
			require.EqualValues(t, imported+1+n, numbers[n].Load())
		}
		require.NotRegexp(t, `"[12]\d{10}"|NÄIDIS`, ehs.Log()+vis3.Log(), "no log names a voter")
	})
}

func TestKillingAResync(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	r.ehs.importVotes(1, 300)
	r.vis3.output("mirror", "sync", "--once")
	old := r.vis3.output("mirror", "export", "RK")
	r.ehs.output("evoters", "close", "RK")
	r.ehs.output("evoters", "purge", "RK", "--forget")
	r.ehs.importVotes(1001, 1400)
	require.Equal(t, 1, r.vis3.run("mirror", "sync", "--once").ExitCode)
	r.vis3.watched().serve()
	api := r.vis3.admin("/admin/mirror/v1")

	// Batches are fetched side by side, so they are cut off by their place and not by their count.
	r.securityServer.Inject(func(call xroadtest.Call) xroadtest.Fault {
		from, _ := strconv.Atoi(path.Base(call.Path)) // Any other call counts as 0.
		return xroadtest.Fault{Disconnect: strings.Contains(call.Path, "batchfrom") && from > 200}
	})
	resync := r.vis3.start("mirror", "resync", "RK")
	awaitText(t, api, "/elections/RK/resync", `"fetched":200`) // That is half of the new copy.
	resync.Kill()
	require.Equal(t, old, r.vis3.output("mirror", "export", "RK"))
	api.Post("/elections/RK/lookup", lookUpBody(voters.Vote(1).IDCode)).Expect(200, `"eVoted":true`)

	r.securityServer.Inject(func(xroadtest.Call) xroadtest.Fault { return xroadtest.Fault{} })
	require.Contains(t, r.vis3.output("mirror", "resync", "RK"), "resumed an unfinished resync after number 200")
	r.ehs.importVotes(1401, 1410)
	testenv.WaitFor(t, "the server to follow again", func() bool { return lastMirrored(api) == 410 })
	require.Equal(t, r.ehs.output("evoters", "export", "RK"), r.vis3.output("mirror", "export", "RK"))
}
