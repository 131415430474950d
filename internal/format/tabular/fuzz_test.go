package tabular

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

var fuzzed = []Column{{Name: "a"}, {Name: "b", Optional: true}}

func readAll(t *testing.T, content string) (rows [][]string, err error) {
	t.Helper()
	text, err := textfile.FromBytes([]byte(content), textfile.Options{})
	if err != nil {
		return nil, err
	}
	var last int64
	table := Table{Columns: fuzzed, Layout: &Layout{MaxOthers: 2}}
	for row, err := range table.Rows(text) {
		if err != nil {
			_, explained := Unreadable(err)
			require.True(t, explained, "a bad table is the caller's fault, and not a 500: %v", err)
			return nil, err
		}
		require.Len(t, row.Cells, len(fuzzed))
		require.LessOrEqual(t, len(row.Others), table.Layout.MaxOthers)
		require.Greater(t, row.Number, last)
		rows = append(rows, slices.Clone(row.Cells))
		last = row.Number
	}
	return rows, nil
}

// FuzzCSV checks that whatever encoding/csv reads in its strict mode is split alike,
// and that a cell which encoding/csv has written comes back.
func FuzzCSV(f *testing.F) {
	f.Add("sep=;\na;b\n1;\"A\"\n")
	f.Add("a,b\n\"x\"\"y\",\"1\n2\"\n\n,\n")
	f.Add("title\nb\ta\n '=1\t=\"01\"")
	f.Add("=SUM(1)")
	f.Fuzz(func(t *testing.T, content string) {
		_, _ = readAll(t, content) // A refusal is fine here, and readAll makes its own assertions.
		tooManyLines := strings.Count(content, "\n") > maxQuotedLines
		if !utf8.ValidString(content) || strings.Contains(content, "\r") || tooManyLines {
			return
		}
		requireSameSplit(t, content)
		if cell := Clean(content); !strings.ContainsAny(cell, "\n\x00") {
			var file strings.Builder
			require.NoError(t, csv.NewWriter(&file).WriteAll([][]string{{"a", "b"}, {"1", Protect(cell)}}))
			rows, err := readAll(t, file.String())
			require.NoError(t, err)
			require.Equal(t, [][]string{{"1", cell}}, rows)
		}
	})
}

func requireSameSplit(t *testing.T, content string) {
	t.Helper()
	strict := csv.NewReader(strings.NewReader(content))
	strict.FieldsPerRecord = -1
	want, err := strict.ReadAll()
	if err != nil {
		return
	}
	var got [][]string
	ours := &recordReader{input: bufio.NewReader(strings.NewReader(content)), separator: ","}
	for {
		cells, _, err := ours.next()
		if errors.Is(err, io.EOF) {
			break
		}
		require.NoError(t, err)
		got = append(got, slices.Clone(cells))
	}
	blank := func(record []string) bool { return slices.Equal(record, []string{""}) }
	want = slices.DeleteFunc(want, blank)
	got = slices.DeleteFunc(got, blank)
	require.True(t, slices.EqualFunc(want, got, slices.Equal), "%q, not %q", got, want)
}

// FuzzJSON checks that accepted JSON is well-formed throughout,
// and that a plain array of records gives what encoding/json gives.
func FuzzJSON(f *testing.F) {
	f.Add(`{"x":{"y":[{"a":1,"b":"A"}]}}`)
	f.Add(`[{"a":" \u00d5","b":null},{"A":1.0e2,"c":[{}]}]`)
	f.Add("{\"a\":1}\n{\"a\":2}")
	f.Fuzz(func(t *testing.T, content string) {
		rows, err := readAll(t, content)
		text, _ := textfile.FromBytes([]byte(content), textfile.Options{})
		if err != nil || !IsJSON(text) {
			return
		}
		decoded, err := text.Bytes()
		require.NoError(t, err)
		values := json.NewDecoder(bytes.NewReader(decoded))
		for err == nil {
			err = values.Decode(new(json.RawMessage))
		}
		require.ErrorIs(t, err, io.EOF)

		var plain []map[string]json.RawMessage
		if json.Unmarshal(decoded, &plain) != nil {
			return
		}
		require.Len(t, rows, len(plain))
		for i, record := range plain {
			want := make([]string, len(fuzzed))
			for key, value := range record {
				column := Table{Columns: fuzzed}.withVocabulary().meaningOf(key).column
				if column >= 0 && json.Unmarshal(value, &want[column]) != nil {
					want[column] = string(value) // The value is a number.
				}
			}
			require.Equal(t, []string{Clean(want[0]), Clean(want[1])}, rows[i])
		}
	})
}
