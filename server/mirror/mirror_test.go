package mirror_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/mirroradmin"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testmirror"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/mirror"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// vis3 is a mirror with its API. Election RK has 50 facts, of which 49 and 50 are one voter's.
type vis3 struct {
	*testmirror.Rig
	provider *ehs.Provider
	api      apitest.Client
}

func newVIS3(t *testing.T, location string) vis3 {
	t.Helper()
	v := vis3{provider: &ehs.Provider{Spelling: ehs.Live, Digests: true}}
	v.provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 50)})
	v.Rig = testmirror.New(t, location, v.provider)
	v.Sync("RK")
	handler, err := server.NewAdminHandler(t.Context(), server.AdminConfig{
		APIs: []server.API{mirror.New(v.Store).AdminAPI(v.Replicator)},
		Log:  v.Log.Logger(),
		Tokens: []auth.Token{
			{Name: "v", Role: auth.Viewer, Secret: "viewer"},
			{Name: "a", Role: auth.App, Secret: "app"},
			{Name: "o", Role: auth.Operator, Secret: "operator"},
		},
	})
	require.NoError(t, err)
	listener := httptest.NewServer(handler)
	t.Cleanup(listener.Close)
	v.api = apitest.NewClient(t, listener.URL+"/admin/mirror/v1", nil).WithToken("operator")
	return v
}

func (v vis3) lookUp(n int64) gen.Voter {
	body := fmt.Sprintf(`{"idCode":%q}`, voters.Vote(n).IDCode)
	return apitest.Decode[gen.Voter](v.api.Post("/elections/RK/lookup", body).Expect(200))
}

// set has the provider hold other facts, and syncs.
func (v vis3) set(election ehs.Election) {
	v.provider.Set("RK", election)
	v.Sync("RK")
}

func (v vis3) end() { v.set(ehs.Election{Ended: true}) }

func quotedCodes(first, last int64) string {
	var codes []string
	for _, vote := range voters.Votes(first, last) {
		codes = append(codes, `"`+vote.IDCode+`"`)
	}
	return strings.Join(codes, ",")
}

func TestLookUpAndRead(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		v := newVIS3(t, newDatabase(t))
		voter := v.lookUp(49)
		require.True(t, voter.EVoted)
		require.Len(t, voter.Votes, 2)
		require.Equal(t, []int64{49, 50}, []int64{voter.Votes[0].SeqNo, voter.Votes[1].SeqNo})
		require.WithinDuration(t, time.Now(), voter.Votes[0].ReceivedAt, 5*time.Minute)
		nonVoter := gen.Voter{
			Election: "RK",
			IDCode:   voters.Vote(51).IDCode,
			Basis:    "running-list",
			Votes:    []gen.Fact{},
			Copy:     voter.Copy,
		}
		require.Equal(t, nonVoter, v.lookUp(51))
		require.Equal(t, gen.ElectionStateFollowing, voter.Copy.State)
		v.api.Post("/elections/KOV/lookup", `{"idCode":"10001010013"}`).Expect(404)
		v.api.Post("/elections/RK/lookup", `{"idCode":"1"}`).Expect(400)

		page := apitest.Decode[gen.FactPage](v.api.Get("/elections/RK/facts?after=45&limit=3").Expect(200))
		require.Len(t, page.Facts, 3)
		require.Equal(t, voters.Vote(46).IDCode, page.Facts[0].IDCode)
		v.api.Get("/elections/RK/facts?after=9223372036854775807").Expect(200, `"facts":[]`, `"lastSeqNo":50`)
		v.api.Get("/elections/RK/facts?limit=0").Expect(400, "limit")
		v.api.Get("/status").Expect(200, `"state":"following"`, `"lag":0`)

		v.api.WithToken("viewer").Get("/elections/RK/facts").Expect(403)
		v.api.WithToken("viewer").Post("/elections/RK/lookup", "").Expect(403)
		v.api.WithToken("app").Post("/elections/RK/resync", "").Expect(403)
		v.api.Get("/voters/" + voter.IDCode).Expect(404)
		codeInPath := v.api.Post("/elections/"+voter.IDCode+"/lookup", `{"idCode":"10001010013"}`).Expect(404)
		codeAsKey := v.api.Post("/elections/RK/lookup", `{"`+voter.IDCode+`":1}`).Expect(400)
		require.NotContains(t, codeInPath.Body+codeAsKey.Body+v.Log.String(), voter.IDCode)
	})
}

func TestResyncThroughTheAPI(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	facts := voters.Facts(1, 50)
	facts[6].Vote = voters.Vote(99)
	v.provider.Set("RK", ehs.Election{Facts: facts})
	v.api.Post("/elections/RK/verify", "").Expect(200, `"identical":false`, `"firstDifference":7`)
	generation := apitest.Decode[gen.FactPage](v.api.Get("/elections/RK/facts")).Generation

	v.api.Get("/elections/RK/resync").Expect(404)
	v.api.Post("/elections/RK/resync", "").Expect(202, `"running"`)
	v.SecurityServer.Inject(func(xroadtest.Call) xroadtest.Fault { return xroadtest.Fault{Disconnect: true} })
	stop := testenv.Background(t, v.Run)
	testenv.WaitFor(t, "the resync to be held up", func() bool {
		return strings.Contains(v.api.Get("/elections/RK/resync").Body, "detail")
	})
	require.True(t, v.lookUp(7).EVoted, "look-ups answer from the old copy meanwhile")
	stop()

	v.SecurityServer.Inject(nil)
	testenv.Background(t, v.Run)
	v.Await("RK", evote.Following, 50)
	v.api.Get("/elections/RK/resync").Expect(200, `"finished"`, `"changedSeqNos":[7]`, `"fetched":50`)
	require.False(t, v.lookUp(7).EVoted)
	require.NotEqual(t, generation, apitest.Decode[gen.FactPage](v.api.Get("/elections/RK/facts")).Generation)
	v.api.Post("/elections/RK/verify", "").Expect(200, `"identical":true`)
}

func TestTheFinalListDecides(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	v.end()
	v.api.Get("/elections/RK/reconciliation").Expect(404)
	const (
		differences = `{"election":"RK","finalVoters":49,"onlyInFinal":[%s],"onlyInRunning":[%s]}`
		official    = `{"election":"RK","onlinevoters":{"0000.1":{"0068":[%s]},"0000.2":{"0305":[%s]}}}`
		untidy      = "\ufeff{\"Election\":\" RK\",\r\n\"OnlineVoters\":{\"0000.1\":{\"0068\":[%s],\"0305\":[%s]}}}"
	)
	want := fmt.Sprintf(differences, quotedCodes(51, 51), quotedCodes(1, 1))
	for _, file := range []string{
		fmt.Sprintf(official, quotedCodes(2, 9), quotedCodes(10, 51)),
		fmt.Sprintf(untidy, quotedCodes(2, 9), quotedCodes(10, 51)),
		"Lõplik nimekiri\r\nID code;\r\n" + strings.ReplaceAll(quotedCodes(2, 51), ",", ";\r\n"),
	} {
		v.api.Do(http.MethodPut, "/elections/RK/final-list", file).ExpectJSON(200, want)
	}
	for file, cause := range map[string]string{
		`{"election":"KOV","onlinevoters":{"0000.1":{"0068":["10001010013"]}}}`:   "not of RK",
		`{"election":"RK","onlinevoters":{"0000.1":{"0068":["1.00E+10"]}}}`:       "scientific notation",
		`{"election":"RK","onlinevoters":{"0000.1":["10001010013"]}}`:             "want districts that hold parishes",
		`{"election":"RK","onlinevoters":{}}`:                                     "names no voter",
		`{"election":"RK","onlinevoters":{"0000.1":{"0068":["10001010013"`:        "cut short",
		`{"election":"RK","onlinevoters":{"0000.1":{"0068":["10001010013"]}}} {}`: "goes on",
		`{"election":"RK"}`: "neither a final list",
	} {
		v.api.Do(http.MethodPut, "/elections/RK/final-list", file).Expect(400, cause)
	}
	v.api.Get("/elections/RK/reconciliation").ExpectJSON(200, want)

	voided := v.lookUp(1)
	missed := v.lookUp(51)
	require.Equal(t, gen.VoterBasisFinalList, voided.Basis)
	require.False(t, voided.EVoted)
	require.Len(t, voided.Votes, 1, "the history stays")
	require.True(t, missed.EVoted)
	require.Empty(t, missed.Votes)
}

func TestTheOfficialFinalLists(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	for _, sample := range []struct {
		kind, election string
		voters         int
	}{
		{kind: "RK", election: "RK2030", voters: 9},
		{kind: "KOV", election: "KOV2034", voters: 11},
		{kind: "RH", election: "RH2036", voters: 8},
	} {
		file, err := os.ReadFile(testenv.Reference(t, "estonia/onlinevoters_"+sample.kind+".json"))
		require.NoError(t, err)
		v.provider.Set(sample.election, ehs.Election{})
		v.Sync(sample.election)
		loaded := v.api.Do(http.MethodPut, "/elections/"+sample.election+"/final-list", string(file)).Expect(200)
		require.Len(t, apitest.Decode[gen.Reconciliation](loaded).OnlyInFinal, sample.voters)
	}
}

func TestAPurgedElectionIsNotFetchedAgain(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	v.api.Post("/elections/RK/purge", "").Expect(409, "force")
	v.api.Post("/elections/RK/purge?force=true", "").Expect(200, `"purged"`)
	require.Equal(t, evote.Purged, v.Sync("RK").State)
	require.Empty(t, v.Facts("RK"))
	v.api.Post("/elections/RK/lookup", `{"idCode":"10001010013"}`).Expect(410)

	_, _, err := v.Resync(t.Context(), "RK")
	require.NoError(t, err)
	require.True(t, v.lookUp(1).EVoted)
}
