package mirror_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testmirror"
	store "github.com/roadside-xroad/roadside/store/mirror"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func TestVerifyNamesTheFirstDifference(t *testing.T) {
	t.Parallel()
	const count = 2000
	for _, digests := range []bool{true, false} {
		location := testenv.SQLite(t)
		rig, provider := synced(t, location, digests, count)
		check := func(want int64) {
			t.Helper()
			provider.TakeRequests()
			got, err := rig.Verify(t.Context(), "RK")
			require.NoError(t, err)
			require.Equal(t, want, got.FirstDifference)
			require.Equal(t, digests, got.ByDigest)
			require.Len(t, provider.TakeRequests(), int(got.Requests))
			require.LessOrEqual(t, got.Requests, int64(2+11), "the last number, and a bisection of 2000")
		}
		provider.Set("RK", ehs.Election{Facts: voters.Facts(1, count+5)})
		check(0)
		for _, first := range []int64{1, 2, 999, 1000, 1001, count} {
			provider.Set("RK", ehs.Election{Facts: changed(count, first, count)})
			check(first)
		}
		require.Equal(t, evote.Stopped, rig.Sync("RK").State)
		for _, last := range []int64{0, 1000, count - 1} {
			provider.Set("RK", ehs.Election{Facts: voters.Facts(1, last)})
			check(last + 1)
		}

		// Damage to the copy itself leaves its stored digest as it was, and is found all the same.
		provider.Set("RK", ehs.Election{Facts: voters.Facts(1, count)})
		for _, seqNo := range []int64{count, 1001} {
			loseFact := fmt.Sprint(`DELETE FROM mirror_facts WHERE seq_no = `, seqNo)
			require.NoError(t, testenv.ExecSQL(t, location, loseFact))
			check(seqNo)
		}
		const changeName = `UPDATE mirror_facts SET voter_name = 'KEEGI' WHERE seq_no = 77`
		require.NoError(t, testenv.ExecSQL(t, location, changeName))
		check(77)
	}
}

func TestResyncReplacesTheCopyAndClearsAStop(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		rig, provider := synced(t, newDatabase(t), true, 10)
		provider.Set("RK", ehs.Election{Facts: changed(8, 2, 5)})
		require.Equal(t, evote.Stopped, rig.Sync("RK").State)

		resync, resumedAt, err := rig.Resync(t.Context(), "RK")
		require.NoError(t, err)
		require.Zero(t, resumedAt)
		want := store.Changes{Unchanged: 6, Changed: 2, Removed: 2, ChangedSeqNos: []int64{2, 5}}
		require.Equal(t, want, resync.Changes)
		provider.Set("RK", ehs.Election{Facts: changed(12, 2, 5)})
		require.Equal(t, evote.Following, rig.Sync("RK").State)
		require.Equal(t, changed(12, 2, 5), rig.Facts("RK"))
	})
}

// interruptResync leaves a resync that has fetched the first 1000 facts.
func interruptResync(t *testing.T, rig *testmirror.Rig) {
	t.Helper()
	rig.SecurityServer.Inject(func(call xroadtest.Call) (fault xroadtest.Fault) {
		if strings.HasSuffix(call.Path, "batchfrom/1001") {
			fault.Error = xroad.ErrServiceDisabled
		}
		return fault
	})
	_, _, err := rig.Resync(t.Context(), "RK")
	require.ErrorContains(t, err, "the old copy stays in use")
	rig.SecurityServer.Inject(nil)
}

func TestResyncResumes(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), true, 1500)
	provider.Set("RK", ehs.Election{Facts: changed(1600, 3)})
	interruptResync(t, rig)
	require.Equal(t, voters.Facts(1, 1500), rig.Facts("RK"))

	provider.TakeRequests()
	resync, resumedAt, err := rig.Resync(t.Context(), "RK")
	require.NoError(t, err)
	require.EqualValues(t, 1000, resumedAt)
	require.NotContains(t, provider.TakeRequests(), "/elections/RK/evotingsbatchfrom/1")
	require.Equal(t, store.Changes{Unchanged: 1499, Changed: 1, Added: 100, ChangedSeqNos: []int64{3}}, resync.Changes)
	require.Equal(t, changed(1600, 3), rig.Facts("RK"))
}

func TestResyncStartsOverIfTheProviderChangedAgain(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), true, 1500)
	interruptResync(t, rig)
	provider.Set("RK", ehs.Election{Facts: changed(1500, 3)})
	_, _, err := rig.Resync(t.Context(), "RK")
	require.NoError(t, err)
	require.Equal(t, changed(1500, 3), rig.Facts("RK"))
}

func TestResyncNeverSwitchesToLessThanTheProviderCounts(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), false, 10)
	for cause, election := range map[string]ehs.Election{
		"no longer offered":            {Ended: true},
		"fact 4 is not handed out yet": {Facts: voters.Facts(1, 10), Hole: 4},
	} {
		provider.Set("RK", election)
		_, _, err := rig.Resync(t.Context(), "RK")
		require.ErrorContains(t, err, cause)
		require.Equal(t, voters.Facts(1, 10), rig.Facts("RK"))
	}
}

func TestResyncBesideALiveSyncLosesNothing(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), true, 10)
	live := mirror.New(rig.Config)
	// Just before the switch, votes arrive and the old copy takes them.
	rig.Config.Progress = func(_ string, done, _ int64) {
		if done == 10 {
			provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 15)})
			require.NoError(t, live.SyncOnce(context.WithoutCancel(t.Context())))
		}
	}
	resync, _, err := mirror.New(rig.Config).Resync(t.Context(), "RK")
	require.NoError(t, err)
	require.Equal(t, store.Changes{Unchanged: 15, ChangedSeqNos: []int64{}}, resync.Changes)
}
