package bulk_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/bulk"
)

const nameTemplate = `<Dotaz xmlns="urn:example:x999"><Ico>{{ico}}</Ico><Nazev>{{nazev}}</Nazev></Dotaz>`

// misreadable has, for each encoding, a name whose bytes can be taken for another encoding's.
var misreadable = map[string]string{
	"iso-8859-2": "Šťastný Žižkov",
	"cp852":      "Tomáš Dvořáček",
	"x-mac-ce":   "Dvořák",
	"kamenicky":  "Růžena Černá",
}

func savedAs(t *testing.T, label, text string) string {
	t.Helper()
	page, err := textfile.Lookup(label)
	require.NoError(t, err)
	saved, err := page.NewEncoder().String(text)
	require.NoError(t, err)
	return saved
}

func rowsWithName(name string) string { return "ico;nazev\n99000008;" + name + "\n" }

// requestWithName has nothing outside ASCII but the name, which leaves the least to tell its encoding by.
func requestWithName(format func(registers.Request) []byte, name string) string {
	request := registers.Request{ID: "1", Template: nameTemplate, Rows: rowsWithName(name)}
	plain := strings.NewReplacer(registers.Requester.Subject, "s", registers.Requester.Purpose, "p")
	return plain.Replace(string(format(request)))
}

func TestUploadedCzechArrivesAsWrittenOrIsRefused(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	post := func(id, rows, encoding string) apitest.Response {
		upload := apitest.Decode[gen.Upload](f.api.Post("/uploads", rows).Expect(201))
		document := string(registers.Request{ID: id, Template: nameTemplate, Uploads: []string{upload.UploadID}}.JSON())
		if encoding != "" {
			document = strings.Replace(document, `"uploads"`, `"encoding": "`+encoding+`", "uploads"`, 1)
		}
		return f.api.Post("/requests", document)
	}
	requireArrival := func(answer apitest.Response, name string) {
		id := apitest.Decode[gen.Receipt](answer.Expect(202)).RequestID
		f.await(id)
		f.api.Get("/requests/"+id+"/parts/1").Expect(200, name) // The stand-in repeats the payload in its answer.
	}
	for label, name := range misreadable {
		rows := savedAs(t, label, rowsWithName(name))
		require.Regexp(t, "may be "+label+".*name it in the request's encoding", reasons(post("no "+label, rows, "")))
		requireArrival(post(label, rows, label), name)
	}
	requireArrival(post("passes for UTF-8", savedAs(t, "windows-1250", rowsWithName("Úžice")), ""), "Úžice")
	misnamed := post("misnamed", savedAs(t, "windows-1250", rowsWithName("Šťastný")), "iso-8859-2")
	require.Contains(t, reasons(misnamed), "2 nazev: is garbled")
}

// Every channel but JSON through the API reads a document as [bulk.ReadFile] does.
func TestCzechInADocumentIsReadAsWrittenOrRefused(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	for label, name := range misreadable {
		asXML := requestWithName(registers.Request.XML, name)
		for _, document := range []string{asXML, requestWithName(registers.Request.JSON, name)} {
			_, verdict := check(t, []byte(savedAs(t, label, document)))
			require.Len(t, verdict.Reasons, 1, label)
			require.Regexp(t, "may be "+label+".*save it as UTF-8", verdict.Reasons[0].Message)
		}
		draft, verdict := check(t, []byte(savedAs(t, label, strings.Replace(asXML, "UTF-8", label, 1))))
		require.Contains(t, verdict.FirstPayload, name)
		require.Equal(t, label, draft.DocumentEncoding())
	}
	_, verdict := check(t, []byte(savedAs(t, "windows-1250", requestWithName(registers.Request.XML, "Úžice"))))
	require.Contains(t, verdict.FirstPayload, "Úžice")
}

func TestJSONThatPassesForUTF8IsRefused(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	inRow := requestWithName(registers.Request.JSON, "Úžice")
	require.Contains(t, reasons(f.api.Post("/requests", savedAs(t, "windows-1250", inRow))), "nazev: is garbled")

	inHeader := strings.NewReplacer(`"tester"`, `"Dvořák"`, `"1"`, `"2"`).
		Replace(requestWithName(registers.Request.JSON, "a"))
	require.Contains(t, reasons(f.api.Post("/requests", savedAs(t, "x-mac-ce", inHeader))), "user: is garbled")
}

func TestShortICOs(t *testing.T) {
	t.Parallel()
	checkICOs := func(write bool, icos ...string) bulk.Verdict {
		rows := "ico\n" + strings.Join(icos, "\n")
		_, verdict := check(t, registers.Request{ID: "1", Write: write, Rows: rows}.JSON())
		return verdict
	}
	for _, short := range []string{"80390", "1", "0080390"} {
		read := checkICOs(false, "00990019", short)
		require.Len(t, read.Warnings, 1)
		require.Contains(t, read.Warnings[0], "in row 3, though row 2 has its leading zeros")

		write := checkICOs(true, short, "00990019")
		require.Len(t, write.Reasons, 1)
		require.EqualValues(t, 2, write.Reasons[0].Row)
		require.Contains(t, write.Reasons[0].Message, "a digit may be missing")
	}
	allLost := checkICOs(true, "990019", "99000008", "80390")
	require.Equal(t, "00990019", allLost.FirstICO)
	const mended = "The IČO has fewer than 8 digits in 2 rows (row 2, row 4), and is given leading zeros."
	require.Equal(t, []string{mended}, allLost.Warnings)
	require.Empty(t, checkICOs(true, "00990019", "000 80 390", "99000008").Warnings)
}

func TestACheckWarnsOfWhatMayNotBeMeant(t *testing.T) {
	t.Parallel()
	const store = "00000000-0000-4000-8000-000000000001"
	for want, request := range map[string]registers.Request{
		"repeated in row 4 as in row 2.":   {Rows: "ico\n99000008\n99000016\n990 00 008"},
		"repeated in row 3 as in row 2.":   {People: true, Rows: "aifo" + strings.Repeat("\n"+registers.AIFO(1), 2)},
		"repeated in row 4 as in row 3.":   {People: true, AIFOStore: store, Rows: "aifo\n1\n2\n2"},
		"damaged the text in row 2 in naz": {Template: nameTemplate, Rows: rowsWithName("Dvo?ák")},
	} {
		request.ID = "1"
		_, verdict := check(t, request.JSON())
		require.Len(t, verdict.Warnings, 1, want)
		require.Contains(t, verdict.Warnings[0], want)
	}

	draft, _ := check(t, registers.Request{ID: "1", Template: nameTemplate}.JSON())
	ambiguous := savedAs(t, "cp852", rowsWithName("Výstup"))
	rows, err := textfile.FromBytes([]byte(ambiguous), textfile.Options{CodePages: textfile.Czech})
	require.NoError(t, err)
	verdict, err := bulk.Check(t.Context(), draft.WithFile(rows), 10)
	require.NoError(t, err)
	require.Contains(t, strings.Join(verdict.Warnings, " "), "to tell windows-1250 from cp852")
}

func TestAnUnclearEncodingIsRefusedByDataBox(t *testing.T) {
	t.Parallel()
	p := newWithDataBox(t, testenv.SQLite(t), nil)
	document := savedAs(t, "iso-8859-2", requestWithName(registers.Request.XML, "Šťastný Žižkov"))
	id := p.isds.Deliver(dataMessage(ourBox, []byte(document)))
	p.runDataBox()
	_, status := p.replies(id, 1)
	require.Regexp(t, "may be iso-8859-2.*XML declaration", status.Reasons[0].Message)
}
