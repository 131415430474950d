package resulttable_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulk"
	gen "github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/czech/resulttable"
	"github.com/roadside-xroad/roadside/internal/format/sheet"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
)

// answered returns an item with an answer from the source P for each document.
func answered(row int64, documents ...string) gen.JoinedItem {
	item := gen.JoinedItem{Result: bulk.Item{Row: row, Outcome: bulk.ItemOutcomeOk}, RowKept: true}
	for _, document := range documents {
		item.Result.Answers = append(item.Result.Answers, bulk.Answer{Source: "P", XML: document})
	}
	return item
}

func lines(t *testing.T, columns []string, items ...gen.JoinedItem) []string {
	t.Helper()
	table, err := resulttable.New()
	require.NoError(t, err)
	defer table.Close()
	for _, item := range items {
		require.NoError(t, table.Add(gen.ItemPage{Columns: columns, Items: []gen.JoinedItem{item}}))
	}
	var out strings.Builder
	require.NoError(t, table.Write(&out, sheet.CSV))
	return strings.Split(strings.Trim(out.String(), "\ufeff\r\n"), "\r\n")
}

func TestEachValueOfTheAnswersGetsAColumn(t *testing.T) {
	t.Parallel()
	got := lines(t, nil,
		answered(2, `<F xmlns="urn:f"><Nazev>První</Nazev></F>`),
		answered(3, `<F><Adresa typ="sídlo"><Obec>A</Obec></Adresa><Adresa><Obec>B</Obec></Adresa></F>`,
			`<Ano>ne</Ano>`),
		answered(4, `<F><Nazev>`+registers.AIFO(1)+`</Nazev></F>`, `<broken`),
	)
	require.Equal(t, []string{
		"row;outcome;code;message;P/Nazev;P/Adresa/@typ;P/Adresa/Obec;P/Adresa[2]/Obec;P[2]/Ano;P[2]/xml()",
		"2;ok;;;První;;;;;",
		"3;ok;;;;sídlo;A;B;ne;",
		"4;ok;;;***;;;;;<broken",
	}, got)
}

func TestValuesBeyondTheLastColumnShareACell(t *testing.T) {
	t.Parallel()
	got := lines(t, nil, answered(2, "<F>"+strings.Repeat("<A>a</A>", 1000)+"<B>b</B></F>"))
	require.True(t, strings.HasSuffix(got[0], ";P/A[1000];otherValues"))
	require.True(t, strings.HasSuffix(got[1], ";a;P/B: b"))
}

func TestAnInputColumnCannotPassForOneOfOurs(t *testing.T) {
	t.Parallel()
	item := answered(2)
	item.Values = []string{"A7", "2025"}
	want := []string{"row;input/Code;rok;outcome;code;message", "2;A7;2025;ok;;"}
	require.Equal(t, want, lines(t, []string{"Code", "rok"}, item))
}

func TestAnEarlierTableCanBeTheInput(t *testing.T) {
	t.Parallel()
	item := answered(2, `<F><Nazev>new</Nazev></F>`)
	item.Values = []string{"a", "b", "c", "old"}
	require.Equal(t, []string{
		"row;input/code;note;input/input/code;input/P/Nazev;outcome;code;message;P/Nazev",
		"2;a;b;c;old;ok;;;new",
	}, lines(t, []string{"input/code", "note", "code", "P/Nazev"}, item))
}

func TestALongPathIsNotRepeatedForEachValue(t *testing.T) {
	t.Parallel()
	name := strings.Repeat("N", 500)
	got := lines(t, nil, answered(2, "<F><"+name+"><A>a</A><B>b</B></"+name+"></F>"))
	require.True(t, strings.HasSuffix(got[0], ";P/"+name+"/xml()"))
	require.Contains(t, got[1], "<A>a</A><B>b</B>")
}
