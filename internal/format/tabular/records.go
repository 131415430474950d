package tabular

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
)

// Limits of a row, which bound the memory that reading a table takes.
const (
	// maxRowBytes holds for a record of CSV or JSON, and for the text of a sheet's row.
	maxRowBytes = 4 * bounded.MiB
	// maxRowCells is above the 16,384 columns of a spreadsheet, which may save them all though they are empty.
	maxRowCells = 20_000
	// maxQuotedLines stops a quote that was left open from swallowing a large file.
	maxQuotedLines = 100
)

// errLongLine is what [readLine] returns in place of a line that it has no room for.
var errLongLine = errors.New("the line is too long")

func errLongRow(number int64) error {
	const format = "it is over the limit of %d MiB for a row; end each row with a line break, and shorten its values"
	return badRow(number, format, maxRowBytes/bounded.MiB)
}

func errWideRow(number int64) error {
	return badRow(number, "it has more than %d cells; end each row with a line break", maxRowCells)
}

// recordReader splits CSV into records. encoding/csv will not do: in its strict mode it refuses a
// space beside a quote, and in its lazy mode it takes a file cut off inside a
// quoted cell, or the quote itself, for data.
type recordReader struct {
	input     *bufio.Reader
	separator string
	// line is the number of the last line that was read.
	line  int64
	cells []string
	// room is how many more bytes the current record may take.
	room int
}

// next returns a record and the line on which it begins, or io.EOF. The next call overwrites the cells.
func (r *recordReader) next() (cells []string, line int64, err error) {
	r.room = maxRowBytes
	line = r.line + 1
	rest, err := r.nextLine(line)
	if err != nil {
		return nil, line, err
	}
	r.cells = r.cells[:0]
	for more := true; more; {
		if len(r.cells) == maxRowCells {
			return nil, line, errWideRow(line)
		}
		var cell string
		cell, rest, more, err = r.cutCell(rest, line)
		if err != nil {
			return nil, line, err
		}
		r.cells = append(r.cells, cell)
	}
	return r.cells, line, nil
}

// cutCell returns the first cell of text, and what follows its separator. more is false if there is no separator.
func (r *recordReader) cutCell(text string, line int64) (cell, rest string, more bool, err error) {
	quoted, isQuoted := strings.CutPrefix(r.skipSpaces(text), `"`)
	if !isQuoted {
		cell, rest, more = strings.Cut(text, r.separator)
		return cell, rest, more, nil
	}
	cell, rest, err = r.readQuoted(quoted, line)
	if err != nil {
		return "", "", false, err
	}
	rest, more = strings.CutPrefix(r.skipSpaces(rest), r.separator)
	if !more && rest != "" {
		const format = "cell %d goes on after its closing quote; a quote inside a quoted cell is written twice"
		return "", "", false, badRow(line, format, len(r.cells)+1)
	}
	return cell, rest, more, nil
}

// nextLine reads a line of the record that begins on line first.
func (r *recordReader) nextLine(first int64) (string, error) {
	text, err := readLine(r.input, r.room)
	if errors.Is(err, errLongLine) {
		return "", errLongRow(first)
	}
	r.line++
	r.room -= len(text)
	return text, err
}

// readLine returns a line of at most room bytes, without its end. It returns io.EOF only if no line is left.
func readLine(input *bufio.Reader, room int) (string, error) {
	var line strings.Builder
	for {
		piece, err := input.ReadSlice('\n')
		piece = bytes.TrimSuffix(piece, []byte("\n"))
		if line.Len()+len(piece) > room {
			return "", errLongLine
		}
		line.Write(piece)
		if errors.Is(err, io.EOF) && line.Len() > 0 {
			return line.String(), nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line.String(), err
		}
	}
}

func (r *recordReader) skipSpaces(text string) string {
	return strings.TrimLeftFunc(text, func(c rune) bool { return isBlank(c) && string(c) != r.separator })
}

// readQuoted reads from after an opening quote to after the closing one.
func (r *recordReader) readQuoted(text string, line int64) (cell, rest string, err error) {
	var content strings.Builder
	for {
		before, after, closed := strings.Cut(text, `"`)
		content.WriteString(before)
		if closed && !strings.HasPrefix(after, `"`) {
			return content.String(), after, nil
		}
		if closed {
			content.WriteByte('"')
			text = after[1:]
			continue
		}
		content.WriteByte('\n')
		text, err = r.nextLine(line)
		if errors.Is(err, io.EOF) || r.line-line > maxQuotedLines {
			const format = "the quote that opens cell %d is never closed; is the file cut short?"
			return "", "", badRow(line, format, len(r.cells)+1)
		}
		if err != nil {
			return "", "", err
		}
	}
}
