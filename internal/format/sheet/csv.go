package sheet

import (
	"bufio"
	"encoding/csv"
	"io"
	"iter"
	"regexp"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/tabular"
)

// writeCSV writes what Excel opens rightly with Czech settings: UTF-8 with a byte-order mark, and semicolons.
func writeCSV(w io.Writer, headings []string, rows iter.Seq2[[]string, error]) error {
	buffer := bufio.NewWriterSize(w, bufferBytes)
	_, _ = buffer.WriteString("\ufeff") // The buffer keeps its first error for Flush.
	out := csv.NewWriter(buffer)
	out.Comma = ';'
	out.UseCRLF = true
	write := func(cells []string) error {
		for i, cell := range cells {
			cells[i] = csvCell(cell)
		}
		return out.Write(cells)
	}
	if err := write(headings); err != nil {
		return err
	}
	for cells, err := range rows {
		if err != nil {
			return err
		}
		if err := write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

var (
	// numeric matches what a spreadsheet may turn into another number or a date: 0068, 12/3, 1.10, 1E5 or +420 601.
	// Its bound keeps to the length of a text in a formula.
	numeric = regexp.MustCompile(`^[+-]?[0-9][0-9 .,:/eE+-]{0,250}$`)
	isoDate = regexp.MustCompile(`^[0-9]{4}-[0-9]{2}-[0-9]{2}$`)
	// innerFormula matches the start of a formula after a comma, a tab or a line break.
	innerFormula = regexp.MustCompile(`([,\t\r\n]"*)([=+@-])`)
)

// csvCell returns a text in the form in which a spreadsheet shows it, and does not run or convert it.
func csvCell(text string) string {
	switch {
	case text == "":
		return text
	case !numeric.MatchString(text):
		return protectInside(tabular.ProtectStart(text))
	case plainInteger.MatchString(text) || isoDate.MatchString(text):
		return text
	default:
		return `="` + text + `"`
	}
}

// protectInside is for a spreadsheet that expects commas, and so ignores our quotes and begins a cell inside a text.
// A formula needs one of three characters to call out, so an ordinary text such as "100,- Kč" stays as it is.
func protectInside(text string) string {
	if !strings.ContainsAny(text, "(|!") {
		return text
	}
	return innerFormula.ReplaceAllString(text, "$1'$2")
}
