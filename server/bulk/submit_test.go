package bulk_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestARepeatGetsTheFirstAnswer(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		request := companies("č. 1", 1500)
		answers := make([]apitest.Response, 3)
		var racing errgroup.Group
		for i := range answers {
			racing.Go(func() (err error) {
				answers[i], err = f.api.Try(http.MethodPost, "/requests", string(request.JSON()))
				return err
			})
		}
		require.NoError(t, racing.Wait())
		first := answers[0].Expect(202).Body
		f.run()
		require.Equal(t, allSucceeded(1500), f.await(apitest.Decode[gen.Receipt](answers[0]).RequestID).Counts)

		asXML := string(request.XML())
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(asXML)
		windows, _ := charmap.Windows1250.NewEncoder().String(strings.ReplaceAll(asXML, "\n", "\r\n"))
		answers = append(answers,
			f.postXML(asXML),
			f.postXML(utf16),
			f.postXML(windows),
			f.api.Post("/requests", "\ufeff"+string(request.JSON())),
		)
		for _, repeat := range answers {
			require.Equal(t, first, repeat.Expect(202).Body)
		}
		f.post(companies("č. 1", 3)).Expect(409, "content differs")
		require.EqualValues(t, 1, f.monitor().Requests.Processed)
	})
}

func TestRejectionsNameStepRowAndColumn(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	aifo := registers.AIFO(1)
	ico := registers.ICO(1)
	one := "ico\n" + ico
	store := f.registers.AddStore([]egov.AIFOLink{{Local: 1, Global: aifo}, {Local: 2, Status: "AifoCilNeexistuje"}})
	for i, tc := range []struct {
		request registers.Request
		want    string
	}{
		{registers.Request{}, "formal control 0 data: there are no data rows"},
		{registers.Request{Rows: "ico\n"}, "formal rows 0 : there are no data rows"},
		{
			registers.Request{Rows: one, Context: "ROS", Write: true},
			"formal control 0 operation: ISZR can only be read",
		},
		{registers.Request{Rows: one, Context: "ROB"}, "formal control 0 context"},
		{registers.Request{Rows: one, Template: "<a>{{rok}}</a>"}, "formal rows 1 : the header lacks the column rok"},
		{registers.Request{Rows: one, Template: "<a><b></a>"}, "formal template 0 template: line 1: not well-formed"},
		{registers.Request{Rows: one, Template: "<{{ico}}/>"}, "not well-formed"},
		{
			registers.Request{Rows: one, Template: "<a><![CDATA[{{ico}}]]></a>"},
			"cannot stand in a comment, a CDATA section",
		},
		{registers.Request{Rows: one, Template: `<a xmlns="{{ico}}"/>`}, "cannot stand in a namespace"},
		{registers.Request{Rows: one, Template: "<a>{{ico}</a>"}, "placeholder is malformed"},
		{registers.Request{Rows: one, Template: "<a>{{aifo}}</a>"}, "cannot be mixed"},
		{registers.Request{Rows: "ico,x\n" + ico + ",a\x01b", Template: "<a>{{x}}</a>"}, "formal bad_value 2 x"},
		{registers.Request{Rows: "ico,x\n" + ico + ",VzorovĂ˝", Template: "<a>{{x}}</a>"}, "formal bad_value 2 x"},
		{registers.Request{Rows: one + ",surplus"}, "formal rows 2 : it has more cells"},
		{registers.Request{Uploads: []string{strings.Repeat("0", 64)}}, "formal unknown_upload 0 uploads"},
		{registers.Request{Uploads: []string{"http://127.0.0.1:1/rows.csv"}}, "formal schema 0 uploads"},
		{companies("", 10_001), "formal too_large 10002"},
		{
			registers.Request{Rows: "ico\n12345678", DataItems: "Jmeno Tajne"},
			"permission item_not_permitted 0 dataItems: the data item Tajne",
		},
		{
			registers.Request{Rows: one + "\n12345678\n\n\"6,84E+07\"\n" + aifo},
			"substantive bad_ico 3 ico: the IČO's check digit is wrong\nsubstantive bad_ico 5 ico: is in scientific",
		},
		{registers.Request{Rows: "ico;aifo\n" + ico + ";\n;" + aifo}, "substantive mixed_subjects 3"},
		{
			registers.Request{Rows: "aifo\n" + aifo + "\n" + ico + "\n" + aifo[1:], People: true},
			"substantive mixed_subjects 3 aifo",
		},
		{
			registers.Request{Rows: "aifo\n1\n3", People: true, AIFOStore: store},
			"substantive bad_aifo 3 aifo: the AIFO store or map has no such",
		},
		{registers.Request{People: true, AIFOStore: store}, "local number 2 stands for no AIFO AifoCilNeexistuje"},
		{
			registers.Request{People: true, AIFOStore: "00000000-0000-4000-8000-000000000000"},
			"substantive aifo_store 0 aifoStore: the AIFO store cannot be read: NENALEZENO",
		},
	} {
		tc.request.ID = fmt.Sprint(i)
		answer := f.post(tc.request)
		require.Contains(t, reasons(answer), tc.want)
		require.NotContains(t, answer.Body+f.log.String(), aifo[1:])

		id := apitest.Decode[gen.Receipt](answer).RequestID
		require.Equal(t, gen.StateRejected, f.status(id).State)
		f.api.Get("/requests/"+id+"/parts/1").Expect(200, `"outcome":"rejected"`, `"reasons":[{`)
		require.Equal(t, answer.Body, f.post(tc.request).Body)
	}
}

func TestMalformedAndOversizedDocuments(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	f := newFAIS(t, testenv.SQLite(t))
	good := string(companies("1", 1).XML())
	for _, tc := range []struct{ document, want string }{
		{strings.Replace(good, "<BulkR", `<!DOCTYPE a [<!ENTITY b "c">]><BulkR`, 1), "a DOCTYPE is not allowed"},
		{strings.Repeat("<a>", 3_000_000), "nested more than 100 deep"},
		{"<Other/>", "want a BulkRequest"},
		{
			strings.Replace(good, "<User>tester</User>", "", 1),
			"line 3: Element 'Purpose': This element is not expected. Expected is ( User )",
		},
		{strings.Replace(good, "<User>tester</User>", "<User> </User>", 1), "Element 'User'"},
	} {
		require.Contains(t, reasons(f.postXML(tc.document)), tc.want)
	}
	require.Contains(t, reasons(f.api.Post("/requests", `{"header":{"ais":"x"}}`)), `property "control" is missing`)
	deepJSON := `{"a":` + strings.Repeat("[", 1_000_000)
	f.api.Post("/requests", deepJSON).Expect(400, "nested more than 10000 deep")
	f.postXML(good).Expect(202) // None of those has used up the id.

	oversized := strings.Repeat(" ", server.DefaultMaxBodyBytes+1)
	answer, err := f.api.With("Expect", "100-continue").Try(http.MethodPost, "/requests", oversized)
	require.NoError(t, err)
	answer.Expect(413)
}

func TestRowValuesEnterTheTemplateAsText(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	const hostile = `</a><b x='1'>&amp; ]]> "{{ico}}" Ř`
	items := f.items(f.submit(registers.Request{
		ID: "1", Template: `<?xml version="1.0"?><a v='{{ Poznámka }}' w="{{IČO}}">{{poznámka}}</a>`,
		Rows: "Seznam firem\nIČO;POZNÁMKA\n177041;\"" + strings.ReplaceAll(hostile, `"`, `""`) + `"`,
	}))
	echoed, err := xmldoc.Parse([]byte(items[0].Answers[0].XML))
	require.NoError(t, err)
	require.Empty(t, echoed.First().Children())
	require.Equal(t, hostile, echoed.Text("a"))
	require.Equal(t, hostile, echoed.First().Attr("v"))
	require.Equal(t, "00177041", echoed.First().Attr("w"))
	require.EqualValues(t, 3, items[0].Row)
}

func TestRowsFromUploadsCutAnywhere(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		f.run()
		encoder := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
		file, _ := encoder.String(registers.Rows("ičo", registers.ICO, 1, 30))
		request := registers.Request{ID: "1"}
		for _, piece := range []string{file[:1], file[1:101], file[101:]} {
			upload := apitest.Decode[gen.Upload](f.api.Post("/uploads", piece).Expect(201))
			request.Uploads = append(request.Uploads, upload.UploadID)
		}
		require.Contains(t, reasons(f.other.Post("/requests", string(request.JSON()))), "somebody else's")
		for i, item := range f.items(f.submit(request)) {
			require.Equal(t, registers.ICO(i+1), *item.Ico)
		}

		big := apitest.Decode[gen.Upload](f.api.Post("/uploads", strings.Repeat("x", 1<<20+1)).Expect(201))
		require.Contains(t, reasons(f.post(registers.Request{ID: "2", Uploads: []string{big.UploadID}})), "too_large")
		f.api.Post("/uploads", strings.Repeat("y", 7<<20)).Expect(429)
	})
}

func TestARequesterSeesAndUsesOnlyWhatIsItsOwn(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	request := companies("shared id", 1)
	posing := f.other.Post("/requests", string(request.JSON()))
	require.Contains(t, reasons(posing), "permission not_registered")
	f.api.Get("/requests/" + apitest.Decode[gen.Receipt](posing).RequestID).Expect(404)

	id := f.submit(request)
	f.api.Get("/requests?aisRequestId=shared+id").Expect(200, id)
	f.other.Get("/requests?aisRequestId=shared+id").Expect(200, `"rejected"`)
	f.other.Get("/requests/" + id).Expect(404)
	f.other.Get("/requests/" + id + "/parts/1").Expect(404)
	f.other.Post("/requests/"+id+"/cancel", "").Expect(404)
	f.api.Get("/requests").Expect(400)
	f.api.Get("/requests?dataMessageId=%00").Expect(404)
	f.api.With(xroad.HeaderClient, "TEST/GOV/3/stranger").Get("/requests/" + id).Expect(403)
}

func TestPollingTooOften(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t), func(f *installation) {
			f.config.PollInterval = time.Hour
			f.config.PollBurst = 3
		})
		id := f.submit(companies("1", 1))
		rejected := apitest.Decode[gen.Receipt](f.api.Post("/requests", "{}")).RequestID
		f.api.Get("/requests/" + id).Expect(200)
		f.api.Get("/requests/"+id+"/parts/1").Expect(409, "0 of 1")
		node := f.anotherNode()
		_, err := node.Status(t.Context(), node.XRoadCaller(aisClient, ""), bulk.ByID(id))
		require.NoError(t, err)

		refused := f.api.Get("/requests/"+id).Expect(429, "polling too often")
		require.Regexp(t, `^3[56]\d\d$`, refused.Header.Get("Retry-After"))
		f.api.Get("/requests/" + id + "/parts/1").Expect(429)
		f.api.Get("/requests/" + rejected + "/parts/1").Expect(200)
		f.other.Get("/requests/" + id).Expect(404)
	})
}

func TestAnOutageOfISZRRejectsNothing(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	for _, trouble := range []registers.Behaviour{
		{Down: egov.ISZR},
		{Refuse: egov.Unavailable},
		{Refuse: egov.RegisterFailed},
		{Fault: true},
		{ServerFault: true},
	} {
		f.behaveAlways(trouble)
		require.NotEmpty(t, f.post(companies("1", 5)).Expect(503, "send it again").Header.Get("Retry-After"))
	}
	f.behaveAlways(registers.Behaviour{})
	before := f.registers.Answered()
	f.submit(companies("1", 5))
	require.Equal(t, before+1, f.registers.Answered(), "permissions are asked for once a request")
}

func TestPermissionsFromAFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "permissions.csv")
	write := func(rows string) {
		const header = "\ufeffOVM;Agenda;Činnost;AIS;Context;Operation;Data items\r\n"
		require.NoError(t, os.WriteFile(path, []byte(header+rows), 0o600))
	}
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.Permissions = bulk.MatrixFile(path) })
	write("99999994;X999;XR1;999001;X999.Firma;read;Jmeno, ObchodniNazev\r\n" +
		"99999994;X999;XR2;999001;*;read write;*\r\n")
	f.submit(companies("1", 1))
	writing := companies("2", 1)
	writing.Write = true
	require.Contains(t, reasons(f.post(writing)), "no_permission")
	require.Contains(t, reasons(f.post(people("3", 1))), "no_permission")

	write("99999994;X999;XR1;999001;*;delete;*\r\n")
	require.ErrorContains(t, bulk.MatrixFile(path).Check(), "row 2: operation")
	f.post(people("4", 1)).Expect(500)
	write("99999994;X999;XR1;999001;*;Read Write;*\r\n")
	f.submit(people("4", 1))
}

func TestRacingRepeatsOfSeveralChunksAreQueuedOnce(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		draft, err := bulk.ReadFile(companies("1", 1001).JSON())
		require.NoError(t, err)
		var racing errgroup.Group
		for range 2 {
			racing.Go(func() error {
				_, err := f.service.Submit(t.Context(), f.service.Operator(), draft)
				return err
			})
		}
		require.NoError(t, racing.Wait())
		for _, want := range []bool{true, true, false} {
			queued, err := f.config.Store.QueueChunk(t.Context())
			require.NoError(t, err)
			require.Equal(t, want, queued)
		}
		active, err := f.config.Store.Active(t.Context())
		require.NoError(t, err)
		require.Len(t, active, 1)
		require.EqualValues(t, 1001, active[0].Queued)
	})
}
