package pdfdoc_test

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const columns = `<column align="right">Číslo</column><column width="4">Jméno</column><column width="6">Adresa</column>`

// sample returns a document with every element.
func sample(tb testing.TB) []byte {
	tb.Helper()
	source, err := os.ReadFile("testdata/sample.xml")
	require.NoError(tb, err)
	document, err := pdfdoc.RenderXML(source)
	require.NoError(tb, err)
	return document
}

func rows(from, to int) string {
	const row = "<row><cell>%d</cell><cell>Zkušební%[1]d Žofie</cell><cell>Vymyšlená %d, Příkladov</cell></row>"
	var list strings.Builder
	for n := from; n <= to; n++ {
		fmt.Fprintf(&list, row, n, n*7919%1000)
	}
	return list.String()
}

// pagesOf returns the text of each page, with single spaces.
func pagesOf(t *testing.T, document []byte) []string {
	t.Helper()
	var pages []string
	for page := range strings.SplitSeq(strings.TrimSuffix(testenv.PDFText(t, document), "\f"), "\f") {
		pages = append(pages, strings.Join(strings.Fields(page), " "))
	}
	return pages
}

// render returns the pages of a document, each of whose parts is given without its root.
func render(t *testing.T, parts ...string) []string {
	t.Helper()
	d := pdfdoc.New()
	for _, part := range parts {
		require.NoError(t, d.Add(strings.NewReader("<document>"+part+"</document>")))
	}
	return pagesOf(t, d.Finish())
}

func TestEveryElementIsShown(t *testing.T) {
	t.Parallel()
	pages := pagesOf(t, sample(t))
	require.Len(t, pages, 2)
	for _, text := range []string{
		"Úřad pro zkoušky", "Výpis zkušebních údajů", "ke dni 1. 2. 2030", "Osoba", "Příjmení Nguyễn Žluťoučká",
		"Doklady", "Druh Číslo Platnost do", "občanský průkaz 000000001 1. 1. 2035", "Údaj je označen jako nesprávný.",
		"1. První krok", "Podrobnost kroku", "Drobné písmo", "Zkušební výpis 1/2",
	} {
		assert.Contains(t, pages[0], text)
	}
	assert.NotContains(t, pages[0], "Rodné příjmení", "a field without a value")
	assert.Equal(t, "Příloha Příliš žluťoučký kůň úpěl ďábelské ódy. Příloha výpisu 2/2", pages[1])
}

func TestDataStaysText(t *testing.T) {
	t.Parallel()
	for value, want := range map[string]string{
		"ab | cd\n# ef\r\n= gh | ij": "ab | cd # ef = gh | ij",
		"<br/> & </field> {nb}":      "<br/> & </field> {nb}",
		`) Tj ET \ endstream %d`:     `) Tj ET \ endstream %d`,
		"Олена Ștefan Ωμέγα Hương":   "Олена Ștefan Ωμέγα Hương",
		"C\u030capek, 5\u00a0Kč":     "Čapek, 5 Kč",
		"李 🙂 a\u202eb c\u00add":      "[U+674E] [U+1F642] a[U+202E]b c[U+00AD]d",
		"ÁČĎÉĚÍŇÓŘŠŤÚŮÝŽ ľĺôŕäöüß ":  "ÁČĎÉĚÍŇÓŘŠŤÚŮÝŽ ľĺôŕäöüß",
	} {
		text := xmldoc.Escape(value)
		pages := render(t, `<field label="L">`+text+`</field><table><column/><row><cell>`+text+`</cell></row></table>`)
		assert.Equal(t, []string{"L " + want + " " + want + " 1/1"}, pages)
	}
}

func TestATableInPartsHasEachRowOnceAndAHeadOnEachPage(t *testing.T) {
	t.Parallel()
	whole := render(t, "<table>"+columns+rows(1, 200)+"</table>")
	inParts := render(t,
		"<table>"+columns+rows(1, 70)+"</table>",
		`<table continues="true">`+columns+rows(71, 200)+"</table>")
	assert.Equal(t, whole, inParts)
	require.Len(t, whole, 5)
	for i, page := range whole {
		assert.True(t, strings.HasPrefix(page, "Číslo Jméno Adresa "), "page %d", i+1)
		assert.Equal(t, 1, strings.Count(page, "Adresa"))
		assert.True(t, strings.HasSuffix(page, fmt.Sprintf(" %d/5", i+1)))
	}
	for n := 1; n <= 200; n++ {
		assert.Equal(t, 1, strings.Count(strings.Join(whole, " "), fmt.Sprintf("%d Zkušební%[1]d Žofie", n)))
	}
}

func TestAHeadingStaysWithItsFirstRow(t *testing.T) {
	t.Parallel()
	for count := 36; count <= 45; count++ {
		pages := render(t, "<table>"+columns+rows(1, count)+"</table>"+
			"<heading>Okrsek</heading><table>"+columns+rows(101, 101)+"</table>")
		assert.Contains(t, pages[len(pages)-1], "Okrsek Číslo Jméno Adresa 101 ", "after %d rows", count)
	}
}

func TestNothingLongIsLost(t *testing.T) {
	t.Parallel()
	const letters = 20_000
	for _, text := range []string{strings.Repeat("ř", letters), strings.Repeat("řřřř ", letters/4)} {
		for _, form := range []string{
			"<title>%s</title>", "<notice>%s</notice>", `<field label="%s">x</field>`,
			"<table>" + columns + "<row><cell/><cell>%s</cell></row></table>",
		} {
			pages := render(t, fmt.Sprintf(form, text))
			assert.Equal(t, letters, strings.Count(strings.Join(pages, ""), "ř"), form)
		}
	}
}

func TestAnEmptyDocumentHasAPage(t *testing.T) {
	t.Parallel()
	assert.Equal(t, []string{"1/1"}, render(t, "<page-break/><page-break/>"))
}

func TestMistakesAreNamedWithoutTheText(t *testing.T) {
	t.Parallel()
	inTable := func(content string) string { return "<document><table>" + content + "</table></document>" }
	for source, want := range map[string]string{
		"":                                            "line 1: there is no <document>",
		"Tajný":                                       "text stands outside <document>",
		"<html/>":                                     "must be one <document>, but there is <html>",
		"<document/><document/>":                      "the root must be one <document>",
		"<document>\n\nTajný</document>":              "line 3: text stands directly in <document>",
		"<document><p>Tajný</p></document>":           "cannot hold <p>; it holds issuer, title",
		"<document><note><b/></note>":                 "<note> holds <b>, but may hold only text",
		"<document><note>&Tajný;</note>":              "line 1: it is not well-formed XML",
		"<document><note>Tajný":                       "line 1: it is not well-formed XML",
		`<document><field name="Tajný"/>`:             "<field> has no attribute name",
		`<document orientation="wide"/>`:              `must be "portrait" or "landscape"`,
		`<document lang="česky"/>`:                    "must be a language's code",
		inTable("<row/>"):                             "a <table> must begin with a <column>",
		inTable("<column/><row/><column/>"):           "must hold its columns and then its rows",
		inTable(`<column width="3cm"/>`):              "must be a positive number without a unit",
		inTable(`<column width="NaN"/>`):              "must be a positive number without a unit",
		inTable(`<column/><column width="99"/>`):      "column 1 is too narrow",
		inTable("<column/><row><cell/><cell/></row>"): "a <row> has 2 cells, but its table has",
		inTable("<column>" + strings.Repeat("Tajný<br/>", 30) + "</column>"): "the table's head is too tall",
	} {
		_, err := pdfdoc.RenderXML([]byte(source))
		require.ErrorContains(t, err, want, source)
		assert.NotContains(t, err.Error(), "Tajný")
	}
}

func TestMarkupByLines(t *testing.T) {
	t.Parallel()
	const markup = "_ Pata\n# Titul\n\n## Oddíl\n= Jméno | Jan | Jiří\n= Prázdné |\n" +
		"- 1. | Bod\n> Detail\n- Bez čísla\n- Dlouhý popisek | Bod\n- 3. |\nText"
	want := []string{"Titul Oddíl Jméno Jan | Jiří 1. Bod Detail Bez čísla Dlouhý popisek Bod 3. Text Pata 1/1"}
	assert.Equal(t, want, pagesOf(t, pdfdoc.Render(markup, "cs")))
}

func FuzzRenderXML(f *testing.F) {
	source, err := os.ReadFile("testdata/sample.xml")
	require.NoError(f, err)
	f.Add(source)
	f.Fuzz(func(t *testing.T, source []byte) {
		document, err := pdfdoc.RenderXML(source)
		if err != nil {
			require.Regexp(t, `^line \d+: `, err.Error())
			return
		}
		require.True(t, bytes.HasSuffix(document, []byte("%%EOF\n")))
	})
}
