package bulk_test

import (
	"fmt"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

func (f *installation) validXML(document string) *xmldoc.Element {
	f.t.Helper()
	testenv.NeedLibxml2(f.t)
	schema, err := xsd.Compile([]byte(f.api.Get("/schema").Expect(200).Body))
	require.NoError(f.t, err)
	root, err := xmldoc.Parse([]byte(document))
	require.NoError(f.t, err)
	require.Empty(f.t, schema.Validate(root))
	return root
}

func TestResultsComeInPartsWithTheSameBytesEveryTime(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		const limit = 10_000
		f := newFAIS(t, newDatabase(t), func(f *installation) { f.config.PartBytes = limit })
		f.run()
		id := f.submit(people("1", 30))
		parts := *f.await(id).Parts
		require.Greater(t, parts, 2)
		f.config.PartBytes = 1 << 20
		reconfigured := f.anotherNode()

		var positions, resultIDs []string
		for number := 1; number <= parts; number++ {
			path := fmt.Sprintf("/requests/%s/parts/%d", id, number)
			asXML := f.api.With("Accept", "application/xml").Get(path).Expect(200).Body
			asJSON := f.api.Get(path).Expect(200).Body
			require.LessOrEqual(t, max(len(asXML), len(asJSON)), limit)
			require.Equal(t, asXML, f.api.Get(path+"?format=xml").Body)
			require.Equal(t, asJSON, f.api.Get(path).Body) //nolint:testifylint // The bytes count.
			again, err := reconfigured.Part(t.Context(), reconfigured.Operator(), bulk.ByID(id), number)
			require.NoError(t, err)
			require.Equal(t, asXML, string(again.XML()))

			root := f.validXML(asXML)
			header := root.Find("Header")
			require.Equal(t, id, header.Text("RequestId"))
			require.Equal(t, "ok", header.Text("Outcome"))
			require.Equal(t, fmt.Sprint(number), header.Text("Part"))
			require.Equal(t, fmt.Sprint(parts), header.Text("Parts"))
			resultIDs = append(resultIDs, header.Text("ResultId"))
			for _, item := range root.All("Item") {
				positions = append(positions, item.Attr("position"))
				require.Equal(t, fmt.Sprint(len(positions)), item.Attr("position"))
				require.True(t, item.Find("Answer", "Ozvena", "Dotaz").Is("urn:example:x999", "Dotaz"))
			}
		}
		require.Len(t, positions, 30)
		require.Equal(t, resultIDs[0], resultIDs[parts-1])
		f.api.Get(fmt.Sprintf("/requests/%s/parts/%d", id, parts+1)).Expect(404)

		rejected := apitest.Decode[gen.Receipt](f.api.Post("/requests", `{"<":1}`)).RequestID
		require.NotEmpty(t, f.validXML(f.api.Get("/requests/"+rejected+"/parts/1?format=xml").Body).All("Reason"))
		longTemplate := "<a>" + strings.Repeat("x", limit) + "</a>"
		tooLarge := registers.Request{ID: "2", Rows: "ico\n177041", Template: longTemplate}
		require.Equal(t, "ANSWER_TOO_LARGE", *f.items(f.submit(tooLarge))[0].Code)
	})
}

func TestAIFOsComeBackItemByItem(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	want := func(n int) []egov.AIFOLink {
		relative := egov.AIFOLink{Local: 2, Global: registers.RelativeOf(registers.AIFO(n))}
		return []egov.AIFOLink{aifoLink(1, n), relative}
	}
	for i, item := range f.items(f.submit(people("map", 3))) {
		require.NotEmpty(t, item.GsbZadostID)
		links := want(i + 1)
		wantMap := []gen.AifoLink{{Local: 1, Aifo: &links[0].Global}, {Local: 2, Aifo: &links[1].Global}}
		require.Equal(t, wantMap, item.AifoMap)
	}

	// The subjects come from a store, and the answers' AIFOs go to stores, through an outage of E175.
	var refusals atomic.Int64
	f.registers.Behave(func(call registers.Call) (b registers.Behaviour) {
		if call.Service == "E175" && refusals.Add(1) <= 4 {
			b.Down = egov.ISZR
		}
		return b
	})
	request := people("store", 0)
	request.Rows = "localAifo\n30\n10\n20"
	request.Write = true
	request.StoreAIFOs = true
	request.AIFOStore = f.registers.AddStore([]egov.AIFOLink{aifoLink(30, 1), aifoLink(10, 2), aifoLink(20, 3)})
	id := f.submit(request)
	for i, item := range f.items(id) {
		require.Equal(t, gen.ItemOutcomeOk, item.Outcome, "the write was not tried again")
		require.Equal(t, want(i+1), f.registers.Store(*item.AifoStore))
		require.Contains(t, item.Answers[0].XML, fmt.Sprintf("<Subjekt>%d</Subjekt>", *item.LocalAifo))
	}
	require.NotRegexp(t, `[A-Za-z0-9+/]{23}=`, f.api.Get("/requests/"+id+"/parts/1?format=xml").Body+f.log.String())
}

func TestCallsToISZRFitTheOfficialSchemasAndNameTheRequester(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	schemas := map[string]string{}
	for service, name := range map[string]string{
		"E03":  "RobCtiAifo",
		"E20":  "RosCtiIco",
		"E175": "UlozMapaAifo",
		"E176": "PodejMapaAifo",
		"E227": "VypisOpravneniPolozky",
	} {
		schemas[service] = "czech/egon/egon/xsd/Iszr" + name + ".xsd"
	}
	var checked sync.Map
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
		f.watch = func(service string, body *xmldoc.Element) {
			testenv.AssertOfficial(t, schemas[service], body)
			checked.Store(body.Name, true)
		}
	})
	made := f.record(func(_ registers.Call, earlier int) registers.Behaviour {
		return registers.Behaviour{LoseAnswer: earlier == 0}
	})
	f.run()
	store := f.registers.AddStore([]egov.AIFOLink{{Local: 7, Global: registers.AIFO(1)}})
	id := f.submit(registers.Request{
		ID:         "1",
		Context:    "ROB",
		People:     true,
		DataItems:  "Jmeno",
		AIFOStore:  store,
		StoreAIFOs: true,
	})
	person := f.items(id)[0]
	require.Contains(t, person.Answers[0].XML, "Zkušební")
	f.admin.Get("/admin/bulk/v1/requests?id="+*person.IszrZadostID).Expect(200, id)
	fromROS := f.submit(registers.Request{ID: "2", Context: "ROS", Rows: "ico\n177041\n" + registers.ICO(1)})
	require.Len(t, f.items(fromROS), 2)

	count := 0
	for range checked.Range {
		count++
	}
	require.Equal(t, 2*len(schemas), count, "each service's request and response")
	call := made.list()[0]
	require.Equal(t, registers.Requester, call.Requester)
	require.Equal(t, id, call.TransactionID)
	require.True(t, call.PermissionsProven)
	require.Contains(t, f.log.String(), `"transaction_id":"`+id)
}

func TestSearch(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		f.api = f.api.With(xroad.HeaderID, "the call")
		done := f.submit(companies("first", 3))
		f.api = f.api.With(xroad.HeaderID)
		stop := f.run()
		item := f.items(done)[2]
		stop()
		waiting := f.submit(companies("second", 3))

		search := func(query string) (ids []string, next *int64) {
			answer := f.admin.WithToken("viewer").Get("/admin/bulk/v1/requests?" + query).Expect(200)
			page := apitest.Decode[bulkadmin.Requests](answer)
			for _, request := range page.Requests {
				ids = append(ids, request.Status.RequestID)
			}
			return ids, page.Next
		}
		at := url.QueryEscape(f.status(waiting).ReceivedAt.Format(time.RFC3339Nano))
		for query, want := range map[string][]string{
			"":                          {waiting, done},
			"unfinished=true":           {waiting},
			"from=" + at:                {waiting},
			"to=" + at:                  {done},
			"id=nothing":                nil,
			"id=" + done:                {done},
			"id=first":                  {done},
			"id=the+call":               {done},
			"id=" + item.AgendaZadostID: {done},
			"id=" + strings.ToUpper(*item.GsbZadostID): {done},
		} {
			got, _ := search(query)
			require.Equal(t, want, got, query)
		}
		_, next := search("limit=1")
		got, next := search(fmt.Sprint("limit=1&before=", *next))
		require.Equal(t, []string{done}, got)
		require.Nil(t, next)
		f.admin.Get("/admin/bulk/v1/requests/"+done).Expect(200, `"channel":"x-road"`, `"callId":"the call"`)
	})
}

func TestAPurgedRequestIsStillNotCarriedOutTwice(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t), func(f *installation) { f.config.Retention = time.Millisecond })
		f.run()
		request := people("1", 5)
		request.Write = true
		id := f.submit(request)
		waitFor(t, "the purge", func() bool { return f.status(id).Purged })
		f.api.Get("/requests/" + id + "/parts/1").Expect(410)
		require.Equal(t, id, f.submit(request))
		require.Equal(t, allSucceeded(5), f.status(id).Counts)

		_, err := f.service.Purge(t.Context(), time.Now())
		require.NoError(t, err)
		if !strings.HasPrefix(f.location, "postgres:") {
			require.NotContains(t, testenv.Output(t, "cat", f.location, f.location+"-wal"), registers.AIFO(1))
		}
	})
}
