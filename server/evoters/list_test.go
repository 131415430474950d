package evoters_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	draft "github.com/roadside-xroad/roadside/gen/evoters"
	live "github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/xroad"
)

var twoVotes = []evote.Vote{
	{IDCode: "10001010013", VoterName: "NÄIDIS <ESIMENE>", KOVCode: "0068", District: 4},
	{IDCode: "20001010025", VoterName: `NÄIDIS "TEINE"`, KOVCode: "FOREIGN", District: 11},
}

func TestBothDialectsFieldForField(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{BatchMaxSize: 100})
	e.consumer.Get("/evoters/v1/elections").ExpectJSON(200, `[]`)
	e.consumer.Get("/xroad/v1/elections").ExpectJSON(200, `{"elections":[]}`)
	e.fill("RK_2023", nil)
	e.consumer.Get("/evoters/v1/elections").ExpectJSON(200, `[{"name":"RK_2023"}]`)
	e.consumer.Get("/xroad/v1/elections").ExpectJSON(200, `{"elections":[{"name":"RK_2023"}]}`)
	e.consumer.Get("/evoters/v1/elections/RK_2023/lastseqno").
		ExpectJSON(200, `{"electionname":"RK_2023","lastseqno":0}`)
	e.fill("RK_2023", twoVotes)
	e.consumer.Get("/xroad/v1/elections/RK_2023/lastseqno").
		ExpectJSON(200, `{"electionName":"RK_2023","lastSeqNo":2}`)

	const draftBody = `{"electionname":"RK_2023","fromseqno":1,"batchmaxsize":100,"evotersbatch":[` +
		`{"idcode":"10001010013","votername":"NÄIDIS <ESIMENE>","seqno":1,` +
		`"kovcode":"0068","electoraldistrictid":4},` +
		`{"idcode":"20001010025","votername":"NÄIDIS \"TEINE\"","seqno":2,` +
		`"kovcode":"FOREIGN","electoraldistrictid":11}]}`
	draftBatch := e.consumer.Get("/evoters/v1/elections/RK_2023/evotersbatchfrom/1").Expect(200)
	require.Equal(t, draftBody, draftBatch.Body) //nolint:testifylint // The order of the keys counts.
	batch := e.consumer.Get("/xroad/v1/elections/RK_2023/evotingsbatchfrom/2")
	batch.ExpectJSON(200, `{"electionName":"RK_2023","fromSeqNo":2,"batchMaxSize":100,"eVotingsBatch":{"batchRecords":[
		{"seqNo":2,"idCode":"20001010025","voterName":"NÄIDIS \"TEINE\"",
		 "kovCode":"FOREIGN","electoralDistrictNo":11}]}}`)
	for name := range batch.Header {
		require.NotContains(t, name, "X-Road")
	}

	var head evote.Head
	for _, vote := range append(slices.Clone(twoVotes), evote.Vote{}) {
		e.consumer.Get(fmt.Sprint("/xroad/v1/elections/RK_2023/digest/", head.SeqNo)).
			ExpectJSON(200, fmt.Sprintf(`{"electionName":"RK_2023","seqNo":%d,"digest":"%s"}`, head.SeqNo, head.Digest))
		e.consumer.Get(fmt.Sprint("/evoters/v1/elections/RK_2023/digest/", head.SeqNo)).
			Expect(200, head.Digest.String())
		head = head.Next(vote)
	}
}

// checkStatuses goes through every kind of answer in one dialect.
func checkStatuses(e *ehs, consumer apitest.Client, base, batchPath, fromField string) {
	refused := func(path string, status int, code, field string, value int64) {
		e.t.Helper()
		want := fmt.Sprintf(`[{"code":%q,"field":%q,"value":%d}]`, code, field, value)
		consumer.Get(base+path).ExpectJSON(status, want)
	}
	e.fill("RK", twoVotes)
	e.fill("EMPTY", nil)
	batch := "/elections/RK/" + batchPath + "/"
	consumer.Get(base + batch + "2").Expect(200)
	consumer.Get(base + "/elections/RK/lastseqno").Expect(200)
	refused(batch+"3", 404, "not_found", fromField, 3)
	refused(batch+"9223372036854775807", 404, "not_found", fromField, 9223372036854775807)
	refused("/elections/EMPTY/"+batchPath+"/1", 404, "not_found", fromField, 1)
	consumer.Get(base + "/elections/RK/digest/3").Expect(404)
	for _, unknown := range []string{"rk", "a%00b", "%ff"} {
		refused("/elections/"+unknown+"/lastseqno", 404, "not_found", "electionId", 0)
		refused("/elections/"+unknown+"/"+batchPath+"/1", 404, "not_found", "electionId", 0)
	}
	for _, start := range []string{"0", "-1", "1.0", "1e0", "one", "0x1", "99999999999999999999"} {
		refused(batch+start, 400, "bad_request", fromField, 0)
	}

	e.admin.Post("/elections/RK/close", "").Expect(200, `"closed"`)
	refused("/elections/RK/lastseqno", 410, "gone", "electionId", 0)
	refused(batch+"1", 410, "gone", "electionId", 0)
	require.NotContains(e.t, consumer.Get(base+"/elections").Expect(200, "EMPTY").Body, "RK")
}

func TestStatuses(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		e := newEHS(t, newDatabase(t), evoters.Config{})
		checkStatuses(e, e.consumer, "/evoters/v1", "evotersbatchfrom", "fromseqno")
		e = newEHS(t, newDatabase(t), evoters.Config{})
		checkStatuses(e, e.consumer, "/xroad/v1", "evotingsbatchfrom", "fromSeqNo")
	})
}

func TestLiveDialectFitsTheOfficialDescription(t *testing.T) {
	t.Parallel()
	official, err := openapi3.NewLoader().LoadFromFile(testenv.Reference(t, "estonia/ehs-xroad-api.yaml"))
	require.NoError(t, err)
	require.Equal(t, 3, official.Paths.Len())
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	contract := apitest.Contract{Base: "/xroad/v1", Document: official}
	consumer := apitest.NewClient(t, e.xroadURL, nil, contract).With(xroad.HeaderClient, vis3.String())
	checkStatuses(e, consumer, "/xroad/v1", "evotingsbatchfrom", "fromSeqNo")
}

func TestAdmission(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	stranger := e.consumer.With(xroad.HeaderClient, "TEST/GOV/3/other")
	stranger.Get("/xroad/v1/elections").ExpectJSON(403, `[{"code":"forbidden","field":"X-Road-Client","value":0}]`)
	stranger.Get("/xroad/v1/elections/X/evotingsbatchfrom/0").Expect(403)
	e.consumer.With(xroad.HeaderClient, vis3.String(), "TEST/GOV/3/other").Get("/xroad/v1/elections").Expect(400)
	e.consumer.Get("/xroad/v1/elections/a%2Fb/lastseqno").Expect(400)
	e.consumer.Get("/xroad/v1/elections/").Expect(404)
	e.consumer.Do(http.MethodDelete, "/xroad/v1/elections", "").Expect(405)
	e.consumer.Get("/admin/evoters/v1/elections").Expect(404)

	anonymous := e.consumer.With(xroad.HeaderClient)
	anonymous.Get("/evoters/v1/elections").Expect(400)
	asYAML := anonymous.Get("/evoters/v1/openapi.yaml").Expect(200, "evotersbatchfrom")
	require.Equal(t, "application/x-yaml", asYAML.Header.Get("Content-Type"))
	asJSON := anonymous.Get("/xroad/v1/openapi.json").Expect(200)
	described, err := openapi3.NewLoader().LoadFromData([]byte(asJSON.Body))
	require.NoError(t, err)
	require.NoError(t, described.Validate(t.Context()))
	require.NotEmpty(t, described.Security)
}

func TestTheLargestBatchStaysWithinTenMegabytes(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{BatchMaxSize: evote.MaxBatchSize})
	widest := evote.Vote{
		IDCode:    "10001010013",
		VoterName: strings.Repeat("𝔸", evote.MaxNameLength),
		KOVCode:   "FOREIGN",
		District:  evote.MaxDistrict,
	}
	name := strings.Repeat("&", 100)
	e.fill(name, slices.Repeat([]evote.Vote{widest}, evote.MaxBatchSize))
	body := e.consumer.Get("/xroad/v1/elections/" + name + "/evotingsbatchfrom/1").Expect(200).Body
	require.Equal(t, evote.MaxBatchSize, strings.Count(body, "seqNo"))
	require.LessOrEqual(t, len(body), evote.MaxBodyBytes)
}

// liveBatch asks for a batch in the live dialect. It returns facts only with a 200.
func (e *ehs) liveBatch(election string, from int64) (facts []evote.Fact, status int) {
	answer := e.consumer.Get(fmt.Sprintf("/xroad/v1/elections/%s/evotingsbatchfrom/%d", election, from))
	if answer.Status != http.StatusOK {
		return nil, answer.Status
	}
	for _, f := range apitest.Decode[live.Batch](answer).EVotingsBatch.BatchRecords {
		vote := evote.Vote{
			IDCode:    f.IDCode,
			VoterName: f.VoterName,
			KOVCode:   f.KovCode,
			District:  f.ElectoralDistrictNo,
		}
		facts = append(facts, evote.Fact{SeqNo: f.SeqNo, Vote: vote})
	}
	return facts, answer.Status
}

// draftBatch is liveBatch for the dialect of draft 0.2.
func (e *ehs) draftBatch(election string, from int64) (facts []evote.Fact, status int) {
	answer := e.consumer.Get(fmt.Sprintf("/evoters/v1/elections/%s/evotersbatchfrom/%d", election, from))
	if answer.Status != http.StatusOK {
		return nil, answer.Status
	}
	for _, f := range apitest.Decode[draft.Batch](answer).Evotersbatch {
		vote := evote.Vote{
			IDCode:    f.Idcode,
			VoterName: f.Votername,
			KOVCode:   f.Kovcode,
			District:  f.Electoraldistrictid,
		}
		facts = append(facts, evote.Fact{SeqNo: f.Seqno, Vote: vote})
	}
	return facts, answer.Status
}

// Whatever was asked before, and whoever wrote meanwhile, a batch is the same
// slice of the list, and is short only at its end.
func TestBatchesInAnyOrderAndRepetition(t *testing.T) { //nolint:paralleltest // It sets rapid's flags.
	testenv.SeedRapid(t, 12)
	location := testenv.SQLite(t)
	writer := newEHS(t, location, evoters.Config{})
	sizes := []int64{1, 7, 1000, 1300}
	var readers []*ehs
	for _, size := range sizes {
		// The cache holds two pages, so they come and go.
		readers = append(readers, newEHS(t, location, evoters.Config{BatchMaxSize: int(size), CacheBytes: 280_000}))
	}
	elections := 0
	rapid.Check(t, func(rt *rapid.T) {
		elections++
		election := fmt.Sprint("E", elections)
		offset := int64(elections) // Each election gets other voters, so a page of the wrong one would show.
		var list []evote.Fact
		grow := func(rt *rapid.T) {
			last := int64(len(list))
			count := rapid.SampledFrom([]int64{0, 1, 2, 499, 998, 1000}).Draw(rt, "votes")
			votes := voters.Votes(offset+last+1, offset+last+count)
			writer.fill(election, votes)
			for _, vote := range votes {
				list = append(list, evote.Fact{SeqNo: int64(len(list) + 1), Vote: vote})
			}
		}
		ask := func(rt *rapid.T) {
			last := int64(len(list))
			reader := rapid.IntRange(0, len(sizes)-1).Draw(rt, "reader")
			anywhere := rapid.Int64Range(1, last+2)
			nearPageEnd := rapid.Int64Range(995, 1003)
			nearListEnd := rapid.Int64Range(max(1, last-2), last+1)
			from := rapid.OneOf(anywhere, nearPageEnd, nearListEnd).Draw(rt, "from")
			getBatch := readers[reader].draftBatch
			if rapid.Bool().Draw(rt, "live") {
				getBatch = readers[reader].liveBatch
			}
			facts, status := getBatch(election, from)
			if from > last {
				require.Equal(rt, http.StatusNotFound, status)
				return
			}
			require.Equal(rt, list[from-1:min(from-1+sizes[reader], last)], facts)
		}
		grow(rt)
		rt.Repeat(map[string]func(*rapid.T){"grow": grow, "ask": ask, "ask again": ask, "ask once more": ask})
	})
}

func TestCacheFollowsADatabaseThatWasPutBack(t *testing.T) {
	t.Parallel()
	location := testenv.SQLite(t)
	reader := newEHS(t, location, evoters.Config{})
	writer := newEHS(t, location, evoters.Config{})
	writer.fill("RK", voters.Votes(1, 1001))
	facts, _ := reader.liveBatch("RK", 1)
	require.Equal(t, voters.Facts(1, 1000), facts)

	const putBack = `
		DELETE FROM evoters_facts WHERE seq_no > 999;
		UPDATE evoters_elections SET last_seq_no = 999, digest = (SELECT digest FROM evoters_facts WHERE seq_no = 999)`
	require.NoError(t, testenv.ExecSQL(t, location, putBack))
	writer.fill("RK", voters.Votes(5001, 5003))
	for range 2 {
		facts, _ = reader.liveBatch("RK", 1)
		require.Equal(t, append(voters.Facts(1, 999), evote.Fact{SeqNo: 1000, Vote: voters.Vote(5001)}), facts)
	}
}
