package evoters_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	goodFact = `{"idCode":"10001010013","voterName":"NÄIDIS ESIMENE","kovCode":"0068","electoralDistrictNo":4}`
	oneFact  = `{"facts":[` + goodFact + `]}`
)

func TestRecordingIsIdempotent(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		e := newEHS(t, newDatabase(t), evoters.Config{})
		first := e.admin.With("Idempotency-Key", "first")
		second := e.admin.With("Idempotency-Key", "second")
		first.Post("/elections/RK/facts", oneFact).Expect(404)
		e.admin.Post("/elections/RK/open", "").ExpectJSON(200, `{"name":"RK","state":"open","lastSeqNo":0}`)
		first.Post("/elections/RK/facts", oneFact).
			ExpectJSON(201, `{"election":"RK","firstSeqNo":1,"lastSeqNo":1,"added":1,"warnings":[]}`)

		votingAgain := `{"facts":[` + goodFact + "," + strings.Replace(goodFact, "0013", "0014", 1) + `]}`
		second.Post("/elections/RK/facts", votingAgain).
			ExpectJSON(201, `{"election":"RK","firstSeqNo":2,"lastSeqNo":3,"added":2,
				"warnings":[{"row":2,"field":"idCode","message":"the check digit is wrong"}]}`)
		first.Post("/elections/RK/facts", votingAgain).Expect(409, "other facts, numbers 1 to 1")

		require.NotContains(t, e.log.String(), "numbers 1")

		e.admin.Post("/elections/RK/close", "").Expect(200)
		first.Post("/elections/RK/facts", oneFact).
			ExpectJSON(200, `{"election":"RK","firstSeqNo":1,"lastSeqNo":1,"added":0,"warnings":[]}`)
		e.admin.With("Idempotency-Key", "third").Post("/elections/RK/facts", oneFact).Expect(409, "is closed")
		e.admin.Post("/elections/RK/open", "").Expect(200, `"lastSeqNo":3`)

		e.admin.Post("/elections/KOV/open", "").Expect(200)
		second.Post("/elections/KOV/facts", oneFact).Expect(201, `"firstSeqNo":1`)
	})
}

func TestRacingRepeatsRecordOnce(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		nodes := []*ehs{newEHS(t, location, evoters.Config{}), newEHS(t, location, evoters.Config{})}
		nodes[0].fill("RK", nil)
		var group errgroup.Group
		numbers := make([]int64, 40)
		for i := range numbers {
			group.Go(func() error {
				key := int64(i / 4)
				votes := voters.Votes(key+1, key+1)
				recording, err := nodes[i%2].service.Record(t.Context(), "RK", fmt.Sprint(key), votes)
				numbers[i] = recording.FirstSeqNo
				return err
			})
		}
		require.NoError(t, group.Wait())
		stored := nodes[0].stored("RK")
		require.Len(t, stored, 10)
		for i, number := range numbers {
			require.Equal(t, voters.Vote(int64(i/4+1)), stored[number-1].Vote)
		}
	})
}

func TestBadFactsAreRefusedWithoutQuotingThem(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", nil)
	keyed := e.admin.With("Idempotency-Key", "k")
	spoiled := func(from, to string) string {
		return `{"facts":[` + goodFact + "," + strings.Replace(goodFact, from, to, 1) + `]}`
	}
	for body, cause := range map[string]string{
		spoiled(`"10001010013"`, `"1000101001"`):          "row 2: idCode",
		spoiled(`"10001010013"`, `10001010013`):           "row 2: idCode",
		spoiled(`"0068"`, `"68"`):                         "row 2: kovCode",
		spoiled(`:4`, `:4.5`):                             "row 2: electoralDistrictNo",
		spoiled(`:4`, `:4,"time":"12:00"`):                "unsupported",
		spoiled(`ESIMENE`, strings.Repeat("ESIMENE", 30)): "row 2: voterName",
		spoiled(`ESIMENE`, `ESIMENE\u0000`):               "control character",
		spoiled(`NÄIDIS`, "N\xc4IDIS"):                    "not UTF-8",
		`{"facts":[]}`:                                    "facts",
		`{"facts":[` + goodFact:                           "not well-formed JSON",
		``:                                                "body: is required",
	} {
		answer := keyed.Post("/elections/RK/facts", body).Expect(400, cause)
		require.NotRegexp(t, "1000101001|ESIMENE", answer.Body+e.log.String())
	}
	e.admin.Post("/elections/RK/facts", oneFact).Expect(400, "Idempotency-Key: is required")
	keyed.With("Content-Type", "text/plain").Post("/elections/RK/facts", oneFact).Expect(400, "application/json")
	e.admin.Post("/elections/a..b/open", "").Expect(400, "not safe")
	require.Empty(t, e.stored("RK"))
}

func TestRoles(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", nil)
	e.admin.With("Authorization").Get("/elections").Expect(401)
	e.admin.WithToken("guess").Get("/elections").Expect(401)
	e.admin.With("Authorization").With(xroad.HeaderClient, vis3.String()).Get("/elections").Expect(401)
	viewer := e.admin.WithToken("viewer")
	app := e.admin.WithToken("app")
	viewer.Get("/elections").ExpectJSON(200, `{"elections":[{"name":"RK","state":"open","lastSeqNo":0}]}`)
	viewer.Post("/elections/RK/facts", "not even JSON").Expect(403, "needs the role app")
	app.With("Idempotency-Key", "k").Post("/elections/RK/facts", oneFact).Expect(201)
	for _, action := range []string{"open", "close", "purge"} {
		app.Post("/elections/RK/"+action, "").Expect(403)
	}
}

func TestTheLogTellsNoTimeOfAVote(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", voters.Votes(1, 1))
	e.admin.With("Idempotency-Key", "k").Post("/elections/RK/facts", oneFact).Expect(201)
	e.consumer.With(xroad.HeaderID, "message-7").Get("/xroad/v1/elections/RK/evotingsbatchfrom/2").Expect(200)
	testenv.WaitFor(t, "the log line", func() bool { return e.log.String() != "" })

	require.Equal(t, 1, strings.Count(e.log.String(), "\n"), "the recording has no line")
	require.Contains(t, e.log.String(), `"route":"/xroad/v1/elections/{electionId}/evotingsbatchfrom/{fromSeqNo}"`)
	require.Contains(t, e.log.String(), `"client":"TEST/GOV/2/vis3","xroad_id":"message-7"`)
}

func TestPurge(t *testing.T) {
	t.Parallel()
	location := testenv.SQLite(t)
	e := newEHS(t, location, evoters.Config{})
	other := newEHS(t, location, evoters.Config{})
	e.fill("RK", voters.Votes(1, 1000))
	other.liveBatch("RK", 1) // This puts the facts into the cache of the other node.
	e.admin.Post("/elections/RK/purge", "").Expect(409, "close it first")
	e.admin.Post("/elections/RK/close", "").Expect(200)
	e.admin.Post("/elections/RK/purge", "").ExpectJSON(200, `{"name":"RK","state":"purged","lastSeqNo":1000,
		"warning":"no consumer has fetched any of its 1000 facts"}`)
	_, status := other.liveBatch("RK", 1)
	require.Equal(t, http.StatusGone, status)
	e.admin.Post("/elections/RK/open", "").Expect(409, "forget")

	e.admin.Post("/elections/RK/purge?forget=true", "").Expect(200)
	e.admin.Get("/elections/RK").Expect(404)
	e.fill("RK", voters.Votes(2001, 3000))
	facts, _ := other.liveBatch("RK", 1)
	require.Equal(t, voters.Vote(2001), facts[0].Vote)
}
