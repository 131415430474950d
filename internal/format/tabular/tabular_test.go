package tabular_test

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

var columns = []tabular.Column{
	{Name: "code"},
	{Name: "fullname", Aliases: []string{"nimi"}},
	{Name: "note", Optional: true},
}

func read(content string) (rows [][]string, numbers []int64, err error) {
	text, err := textfile.FromBytes([]byte(content), textfile.Options{})
	if err != nil {
		return nil, nil, err
	}
	for row, err := range tabular.Rows(text, columns) {
		if err != nil {
			return nil, nil, err
		}
		rows = append(rows, slices.Clone(row.Cells))
		numbers = append(numbers, row.Number)
	}
	return rows, numbers, nil
}

func TestEveryFormGivesTheSameRows(t *testing.T) {
	t.Parallel()
	const one = `{"code":"1","fullname":"Õ, A"}`
	const two = `{"Code":2,"full_name":" B ","extra":[{}],"note":null}`
	for name, content := range map[string]string{
		"plain":               "code,fullname\n1,\"Õ, A\"\n2,B\n",
		"no last newline":     "code,fullname\n1,\"Õ, A\"\n2,B",
		"semicolons":          "code;fullname\r\n1;Õ, A\r\n2;B\r\n",
		"tabs":                "note\tcode\tfullname\n\t1\tÕ, A\n\t2\tB\n",
		"sep line":            "sep=:\ncode:fullname\n1:Õ, A\n2:B\n",
		"title":               "The list; with a \"code\n\n;;\ncode;fullname\n1;Õ, A\n2;B\n",
		"order and case":      "NIMI;Other; Code \nÕ, A;x;1\nB;y;2\n",
		"spaces":              "code , Full Name\n 1 , \"Õ, A\"\n2\u00a0,B  \n",
		"spaces by quotes":    "code\tfullname\n \"1\" \t \"Õ, A\" \n2\t\"B\" ",
		"a note of two lines": "code,fullname,other\n1, \"Õ, A\" ,\"say\n\"\"hi\"\"\"\n2,B\n",
		"empty rows":          "code;fullname;;\n\n1;Õ, A;;\n;;;\n  \n2;B\n;\n",
		"joined files":        "code;fullname\n1;Õ, A\n\ufeffcode;fullname\n2;B\n",
		"decomposed":          "code;fullname\n1;O\u0303, A\n2;B\n",
		"kept as text":        "code;fullname\n=\"1\";Õ, A\n2;B\n",
		"JSON":                "[" + one + "," + two + "]",
		"JSON Lines":          one + "\n\n" + two + "\n",
		"wrapped":             `{"election":"X","batch":{"records":[` + one + "," + two + `]},"size":2}`,
		"wrapped in lines":    `{"facts":[` + one + "]}\n" + `{"facts":[` + two + "]}\n",
	} {
		rows, _, err := read(content)
		require.NoError(t, err, name)
		require.Equal(t, [][]string{{"1", "Õ, A", ""}, {"2", "B", ""}}, rows, name)
	}
}

func TestRowNumbersAreTheFilesLines(t *testing.T) {
	t.Parallel()
	_, numbers, err := read("title\ncode,fullname\n1,A\n\n2,B\n")
	require.NoError(t, err)
	require.Equal(t, []int64{3, 5}, numbers)
}

func TestARowWithOnlyOtherColumnsIsNotEmpty(t *testing.T) {
	t.Parallel()
	rows, _, err := read("code,fullname,other\n,,x\n")
	require.NoError(t, err)
	require.Equal(t, [][]string{{"", "", ""}}, rows)
}

func TestRefusalsNameRowAndCause(t *testing.T) {
	t.Parallel()
	for content, cause := range map[string]string{
		"":                                  "no header found: want a row that names the columns code,fullname",
		"1,A\n2,B\n":                        "no header found",
		"\ncode,name\n1,A\n":                "row 2: the header lacks the column fullname",
		"code,fullname,nimi\n":              "names the column fullname twice",
		"code,fullname\n1,A,B\n":            "row 2: it has more cells than the header",
		"code,fullname\n1,A\n2,\"B":         "row 3: the quote that opens cell 2 is never closed",
		"code,fullname\n1,\"A\"B\n":         "row 2: cell 2 goes on after its closing quote",
		"code,fullname\n1,\"A\n2,B\"\n":     "row 2: cell 2 runs over a line break",
		"code,fullname,x\n1,A,\"\n2,B,\"\n": "row 2: cell 3 runs over a line break",
		`[{"code":1,"fullname":"A"},{}]`:    "row 2: the record lacks code",
		`{"a":1}`:                           "row 1: the record lacks code",
		`{"code":1,"CODE":2}`:               "row 1: code is given twice",
		`{"code":[1]}`:                      "row 1: code: want a string or a number",
		`{"a":[],"b":[]}`:                   "more than one array",
		`[{"code":1,"fullname":"A"}`:        "cut short",
		"[\n{\"code\":1,\n'fullname':1}]":   "line 3 is not valid JSON",
		`[{"code":1,"fullname":"A"}] true`:  "row 2: want a JSON object",
	} {
		_, _, err := read(content)
		require.ErrorContains(t, err, cause, content)
	}
}

func TestDigits(t *testing.T) {
	t.Parallel()
	for cell, want := range map[string]string{
		"0068":             "0068",
		"'0068":            "0068",
		"4.0":              "4",
		"4,00":             "4",
		"10 001 010 013":   "10001010013",
		"10,001,010,013":   "10001010013",
		"1.5001010023E+10": "15001010023",
		"1,50010100230e10": "15001010023",
		"6.8E+01":          "68",
		"0E0":              "0",
	} {
		got, err := tabular.Digits(cell)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for cell, cause := range map[string]string{
		"3.81E+10":        "scientific",
		"3,81e10":         "scientific",
		"":                "empty",
		"4.5":             "digits only",
		"1,000":           "digits only",
		"-4":              "digits only",
		"1.5001E+10":      "scientific",
		"1.500101002E+10": "scientific",
		"1.55E+1":         "digits only",
		"1E-1":            "digits only",
	} {
		_, err := tabular.Digits(cell)
		require.ErrorContains(t, err, cause, cell)
	}
}

func TestProtectedCellsStayTextAndReadBack(t *testing.T) {
	t.Parallel()
	for cell, protected := range map[string]string{
		"=1+1":    "'=1+1",
		"+A":      "'+A",
		"-A":      "'-A",
		"@A":      "'@A",
		"'=A":     "''=A",
		`="A"`:    `'="A"`,
		"'T HART": "'T HART",
		"A=B":     "A=B",
	} {
		require.Equal(t, protected, tabular.Protect(cell))
		var file strings.Builder
		require.NoError(t, csv.NewWriter(&file).WriteAll([][]string{{"code", "fullname"}, {"1", protected}}))
		rows, _, err := read(file.String())
		require.NoError(t, err)
		require.Equal(t, cell, rows[0][1])
	}
}
