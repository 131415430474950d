package tabular_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/tabular/xlsxtest"
)

const mainNamespace = ` xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`

func TestAWorkbooksXMLIsBoundedBeforeItIsDecoded(t *testing.T) {
	t.Parallel()
	plain := xlsxtest.New(t, headings).Content()
	const tab = `<sheet xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships" ` +
		`name="a" r:id="rId1"/>`
	for cause, content := range map[string]string{
		"a text or a tag over the limit of 4 MiB": withPart(t, plain, "xl/styles.xml",
			`<styleSheet a="`+strings.Repeat("x", 5<<20)+`"/>`),
		"too many strings, styles or formulas": withRows(t, "<row "+strings.Repeat(`a="" `, 1001)+"/>"),
		"row 2: it has more than 20000 cells":  withRows(t, "<row>"+strings.Repeat("<c/>", 20_001)+"</row>"),
		"the workbook is damaged": withPart(t, plain, "xl/workbook.xml",
			"<workbook"+mainNamespace+"><sheets>"+tab+tab+"</sheets></workbook>"),
	} {
		_, _, err := read(content)
		require.ErrorContains(t, err, cause)
	}
}

func TestALargePictureIsNoLongText(t *testing.T) {
	t.Parallel()
	book := xlsxtest.New(t, headings, []any{"1", "A"}).Content()
	rows, _, err := read(withPart(t, book, "xl/media/blank.bmp", strings.Repeat("\xff", 5<<20)))
	require.NoError(t, err)
	require.Equal(t, [][]string{{"1", "A", ""}}, rows)
}

func TestALongNumberFormatIsNotRepeatedInEachCell(t *testing.T) {
	t.Parallel()
	styles := "<styleSheet" + mainNamespace + `><numFmts><numFmt numFmtId="164" formatCode="0&quot;` +
		strings.Repeat("x", 2000) + `&quot;"/></numFmts><cellXfs><xf/><xf numFmtId="164"/></cellXfs></styleSheet>`
	book := withRows(t, `<row><c s="1"><v>1</v></c><c><v>2</v></c></row>`)
	rows, _, err := read(withPart(t, book, "xl/styles.xml", styles))
	require.NoError(t, err)
	require.Equal(t, [][]string{{"1", "2", ""}}, rows)
}

// FuzzWorkbook changes the XML inside a container, since a change to the container itself only breaks a checksum.
func FuzzWorkbook(f *testing.F) {
	f.Add(`<row r="2"><c r="A2"><v>1</v></c><c r="B2" t="s"><v>2</v></c></row>`, `<si><r><t>A</t></r></si>`)
	f.Add(`<row hidden="1"><c t="e"><f>1/0</f></c><c t="inlineStr"><is><t>B</t></is></c></row>`, `<si/>`)
	f.Add(`<row r="9"><c><f>="01"</f></c><c r="XFD9" t="b"><v>1</v></c></row><mergeCell ref="C2:C3"/>`, ``)
	f.Fuzz(func(t *testing.T, rows, shared string) {
		list := "<sst" + mainNamespace + "><si><t>code</t></si><si><t>fullname</t></si>" + shared + "</sst>"
		_, numbers, err := read(withPart(t, withRows(t, rows), "xl/sharedStrings.xml", list))
		_, explained := tabular.Unreadable(err)
		require.True(t, err == nil || explained, "a bad workbook is the caller's fault: %v", err)
		require.IsIncreasing(t, numbers)
	})
}
