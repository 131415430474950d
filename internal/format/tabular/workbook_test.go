package tabular_test

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/tabular/xlsxtest"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

const sheetPart = "xl/worksheets/sheet1.xml"

var headings = []any{"code", "fullname"}

// withPart returns a container in which one part is replaced or added.
func withPart(t *testing.T, container, name, content string) string {
	t.Helper()
	var saved bytes.Buffer
	archive := zip.NewWriter(&saved)
	if container != "" {
		old, err := zip.NewReader(strings.NewReader(container), int64(len(container)))
		require.NoError(t, err)
		for _, part := range old.File {
			if part.Name != name {
				require.NoError(t, archive.Copy(part))
			}
		}
	}
	part, err := archive.Create(name)
	require.NoError(t, err)
	_, err = io.WriteString(part, content)
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	return saved.String()
}

// withRows returns a workbook that has the header, and then the given XML.
func withRows(t *testing.T, rows string) string {
	t.Helper()
	const header = `<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>`
	sheet := "<worksheet><sheetData>" + header + rows + "</sheetData></worksheet>"
	return withPart(t, xlsxtest.New(t, headings).Content(), sheetPart, sheet)
}

func TestAWorkbookIsForgivenWhatCSVIs(t *testing.T) {
	t.Parallel()
	book := xlsxtest.New(t, []any{"Read me"}).
		Sheet("Empty form", headings).
		Sheet("Data",
			[]any{"A title"}, nil,
			[]any{nil, "NIMI", " Code "},
			[]any{nil, " O\u0303, A\u00a0", 1, "a note beside the table"}, nil, []any{" "},
			[]any{nil, "NIMI", "Code"},
			[]any{nil, "'=B", `="02"`})
	require.NoError(t, book.File.AddChartSheet("Chart", &excelize.Chart{
		Type:   excelize.Col,
		Series: []excelize.ChartSeries{{Values: "Data!$C$4:$C$4"}},
	}))
	rows, numbers, err := read(book.Content())
	require.NoError(t, err)
	require.Equal(t, [][]string{{"1", "Õ, A", ""}, {"02", "=B", ""}}, rows)
	require.Equal(t, []int64{4, 8}, numbers)
}

func TestANumberIsReadAsShownButWithAllItsDigits(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		value any
		style excelize.Style
		want  string
	}{
		{value: 68, style: excelize.Style{CustomNumFmt: new("0000")}, want: "0068"},
		{value: 12.5, style: excelize.Style{NumFmt: 2}, want: "12.50"},
		{value: 44990, style: excelize.Style{NumFmt: 14}, want: "2023-03-05"},
		{value: 15001010023, style: excelize.Style{NumFmt: 11}, want: "15001010023"},
		{value: 15001010023, style: excelize.Style{NumFmt: 4}, want: "15001010023"},
		{value: 15001010023, style: excelize.Style{NumFmt: 49}, want: "15001010023"},
		{value: 15001010023, style: excelize.Style{CustomNumFmt: new("0.0E+00")}, want: "15001010023"},
		{value: 15001010023, style: excelize.Style{CustomNumFmt: new("00000000000")}, want: "15001010023"},
		{value: 123456789012345, style: excelize.Style{Font: &excelize.Font{Bold: true}}, want: "123456789012345"},
		{value: "0068", style: excelize.Style{NumFmt: 2}, want: "0068"},
	} {
		rows, _, err := read(xlsxtest.New(t, headings, []any{tc.value, "A"}).Style("A2", tc.style).Content())
		require.NoError(t, err)
		require.Equal(t, tc.want, rows[0][0])
	}
}

func TestAFormulaGivesItsResult(t *testing.T) {
	t.Parallel()
	rows, _, err := read(withRows(t, `
		<row><c><f>1+1</f><v>2</v></c><c t="str"><f>UPPER("a")</f><v>A</v></c><c t="e"><v>#N/A</v></c></row>
		<row><c><f>"0068"</f><v/></c><c t="inlineStr"><is><r><t>B</t></r><r><t>C</t></r></is></c></row>
		<row><c t="str"><f>IF(1,"")</f><v></v></c></row>`))
	require.NoError(t, err)
	require.Equal(t, [][]string{{"2", "A", ""}, {"0068", "BC", ""}}, rows)
}

func TestAWorkbookLosesNothingSilently(t *testing.T) {
	t.Parallel()
	row := []any{1, "A"}
	plain := xlsxtest.New(t, headings, row).Content()
	merged := xlsxtest.New(t, headings, row, []any{2})
	require.NoError(t, merged.File.MergeCell(xlsxtest.First, "B2", "B3"))
	encrypted, err := excelize.Encrypt([]byte(plain), &excelize.Options{Password: "invented"})
	require.NoError(t, err)
	for _, tc := range []struct{ content, cause string }{
		{xlsxtest.New(t, headings, row).Sheet("B", headings, row).Content(), "sheets 1 and 2 of the workbook both"},
		{xlsxtest.New(t).Sheet("B", headings, row).HideSheet("B").Content(), "sheet 2 of the workbook is hidden"},
		{xlsxtest.New(t, headings, row, row).HideRow(3).Content(), "row 3: it is hidden or filtered out"},
		{xlsxtest.New(t, []any{"code", "name"}, row).Content(), "row 1: the header lacks the column fullname"},
		{xlsxtest.New(t).Content(), "no header found"},
		{merged.Content(), "row 2: cell 2 is merged"},
		{withRows(t, `<row><c><f>1+1</f></c></row>`), "row 2: cell 1 is a formula whose result was not saved"},
		{withRows(t, `<row><c r="B2" t="e"><v>#REF!</v></c></row>`), "row 2: cell 2 shows an error"},
		{withRows(t, `<row><c><v>1</v></c></row><row><c><v>&</v></c></row>`), "is damaged"},
		{withRows(t, `<row r="3"/><row r="2"/>`), "is damaged"},
		{withRows(t, `<row><c t="s"><v>2</v></c></row>`), "is damaged"},
		{withPart(t, plain, sheetPart, ""), "is damaged"},
		{withPart(t, "", "xl/workbook.xml", "<workbook/>"), "is damaged"},
		{plain[:len(plain)/2], "damaged or cut short"},
		{string(encrypted), "one with a password"},
		{withPart(t, "", "mimetype", "application/vnd.oasis.opendocument.spreadsheet"), "(.ods)"},
		{withPart(t, "", "xl/workbook.bin", "x"), "(.xlsb)"},
		{withPart(t, "", "votes.csv", "code,fullname"), "extract its content"},
	} {
		_, _, err := read(tc.content)
		require.ErrorContains(t, err, tc.cause)
		_, explained := tabular.Unreadable(err)
		require.True(t, explained, tc.cause)
	}
}

func TestASmallWorkbookCannotClaimMuchMemory(t *testing.T) {
	t.Parallel()
	plain := xlsxtest.New(t, headings).Content()
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: 256<<20 + 1})
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	_, _, err = read(bomb.String())
	require.ErrorContains(t, err, "unpacked, it may take 256 MiB")

	styles := "<styleSheet>" + strings.Repeat("<xf/>", 500_001) + "</styleSheet>"
	_, _, err = read(withPart(t, plain, "xl/styles.xml", styles))
	require.ErrorContains(t, err, "too many strings, styles or formulas")

	long := `<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">` +
		"<si><t>code</t></si><si><t>fullname</t></si><si><t>" + strings.Repeat("a", 1<<20) + "</t></si></sst>"
	repeats := withRows(t, "<row>"+strings.Repeat(`<c t="s"><v>2</v></c>`, 257)+"</row>")
	_, _, err = read(withPart(t, repeats, "xl/sharedStrings.xml", long))
	require.ErrorContains(t, err, "row 2: its text is over the limit of 4 MiB")

	manyRows := withRows(t, strings.Repeat(`<row><c r="C1" t="s"><v>2</v></c></row>`, 257))
	_, _, err = read(withPart(t, manyRows, "xl/sharedStrings.xml", long))
	require.ErrorContains(t, err, "too large")
}

func TestAWorkbookIsNoText(t *testing.T) {
	t.Parallel()
	text, err := textfile.FromBytes([]byte(xlsxtest.New(t).Content()), textfile.Options{})
	require.NoError(t, err)
	_, err = text.Bytes()
	require.ErrorContains(t, err, "a spreadsheet, and text is wanted")
}
