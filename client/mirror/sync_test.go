package mirror_test

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testmirror"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// synced returns a mirror that holds the first count facts of election RK.
func synced(t *testing.T, location string, digests bool, count int64) (*testmirror.Rig, *ehs.Provider) {
	t.Helper()
	provider := &ehs.Provider{Spelling: ehs.Live, Digests: digests}
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, count)})
	rig := testmirror.New(t, location, provider)
	require.Equal(t, evote.Following, rig.Sync("RK").State)
	provider.TakeRequests()
	return rig, provider
}

// changed returns the first count facts, with another district in some.
func changed(count int64, seqNos ...int64) []evote.Fact {
	facts := voters.Facts(1, count)
	for _, seqNo := range seqNos {
		facts[seqNo-1].District++
	}
	return facts
}

func TestEverySpellingWithChangingBatchSizes(t *testing.T) {
	t.Parallel()
	facts := voters.Facts(1, 40)
	facts[0].VoterName = "\"Õ\" <\\> \u2028 😀"
	facts[0].KOVCode = "FOREIGN"
	facts[1].VoterName = ""
	facts[1].KOVCode = ""
	facts[1].District = 0
	spellings := []ehs.Spelling{ehs.Live, ehs.LiveAsFloats, ehs.Draft02Examples, ehs.Draft02OpenAPI, ehs.Draft04Prose}
	for _, spelling := range spellings {
		provider := &ehs.Provider{Spelling: spelling, BatchSizes: []int{1, 25, 3}}
		provider.Set("RK", ehs.Election{Facts: facts[:30]})
		provider.Set("EMPTY", ehs.Election{})
		rig := testmirror.New(t, testenv.SQLite(t), provider)
		require.Equal(t, evote.Following, rig.Sync("EMPTY").State, spelling)
		provider.Set("RK", ehs.Election{Facts: facts})
		provider.TakeRequests()
		require.Equal(t, evote.Following, rig.Sync("RK").State, spelling)
		require.Equal(t, facts, rig.Facts("RK"), spelling)
		requests := provider.TakeRequests()
		require.Contains(t, requests, "/elections/RK/"+spelling.BatchPath+"/31")
		require.NotContains(t, requests, "/elections/RK/"+spelling.BatchPath+"/1")
	}
}

func TestNothingIsStoredFromABadFactOn(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), true, 0)
	third := voters.Vote(3)
	cases := []struct {
		from, to, cause string
		// stored is how many facts come before a single bad one. It is 0 if the whole batch is bad.
		stored int64
	}{
		{from: `"electionName":"`, to: `"electionName":"OTHER`, cause: `it is for election "OTHER`},
		{from: `"fromSeqNo":1`, to: `"fromSeqNo":2`, cause: "it says that it starts at 2"},
		{from: `"seqNo":1`, to: `"seqNo":2`, cause: "number 2 where 1 belongs"},
		{from: `"seqNo":3`, to: `"seqNo":4`, cause: "number 4 where 3 belongs", stored: 2},
		{from: `"seqNo":3`, to: `"seqNo":2`, cause: "number 2 where 3 belongs", stored: 2},
		{from: `"seqNo":3`, to: `"seqNo":3.5`, cause: "not a whole number", stored: 2},
		{from: third.IDCode, to: third.IDCode[1:], cause: "want 11 digits", stored: 2},
		{from: `"` + third.IDCode + `"`, to: third.IDCode, cause: "wrong type", stored: 2},
		{from: `"electoralDistrictNo"`, to: `"district"`, cause: "lacks its name, KOV code or district"},
		{from: `"eVotingsBatch"`, to: `"batch"`, cause: "either evotersbatch or eVotingsBatch"},
		{from: third.IDCode + `"`, to: third.IDCode, cause: "not JSON"},
		{from: "TESTIJA", to: "T\xc4STIJA", cause: "not UTF-8"},
		{from: "TESTIJA", to: `\u0000`, cause: "NUL"},
		{from: "TESTIJA", to: "KEEGI TEINE", cause: "do not match the digest"},
	}
	for i, tc := range cases {
		garble := func(body string) string { return strings.Replace(body, tc.from, tc.to, 1) }
		provider.Set(fmt.Sprint("E", i), ehs.Election{Facts: voters.Facts(1, 3), Garble: garble})
	}
	testenv.Background(t, rig.Run)
	for i, tc := range cases {
		status := rig.Await(fmt.Sprint("E", i), evote.Failing, tc.stored)
		require.Contains(t, status.Detail, tc.cause)
	}
	require.NotContains(t, rig.Log.String(), third.IDCode[1:])

	provider.Set("E0", ehs.Election{Facts: voters.Facts(1, 3)})
	rig.Await("E0", evote.Following, 3)
}

func TestAContradictionStopsOnlyThatElection(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		digests bool
		now     []evote.Fact
		cause   string
	}{
		"went down": {
			digests: false,
			now:     voters.Facts(1, 7),
			cause:   "the last number went down from 10 to 7",
		},
		"newest differs": {
			digests: false,
			now:     changed(10, 10),
			cause:   "fact 10 differs from the stored one",
		},
		"newest differs, and grew": {
			digests: false,
			now:     changed(12, 10),
			cause:   "fact 10 differs from the stored one",
		},
		"an old one differs": {
			digests: true,
			now:     changed(10, 4, 6),
			cause:   "fact 4 differs from the stored one",
		},
		"an old one differs, grown": {
			digests: true,
			now:     changed(12, 1),
			cause:   "fact 1 differs from the stored one",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rig, provider := synced(t, testenv.SQLite(t), tc.digests, 10)
			testenv.Background(t, rig.Run)
			provider.Set("RK", ehs.Election{Facts: tc.now})
			require.Equal(t, tc.cause, rig.Await("RK", evote.Stopped, 10).Detail)

			provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 20)})
			provider.Set("OTHER", ehs.Election{Facts: voters.Facts(1, 2)})
			rig.Await("OTHER", evote.Following, 2)
			require.Equal(t, evote.Stopped, rig.Sync("RK").State, "it stays so until a resync")
			require.Equal(t, voters.Facts(1, 10), rig.Facts("RK"))
		})
	}
}

func TestTheLiveProvidersQuirks(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), false, 3)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 9), Hole: 6})
	require.Equal(t, "the last number is 9, but fact 6 is not handed out yet", rig.Sync("RK").Detail)
	require.Less(t, len(provider.TakeRequests()), 25, "it neither skips nor spins")

	testenv.Background(t, rig.Run)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 9), Unstored: 2})
	rig.Await("RK", evote.Behind, 9)
	provider.Set("RK", ehs.Election{Ended: true})
	ended := rig.Await("RK", evote.Ended, 9)
	require.Equal(t, "the election is no longer offered; its last 2 facts were never handed out", ended.Detail)
	require.NotContains(t, rig.Log.String(), "failing")

	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 11)})
	rig.Await("RK", evote.Following, 11)
	provider.Remove("RK")
	rig.Await("RK", evote.Ended, 11)
	require.Equal(t, voters.Facts(1, 11), rig.Facts("RK"))
}

func TestAnUnusableNameHoldsNoOtherElectionUp(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), false, 1)
	provider.Set("../admin", ehs.Election{})
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 2)})
	require.EqualValues(t, 2, rig.Sync("RK").SourceLastSeqNo)
	listing, err := rig.Store.Listing(t.Context())
	require.NoError(t, err)
	require.Contains(t, listing.Error, "not safe")
}

func TestMissingRights(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), true, 1)
	rig.SecurityServer.Grant(testmirror.VIS3, testmirror.Service,
		xroad.Endpoint{Method: "GET", Path: "/elections"},
		xroad.Endpoint{Method: "GET", Path: "/elections/*/lastseqno"},
		xroad.Endpoint{Method: "GET", Path: "/elections/*/evotingsbatchfrom/*"},
	)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 5)})
	require.Equal(t, evote.Following, rig.Sync("RK").State, "rights from before the digest endpoint are enough")

	rig.SecurityServer.Revoke(testmirror.VIS3, testmirror.Service)
	require.ErrorIs(t, rig.SyncOnce(t.Context()), xroad.ErrAccessDenied)
}

func TestAHangingElectionHoldsNoOtherUp(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), false, 1)
	var hanging atomic.Bool
	rig.SecurityServer.Inject(func(call xroadtest.Call) (fault xroadtest.Fault) {
		if strings.Contains(call.Path, "/A/") {
			hanging.Store(true)
			fault.Delay = 1 << 50 // That is about 13 days.
		}
		return fault
	})
	provider.Set("A", ehs.Election{})
	testenv.Background(t, rig.Run)
	testenv.WaitFor(t, "the request that hangs", hanging.Load)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 2)})
	require.EqualValues(t, 2, rig.Await("RK", evote.Following, 2).SourceLastSeqNo)
}

func TestTwoReplicatorsUnderFaultsMakeOneExactCopy(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		provider := &ehs.Provider{Spelling: ehs.Live, Digests: true, BatchSizes: []int{7, 30}}
		rig := testmirror.New(t, newDatabase(t), provider)
		rig.SecurityServer.Inject(xroadtest.RandomFaults(1, 0.1))
		testenv.Background(t, rig.Run)
		testenv.Background(t, mirror.New(rig.Config).Run)
		facts := voters.Facts(1, 600)
		for last := int64(100); last <= 600; last += 100 {
			provider.Set("RK", ehs.Election{Facts: facts[:last]})
			rig.Await("RK", evote.Following, last)
		}
		require.Equal(t, facts, rig.Facts("RK"))
		require.True(t, slices.Contains(provider.TakeRequests(), "/elections/RK/digest/600"))
	})
}

func TestAFailedRequestForADigestHidesNoDivergence(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), true, 3)
	provider.DigestFailures = 1
	provider.Set("RK", ehs.Election{Facts: changed(5, 1)})
	require.Equal(t, evote.Stopped, rig.Sync("RK").State)
	require.Len(t, rig.Facts("RK"), 3)
}

func TestAProviderThatAlwaysFailsOnDigestsIsStillMirrored(t *testing.T) {
	t.Parallel()
	provider := &ehs.Provider{Spelling: ehs.Live, DigestFailures: 1000}
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 3)})
	rig := testmirror.New(t, testenv.SQLite(t), provider)
	require.Equal(t, evote.Following, rig.Sync("RK").State)
}

func TestAWrongBatchPathIsNamed(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), false, 0)
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 3)})
	rig.Config.BatchPath = mirror.BatchPathEVoters
	rig.Replicator = mirror.New(rig.Config)
	require.Contains(t, rig.Sync("RK").Detail, "mirror.batch_path")
}
