package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// rowsPerSheet is how many rows fit under the headings. Further ones go on the next sheet.
const rowsPerSheet = excelize.TotalRows - 1

// workbook is all that must be known of a workbook before its rows.
type workbook struct {
	headings []string
	// isNumeric has the type of each column. Numbers and texts in one column would sort and match apart.
	isNumeric      []bool
	rows, perSheet int64
}

// write has excelize make a workbook of headings, and streams the rows into its sheets.
// excelize's own stream would leave them in a named, uncompressed file, and build the archive in memory.
func (b workbook) write(w io.Writer, rows iter.Seq2[[]string, error]) error {
	var sizes []int64
	isSheet := map[string]bool{}
	for left := b.rows; left > 0 || len(sizes) == 0; left -= b.perSheet {
		sizes = append(sizes, min(left, b.perSheet))
		isSheet[sheetPath(len(sizes))] = true
	}
	empty, err := emptyWorkbook(b.headings, sizes)
	if err != nil {
		return fmt.Errorf("make a workbook: %w", err)
	}

	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) {
		return flate.NewWriter(w, flate.BestSpeed)
	})
	for _, file := range empty.File {
		if isSheet[file.Name] {
			continue
		}
		if err := archive.Copy(file); err != nil {
			return err
		}
	}
	next, stop := iter.Pull2(rows)
	defer stop()
	for i, size := range sizes {
		if err := b.fillSheet(archive, empty, sheetPath(i+1), size, next); err != nil {
			return err
		}
	}
	return archive.Close()
}

func sheetPath(number int) string { return fmt.Sprintf("xl/worksheets/sheet%d.xml", number) }

// emptyWorkbook returns a workbook with a sheet of headings for each of the sizes.
func emptyWorkbook(headings []string, sizes []int64) (*zip.Reader, error) {
	book := excelize.NewFile()
	defer book.Close()
	for i, size := range sizes {
		if err := addSheet(book, fmt.Sprint("Sheet", i+1), headings, size); err != nil {
			return nil, err
		}
	}
	content, err := book.WriteToBuffer()
	if err != nil {
		return nil, err
	}
	return zip.NewReader(bytes.NewReader(content.Bytes()), int64(content.Len()))
}

// addSheet adds a sheet whose headings are bold, stay in view and have filters.
func addSheet(book *excelize.File, name string, headings []string, rows int64) error {
	if _, err := book.NewSheet(name); err != nil {
		return err
	}
	bold, err := book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	if err != nil {
		return err
	}
	const margin, minWidth, maxWidth = 4, 12, 50
	for i, heading := range headings {
		width := min(max(utf8.RuneCountInString(heading)+margin, minWidth), maxWidth)
		if err := book.SetColWidth(name, columnName(i), columnName(i), float64(width)); err != nil {
			return err
		}
	}
	area := fmt.Sprint("A1:", columnName(len(headings)-1), rows+1)
	return errors.Join(
		book.SetSheetRow(name, "A1", &headings),
		book.SetRowStyle(name, 1, 1, bold),
		book.SetPanes(name, &excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}),
		book.AutoFilter(name, area, nil),
		book.SetSheetDimension(name, area),
	)
}

// columnName returns A for 0. A column beyond the last has no name, which addSheet then reports.
func columnName(index int) string {
	name, _ := excelize.ColumnNumberToName(index + 1)
	return name
}

// fillSheet copies a sheet of the empty workbook, with the next count rows under its headings.
func (b workbook) fillSheet(
	archive *zip.Writer, empty *zip.Reader, path string, count int64, next func() ([]string, error, bool),
) error {
	content, err := fs.ReadFile(empty, path)
	if err != nil {
		return err
	}
	endOfRows := bytes.Index(content, []byte("</sheetData>"))
	if endOfRows < 0 {
		return errors.New("the empty workbook has no place for rows")
	}
	entry, err := archive.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(entry, bufferBytes)
	_, _ = out.Write(content[:endOfRows]) // The buffer keeps its first error for the next write.
	var row bytes.Buffer
	for i := range count {
		cells, err, _ := next()
		if err != nil {
			return err
		}
		b.formatRow(&row, i+2, cells)
		if _, err := row.WriteTo(out); err != nil {
			return err
		}
	}
	_, _ = out.Write(content[endOfRows:])
	return out.Flush()
}

// characterEscape matches a text that a workbook would read as the code of a character.
var characterEscape = regexp.MustCompile(`_(x[0-9A-Fa-f]{4})`)

// formatRow gives each cell the type of text, which is never run as a formula, unless its column is numeric.
func (b workbook) formatRow(row *bytes.Buffer, number int64, cells []string) {
	digits := strconv.FormatInt(number, 10)
	row.WriteString(`<row r="` + digits + `">`)
	for i, cell := range cells {
		if cell == "" {
			continue
		}
		row.WriteString(`<c r="` + columnName(i) + digits)
		if b.isNumeric[i] {
			row.WriteString(`"><v>` + cell + `</v></c>`)
			continue
		}
		if strings.Contains(cell, "_x") {
			cell = characterEscape.ReplaceAllString(cell, "_x005F_$1")
		}
		row.WriteString(`" t="inlineStr"><is><t xml:space="preserve">`)
		_ = xml.EscapeText(row, []byte(cell)) // Writing to a buffer cannot fail.
		row.WriteString(`</t></is></c>`)
	}
	row.WriteString(`</row>`)
}
