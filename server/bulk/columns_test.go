package bulk_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/format/tabular/xlsxtest"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

const yearTemplate = `<D><I>{{ico}}</I><R>{{rok}}</R></D>`

// firstPage waits until a request is processed.
func (f *installation) firstPage(id string) bulkresults.ItemPage {
	f.t.Helper()
	f.await(id)
	return apitest.Decode[bulkresults.ItemPage](f.api.Get("/requests/" + id + "/items").Expect(200))
}

func TestOtherColumnsComeBackFromEachFormOfRows(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	const record = `{"Spis": "12/3", "IČO": 6947, "Rok": 2025, "note": "Žluťoučký"}`
	for form, file := range map[string]string{
		"CSV":        savedAs(t, "windows-1250", "Spis;IČO;Rok;note\r\n12/3;6947;2025;Žluťoučký\r\n"),
		"JSON":       `{"count": 1, "rows": [` + record + `]}`,
		"JSON Lines": record,
		"workbook": xlsxtest.New(t,
			[]any{"Spis", "IČO", "Rok", "note"},
			[]any{"12/3", 6947, 2025, "Žluťoučký"},
		).Content(),
	} {
		upload := apitest.Decode[gen.Upload](f.api.Post("/uploads", file).Expect(201))
		id := f.submit(registers.Request{ID: form, Template: yearTemplate, Uploads: []string{upload.UploadID}})
		page := f.firstPage(id)
		require.Equal(t, []string{"Spis", "rok", "note"}, page.Columns, form)
		require.Equal(t, []string{"12/3", "2025", "Žluťoučký"}, page.Items[0].Values, form)
		f.api.Get("/requests/"+id+"/table").Expect(200, "row;ico;Spis;rok;note;outcome;", `12/3""";2025;Žluťoučký;ok;`)
	}
}

func TestOtherColumnsAreRetriedAndPurgedButNeverSent(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		f.watch = func(service string, body *xmldoc.Element) {
			if strings.Contains(string(body.Document()), "private") {
				t.Errorf("%s was sent another column", service)
			}
		}
		f.registers.Behave(refuseSome)
		request := people("1", 0)
		request.Template = `<D><A>{{aifo}}</A><R>{{rok}}</R></D>`
		request.Rows = fmt.Sprintf("private,aifo,rok,%s\n", registers.AIFO(7)) +
			fmt.Sprintf(`private 1,%[1]s,"x,""o"":[",%[1]s`+"\n", registers.AIFO(1)) +
			fmt.Sprintf("private 2,%s,2026,see %s and 12345678901\n", registers.AIFO(2), registers.AIFO(8))
		id, _ := f.queue(request)
		require.NoError(t, testenv.ExecSQL(t, f.location,
			`UPDATE bulk_items SET content = NULL WHERE content LIKE '%private%'`), "the processor carries none")

		f.run()
		columns := []string{"private", "rok", "***"}
		const second = "3 [private 2 2026 see *** and 12345678901]"
		require.Equal(t, columns, f.firstPage(id).Columns)
		require.Equal(t, []string{`2 [private 1 x,"o":[ ***]`, second}, f.listedItems(id, ""))
		requireNoKeptRow(t, f, registers.AIFO(1))

		retry := f.retry(id, "{}").RequestID
		require.Equal(t, columns, f.firstPage(retry).Columns)
		require.Equal(t, []string{second}, f.listedItems(retry, ""))

		_, err := f.service.Purge(t.Context(), time.Now().Add(time.Minute))
		require.NoError(t, err)
		requireNoKeptRow(t, f, "")
		require.NoError(t, testenv.ExecSQL(t, f.location,
			`UPDATE bulk_requests SET definition = NULL WHERE definition LIKE '%private%'`), "the headings are gone")
	})
}

func TestNoOtherColumnGetsARequestRejected(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		f.run()
		long := strings.Repeat("č", 10_000)
		request := people("1", 0)
		request.Rows = fmt.Sprintf(`{"aifo": %q, "x": "a\u0000b\u001bc", "x": "DvoĹ™Ăˇk", "": 1, %q: 2}`+"\n",
			registers.AIFO(1), long)
		request.Rows += fmt.Sprintf(`{"aifo": %q, "x": %q, "x": %[3]q, "": %[3]q, %[3]q: 2}`,
			registers.AIFO(2), long[:2*9990]+registers.AIFO(3)+long, long)

		page := f.firstPage(f.submit(request))
		require.Equal(t, []string{"x", "x[2]", "column 4", long[:2*200] + "[cut]"}, page.Columns)
		require.Equal(t, []string{"a b c", "DvoĹ™Ăˇk", "1", "2"}, page.Items[0].Values)
		cut := []string{long[:2*9990] + "***" + long[:2*7] + "[cut]", long, long[:2*9995] + "[cut]", "[cut]"}
		require.Equal(t, cut, page.Items[1].Values)
		_, verdict := check(t, request.JSON())
		require.Contains(t, strings.Join(verdict.Warnings, " "), "too much text in row 2")

		wide := registers.Request{ID: "2", Rows: "ico" + strings.Repeat(",x", 201) + "\n00006947,first"}
		page = f.firstPage(f.submit(wide))
		require.Len(t, page.Columns, 200)
		require.Equal(t, append([]string{"first"}, make([]string, 199)...), page.Items[0].Values)
		_, verdict = check(t, wide.JSON())
		require.Contains(t, strings.Join(verdict.Warnings, " "), "more than 200 columns")
	})
}

func TestARepeatHasTheFingerprintThatTheReleaseStored(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	request := registers.Request{ID: "1", Template: yearTemplate, Rows: "spis,ico,rok\nA1,00006947,2025"}
	id := f.submit(request)
	// The released binary stored this for the same request.
	const released = "7ba92b12433ac98a92890295137dcb6617fffdaf0e235db602dbd59cc0d94e50"
	require.NoError(t, testenv.ExecSQL(t, f.location, `UPDATE bulk_requests SET fingerprint = x'`+released+`'`))
	require.Equal(t, id, f.submit(request))
}
