package sheet

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
)

// written returns a table with the column "n" and the column "=text", which has one of the texts in each row.
func written(t *testing.T, format Format, texts ...string) *bytes.Buffer {
	t.Helper()
	s, err := New()
	require.NoError(t, err)
	defer s.Close()
	for _, text := range texts {
		require.NoError(t, s.Add([]string{text, "7"}))
	}
	var out bytes.Buffer
	require.NoError(t, s.Write(&out, format, []Column{{Heading: "n", Cell: 1}, {Heading: "=text", Cell: 0}}))
	return &out
}

func TestCSVKeepsASpreadsheetFromRunningOrConvertingAText(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"Šťastný Žižkov":   "Šťastný Žižkov",
		"2025":             "2025",
		"2025-03-01":       "2025-03-01",
		"100,- Kč":         "100,- Kč",
		"a;b":              `"a;b"`,
		"00177041":         `"=""00177041"""`,
		"123456789012":     `"=""123456789012"""`,
		"12/3":             `"=""12/3"""`,
		"1E5":              `"=""1E5"""`,
		"+420 601 000 000": `"=""+420 601 000 000"""`,
		"=SUM(A1)":         "'=SUM(A1)",
		"@SUM(A1)":         "'@SUM(A1)",
		"-2+3+cmd|x!A0":    "'-2+3+cmd|x!A0",
		"\t=1+1":           "'\t=1+1",
		`1"&SUM(A1)&"`:     `"1""&SUM(A1)&"""`,
		"a,=SUM(A1),b":     "a,'=SUM(A1),b",
		"a\n=SUM(A1)":      "\"a\r\n'=SUM(A1)\"",
	} {
		require.Equal(t, "\ufeffn;'=text\r\n7;"+want+"\r\n", written(t, CSV, text).String())
	}
}

func TestAWorkbookHoldsEachTextAsItWasGiven(t *testing.T) {
	t.Parallel()
	texts := []string{"Šťastný & <Žižkov>", "00177041", "=SUM(A1)", "123456789012", " a\nb ", "_x0041_x0042_", "2025"}
	book, err := excelize.OpenReader(written(t, XLSX, texts...))
	require.NoError(t, err)
	rows, err := book.GetRows("Sheet1")
	require.NoError(t, err)
	want := [][]string{{"n", "=text"}}
	for _, text := range texts {
		want = append(want, []string{"7", text})
	}
	require.Equal(t, want, rows)
	types := map[string]excelize.CellType{"A8": excelize.CellTypeUnset, "B8": excelize.CellTypeInlineString}
	for cell, want := range types {
		cellType, err := book.GetCellType("Sheet1", cell)
		require.NoError(t, err)
		require.Equal(t, want, cellType, "only a column of nothing but integers has numbers")
	}
	for _, cell := range []string{"B1", "B4"} {
		formula, err := book.GetCellFormula("Sheet1", cell)
		require.NoError(t, err)
		require.Empty(t, formula)
	}
}

func TestRowsThatDoNotFitGoOnFurtherSheets(t *testing.T) {
	t.Parallel()
	rows := func(yield func([]string, error) bool) {
		_ = yield([]string{"a"}, nil) && yield([]string{"b"}, nil) && yield([]string{"c"}, nil)
	}
	var out bytes.Buffer
	small := workbook{headings: []string{"letter"}, isNumeric: []bool{false}, rows: 3, perSheet: 2}
	require.NoError(t, small.write(&out, rows))
	book, err := excelize.OpenReader(&out)
	require.NoError(t, err)
	require.Equal(t, []string{"Sheet1", "Sheet2"}, book.GetSheetList())
	second, err := book.GetRows("Sheet2")
	require.NoError(t, err)
	require.Equal(t, [][]string{{"letter"}, {"c"}}, second)
}

func TestATableWithoutRowsHasItsHeadings(t *testing.T) {
	t.Parallel()
	book, err := excelize.OpenReader(written(t, XLSX))
	require.NoError(t, err)
	rows, err := book.GetRows("Sheet1")
	require.NoError(t, err)
	require.Equal(t, [][]string{{"n", "=text"}}, rows)
}

func TestATextThatIsTooLongForACellIsCutAndMarked(t *testing.T) {
	t.Parallel()
	fits := strings.Repeat("ž", maxCellLength)
	require.Contains(t, written(t, CSV, fits).String(), ";"+fits+"\r\n")
	require.Contains(t, written(t, CSV, fits+"ž").String(), ";"+fits+cutMark+"\r\n")
}

func TestTheTemporaryFileHasNoName(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	s, err := New()
	require.NoError(t, err)
	defer s.Close()
	files, err := os.ReadDir(folder)
	require.NoError(t, err)
	require.Empty(t, files)

	t.Setenv("TMPDIR", filepath.Join(folder, "missing"))
	_, err = New()
	require.ErrorContains(t, err, "set TMPDIR")
}
