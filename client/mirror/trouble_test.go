package mirror_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testmirror"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// route has the security server send the mirror's calls to another handler.
func route(t *testing.T, rig *testmirror.Rig, handler http.Handler) {
	t.Helper()
	listener := httptest.NewServer(handler)
	t.Cleanup(listener.Close)
	service := xroadtest.Service{ID: testmirror.Service, URL: listener.URL}
	require.NoError(t, rig.SecurityServer.AddService(t.Context(), service))
}

func without(facts []evote.Fact, seqNo int64) []evote.Fact {
	return slices.DeleteFunc(slices.Clone(facts), func(f evote.Fact) bool { return f.SeqNo == seqNo })
}

func TestOnlyAnOperatorGoesPastANumber(t *testing.T) {
	t.Parallel()
	facts := voters.Facts(1, 30)
	shortCode := func(body string) string { return strings.Replace(body, facts[19].IDCode, facts[19].IDCode[1:], 1) }
	for name, election := range map[string]ehs.Election{
		"a hole":           {Facts: facts, Hole: 20},
		"an unusable fact": {Facts: facts, Garble: shortCode},
	} {
		for _, digests := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", digests ", digests), func(t *testing.T) {
				t.Parallel()
				rig, provider := synced(t, testenv.SQLite(t), digests, 0)
				_, err := rig.Skip(t.Context(), "RK", 1)
				require.ErrorContains(t, err, "no number holds RK up")

				provider.Set("RK", election)
				require.EqualValues(t, 20, rig.Sync("RK").Obstacle)
				require.Equal(t, facts[:19], rig.Facts("RK"))
				_, err = rig.Skip(t.Context(), "RK", 21)
				require.ErrorContains(t, err, "held up by number 20, not by 21")

				_, err = rig.Skip(t.Context(), "RK", 20)
				require.NoError(t, err)
				require.Equal(t, evote.Following, rig.Sync("RK").State)
				require.Equal(t, without(facts, 20), rig.Facts("RK"))
				verification, err := rig.Verify(t.Context(), "RK")
				require.NoError(t, err)
				require.Zero(t, verification.FirstDifference)

				resync, _, err := rig.Resync(t.Context(), "RK")
				require.NoError(t, err, "a resync repeats the operator's skip")
				require.EqualValues(t, 29, resync.Changes.Unchanged)

				provider.Set("RK", ehs.Election{Facts: facts})
				_, _, err = rig.Resync(t.Context(), "RK")
				require.NoError(t, err)
				require.Equal(t, facts, rig.Facts("RK"), "a resync fetches a fact that has been mended")
			})
		}
	}
}

func TestAFactThatArrivesInTimeIsNotSkipped(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), false, 0)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 5), Hole: 3})
	require.EqualValues(t, 3, rig.Sync("RK").Obstacle)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 5)})
	_, err := rig.Skip(t.Context(), "RK", 3)
	require.ErrorContains(t, err, "nothing was skipped")
	require.Equal(t, voters.Facts(1, 5), rig.Facts("RK"))
}

func TestOnlyAListThatWasReadEndsAnElection(t *testing.T) {
	t.Parallel()
	for name, answer := range map[string]struct {
		status int
		body   string
	}{
		"a load balancer's 404": {status: http.StatusNotFound, body: "<html>No such site</html>"},
		"a load balancer's 410": {status: http.StatusGone, body: "<html>Gone</html>"},
		"a maintenance page":    {status: http.StatusOK, body: "<html>Back soon</html>"},
		"a wrong service URL": {
			status: http.StatusNotFound,
			body:   `{"code":"not_found","message":"there is nothing at this path"}`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rig, provider := synced(t, testenv.SQLite(t), false, 3)
			route(t, rig, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.WriteHeader(answer.status)
				fmt.Fprint(w, answer.body)
			}))
			testenv.Background(t, rig.Run)
			rig.Await("RK", evote.Failing, 3)
			route(t, rig, provider)
			rig.Await("RK", evote.Following, 3)
			require.NotContains(t, rig.Log.String(), "ended")
		})
	}
}

func TestALoadBalancerThatRecoversBetweenTwoCallsEndsNoElection(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), false, 3)
	var refused atomic.Bool
	route(t, rig, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/lastseqno") && refused.CompareAndSwap(false, true) {
			w.WriteHeader(http.StatusGone)
			return
		}
		provider.ServeHTTP(w, r)
	}))
	testenv.Background(t, rig.Run)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 5)})
	rig.Await("RK", evote.Following, 5)
	require.True(t, refused.Load())
	require.NotContains(t, rig.Log.String(), "ended")
}

func TestTheAnswersOfIVXV19(t *testing.T) {
	t.Parallel()
	provider := &ehs.Provider{Spelling: ehs.Live, Release19: true}
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 9), Unstored: 2})
	rig := testmirror.New(t, testenv.SQLite(t), provider)
	require.Equal(t, evote.Behind, rig.Sync("RK").State)
	require.Greater(t, countRequests(provider.TakeRequests(), "batchfrom/10"), 1, "it asks again")

	testenv.Background(t, rig.Run)
	provider.Set("RK", ehs.Election{CollectorDown: true})
	rig.Await("RK", evote.Failing, 9)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 11)})
	rig.Await("RK", evote.Following, 11)
	require.NotContains(t, rig.Log.String(), "ended", "leaving the list during an outage is not the end")
	provider.Set("RK", ehs.Election{Ended: true})
	rig.Await("RK", evote.Ended, 11)
}

func TestAReplicaThatLagsDoesNotMakeTheCopyLookComplete(t *testing.T) {
	t.Parallel()
	rig, lagging := synced(t, testenv.SQLite(t), false, 2000)
	leading := &ehs.Provider{Spelling: ehs.Live}
	leading.Set("RK", ehs.Election{Facts: voters.Facts(1, 3000)})
	var counted atomic.Bool
	route(t, rig, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Only the first request for the last number reaches the leading replica.
		if strings.HasSuffix(r.URL.Path, "lastseqno") && counted.CompareAndSwap(false, true) {
			leading.ServeHTTP(w, r)
			return
		}
		lagging.ServeHTTP(w, r)
	}))
	status := rig.Sync("RK")
	require.Equal(t, evote.Behind, status.State)
	require.EqualValues(t, 3000, status.SourceLastSeqNo)

	route(t, rig, leading)
	require.Equal(t, evote.Following, rig.Sync("RK").State)
}
