package shape_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

var loadBuiltIn = sync.OnceValues(func() (*shape.Templates, error) { return shape.Load("") })

func builtIn(tb testing.TB) *shape.Templates {
	tb.Helper()
	testenv.NeedLibxslt(tb)
	templates, err := loadBuiltIn()
	require.NoError(tb, err)
	return templates
}

// textOf returns a PDF's text as another program reads it, with single plain spaces.
func textOf(t *testing.T, file shape.File) string {
	t.Helper()
	require.Equal(t, shape.PDF, file.MIMEType)
	// The raw order keeps a wrapped cell together.
	pdftotext := testenv.Program(t, "pdftotext", "poppler-utils")
	text := testenv.Output(t, pdftotext, "-raw", testenv.WriteTemp(t, file.Name, file.Content), "-")
	return strings.Join(strings.Fields(text), " ")
}

func rowsOf(t *testing.T, file shape.File) [][]string {
	t.Helper()
	require.Equal(t, shape.CSV, file.MIMEType)
	reader := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(file.Content, []byte("\ufeff"))))
	reader.Comma = ';'
	rows, err := reader.ReadAll()
	require.NoError(t, err)
	return rows
}

func TestEachSampleSaysWhatItShould(t *testing.T) {
	templates := builtIn(t)
	wanted := map[string][]string{
		"rob-extract": {
			"Stav ke dni 2. 3. 2026, 10:30:00", "Datum narození 29. 2. 1980", "Vzorov (nesprávný údaj)", "zpochybněna",
		},
		"rob-use":            {"od 2. 3. 2024 do 2. 3. 2026", "jsme zkrátili", "3 19. 2. 2026, 9:07:00 99999986 X901"},
		"ros-public-extract": {"IČO 90000013", "(nesprávný údaj) IČO 90000030", "zástupce této osoby Erika Beispiel"},
		"ros-trader-extract": {"Adresa místa pobytu Vymyšlená 12/3a", "pozastavení ne"},
		"ros-use":            {"Zkušební úřad (99999994)", "název, sídlo", "záznamů v tomto dokumentu: 3"},
		"resident-list":      {"není seznamem voličů podle zákona", "Adresy bez volebního okrsku", "dokumentu 7"},
		"refusal":            {"žádost o neveřejný výpis", "Uvedené IČO nepatří žadateli", "not_the_subject"},
	}
	for _, name := range shape.Names() {
		t.Run(name, func(t *testing.T) {
			files, input, err := templates.Sample(name)
			require.NoError(t, err)
			assert.Contains(t, string(input), `<Part first="true"`)
			text := textOf(t, files[0])
			require.NotEmpty(t, wanted[name])
			for _, want := range append(wanted[name], "jednací: VZOR-2/2026", "značka: SP-VZOR-1/2026", "ZK-17/2026") {
				assert.Contains(t, text, want)
			}
			assert.Equal(t, shape.XML, files[1].MIMEType)
			assert.Equal(t, strings.HasSuffix(name, "-use") || name == "resident-list", len(files) == 3)
		})
	}
}

// fill gives each item and each text below a value a disputed word of its own, and each list two entries.
func fill(value reflect.Value, words *[]string) {
	word := fmt.Sprintf("w%dw", len(*words))
	switch {
	case value.Type() == reflect.TypeFor[extract.Item]():
		value.Set(reflect.ValueOf(extract.Item{Text: word, Disputed: true}))
		*words = append(*words, word+" (nesprávný údaj)")
	case value.Kind() == reflect.String:
		value.SetString(word)
		*words = append(*words, word)
	case value.Kind() == reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
		fill(value.Elem(), words)
	case value.Kind() == reflect.Slice:
		value.Set(reflect.MakeSlice(value.Type(), 2, 2))
		fill(value.Index(0), words)
		fill(value.Index(1), words)
	case value.Kind() == reflect.Struct:
		for i := range value.NumField() {
			if value.Field(i).CanSet() {
				fill(value.Field(i), words)
			}
		}
	}
}

func TestAnExtractShowsEveryItemWithItsMark(t *testing.T) {
	person := extract.Sample(extract.ROBExtract)
	trader := extract.Sample(extract.ROSTraderExtract)
	for document, data := range map[*extract.Document]any{person: person.Person, trader: trader.Entity} {
		var words []string
		fill(reflect.ValueOf(data).Elem(), &words)
		files, err := builtIn(t).Shape(document, shape.Letterhead{})
		require.NoError(t, err)
		assert.Equal(t, document.XML(), files[1].Content)
		text := textOf(t, files[0])
		for _, word := range words {
			assert.Contains(t, text, word)
		}
	}
}

func TestDataStaysText(t *testing.T) {
	const markup = `</cell><title>A</title> &amp; {nb} | ") Tj`
	const formula = `=HYPERLINK("x")`
	document := extract.Sample(extract.ROBUse)
	document.Use.Subject.Name.Text = markup
	document.Use.Records[0].Purpose = formula
	document.Use.Records[0].Body.Code = "00007064"
	files, err := builtIn(t).Shape(document, shape.Letterhead{SenderReference: "<br/>\x00"})
	require.NoError(t, err)
	text := textOf(t, files[0])
	assert.Contains(t, text, markup)
	assert.Contains(t, text, formula)
	assert.Contains(t, text, "jednací: <br/>")
	row := rowsOf(t, files[2])[1]
	assert.Equal(t, []string{"2024-08-02", `="00007064"`, "'" + formula}, []string{row[0], row[4], row[8]})
}

func TestNothingFoundIsSaidSo(t *testing.T) {
	overview := extract.Sample(extract.ROSUse)
	overview.Use.Records = nil
	refusal := extract.Refused("", extract.Refuse(extract.UnknownProduct), overview.Issued)
	for want, document := range map[string]*extract.Document{
		"neuvádí žádné využití":          overview,
		"Počet osob v tomto dokumentu 0": town(),
		"okrsek č. 1 Počet osob: 0":      town(0),
		"Vaši žádost jsme přijali":       refusal,
	} {
		files, err := builtIn(t).Shape(document, shape.Letterhead{})
		require.NoError(t, err)
		assert.Contains(t, textOf(t, files[0]), want)
	}
	_, err := builtIn(t).Shape(&extract.Document{Product: "other"}, shape.Letterhead{})
	require.ErrorContains(t, err, "no template")
}
