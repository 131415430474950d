// Package sheet writes a table of any length for a spreadsheet to open, as CSV or as an .xlsx workbook.
//
// Each cell is shown as it was given: no text is run as a formula, and no code loses its zeros or becomes a date.
// A table's columns need not be known before its rows, so the rows wait in a temporary file.
package sheet

import (
	"bufio"
	"compress/flate"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"regexp"
	"unicode/utf16"
)

// Format is a file format, named by its extension.
type Format string

// The formats.
const (
	CSV  Format = "csv"
	XLSX Format = "xlsx"
)

// ContentType returns the format's media type.
func (f Format) ContentType() string {
	if f == XLSX {
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	return "text/csv; charset=utf-8"
}

// Column is a column of the written table.
type Column struct {
	Heading string
	// Cell is the index of the column's cell in each row. A row that ends before it has an empty one.
	Cell int
	// IsCode keeps a workbook from making numbers of the column, even if it holds nothing but integers.
	IsCode bool
}

// Sheet gathers rows, and then writes them.
type Sheet struct {
	file       *os.File
	buffer     *bufio.Writer
	compressor *flate.Writer
	encoder    *gob.Encoder
	rows       int64
	// hasText tells, for each index of a cell, whether any row has more than a plain integer there.
	hasText []bool
}

const bufferBytes = 64 << 10

// New returns a sheet without rows. It must be closed.
func New() (*Sheet, error) {
	file, err := os.CreateTemp("", "roadside-sheet-")
	if err != nil {
		return nil, temporaryFileError(err)
	}
	// The rows may be personal data. A file without a name goes away even if the process is killed.
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(temporaryFileError(err), file.Close())
	}
	s := &Sheet{file: file, buffer: bufio.NewWriterSize(file, bufferBytes)}
	s.compressor, _ = flate.NewWriter(s.buffer, flate.BestSpeed) // Only an unknown level fails.
	s.encoder = gob.NewEncoder(s.compressor)
	return s, nil
}

func temporaryFileError(err error) error {
	return fmt.Errorf("a table needs a temporary file; set TMPDIR to a folder with room for it: %w", err)
}

// Add appends a row.
func (s *Sheet) Add(cells []string) error {
	if err := s.encoder.Encode(cells); err != nil {
		return temporaryFileError(err)
	}
	s.rows++
	for i, cell := range cells {
		if i == len(s.hasText) {
			s.hasText = append(s.hasText, false)
		}
		s.hasText[i] = s.hasText[i] || (cell != "" && !plainInteger.MatchString(cell))
	}
	return nil
}

// Rows returns how many rows have been added.
func (s *Sheet) Rows() int64 { return s.rows }

// Write writes the headings and all rows. No row can be added afterwards.
func (s *Sheet) Write(w io.Writer, format Format, columns []Column) error {
	if err := errors.Join(s.compressor.Close(), s.buffer.Flush()); err != nil {
		return temporaryFileError(err)
	}
	headings := make([]string, len(columns))
	isNumeric := make([]bool, len(columns))
	for i, column := range columns {
		headings[i] = fit(column.Heading)
		isNumeric[i] = !column.IsCode && column.Cell < len(s.hasText) && !s.hasText[column.Cell]
	}
	if format == XLSX {
		book := workbook{headings: headings, isNumeric: isNumeric, rows: s.rows, perSheet: rowsPerSheet}
		return book.write(w, s.read(columns))
	}
	return writeCSV(w, headings, s.read(columns))
}

// read yields each row's cells in the order of the columns. They are overwritten by the next row.
func (s *Sheet) read(columns []Column) iter.Seq2[[]string, error] {
	return func(yield func([]string, error) bool) {
		if _, err := s.file.Seek(0, io.SeekStart); err != nil {
			yield(nil, temporaryFileError(err))
			return
		}
		decoder := gob.NewDecoder(flate.NewReader(bufio.NewReaderSize(s.file, bufferBytes)))
		var stored []string
		ordered := make([]string, len(columns))
		for range s.rows {
			if err := decoder.Decode(&stored); err != nil {
				yield(nil, temporaryFileError(err))
				return
			}
			clear(ordered)
			for i, column := range columns {
				if column.Cell < len(stored) {
					ordered[i] = fit(stored[column.Cell])
				}
			}
			if !yield(ordered, nil) {
				return
			}
		}
	}
}

// Close frees the temporary file.
func (s *Sheet) Close() { _ = s.file.Close() }

const (
	// maxCellLength is a little under Excel's 32,767 UTF-16 units, which leaves room for the mark and for apostrophes.
	maxCellLength = 32_000
	cutMark       = " [cut: too long for a cell]"
)

// fit cuts a text that is too long for a cell. Excel refuses such a workbook, and spills such CSV into the next row.
func fit(text string) string {
	if len(text) <= maxCellLength {
		return text
	}
	length := 0
	for i, r := range text {
		length += utf16.RuneLen(r)
		if length > maxCellLength {
			return text[:i] + cutMark
		}
	}
	return text
}

// plainInteger matches a number that a spreadsheet shows as it is written. A longer one becomes 1.23E+11.
var plainInteger = regexp.MustCompile(`^(0|[1-9][0-9]{0,10})$`)
