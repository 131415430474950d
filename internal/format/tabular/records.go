package tabular

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// maxQuotedLines stops a quote that was left open from swallowing a large file.
const maxQuotedLines = 100

// recordReader splits CSV into records. encoding/csv will not do: in its strict mode it refuses a
// space beside a quote, and in its lazy mode it takes a file cut off inside a
// quoted cell, or the quote itself, for data.
type recordReader struct {
	input     *bufio.Reader
	separator string
	// line is the number of the last line that was read.
	line  int64
	cells []string
}

// next returns a record and the line on which it begins, or io.EOF. The next call overwrites the cells.
func (r *recordReader) next() (cells []string, line int64, err error) {
	rest, err := r.readLine()
	line = r.line
	if err != nil {
		return nil, line, err
	}
	r.cells = r.cells[:0]
	for more := true; more; {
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

func (r *recordReader) readLine() (string, error) {
	text, err := r.input.ReadString('\n')
	if errors.Is(err, io.EOF) && text != "" {
		err = nil
	}
	r.line++
	return strings.TrimSuffix(text, "\n"), err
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
		text, err = r.readLine()
		if errors.Is(err, io.EOF) || r.line-line > maxQuotedLines {
			const format = "the quote that opens cell %d is never closed; is the file cut short?"
			return "", "", badRow(line, format, len(r.cells)+1)
		}
		if err != nil {
			return "", "", err
		}
	}
}
