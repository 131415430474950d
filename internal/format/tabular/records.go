package tabular

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// maxQuotedLines stops a quote that was left open from swallowing a large file.
const maxQuotedLines = 100

// records splits CSV. encoding/csv will not do: in its strict mode it refuses a
// space beside a quote, and in its lazy mode it takes a file cut off inside a
// quoted cell, or the quote itself, for data.
type records struct {
	input     *bufio.Reader
	separator string
	// line is the last one read.
	line  int64
	cells []string
}

// next returns a record and the line on which it begins, or io.EOF.
func (r *records) next() (cells []string, line int64, err error) {
	rest, err := r.readLine()
	line, r.cells = r.line, r.cells[:0]
	for more := err == nil; more; {
		var cell string
		if quoted, ok := strings.CutPrefix(r.skipSpaces(rest), `"`); !ok {
			cell, rest, more = strings.Cut(rest, r.separator)
		} else if cell, rest, err = r.readQuoted(quoted, line); err != nil {
			break
		} else if rest, more = strings.CutPrefix(r.skipSpaces(rest), r.separator); !more && rest != "" {
			return nil, line, badRow(line, "cell %d goes on after its closing quote; a quote inside a quoted cell is written twice", len(r.cells)+1)
		}
		r.cells = append(r.cells, cell)
	}
	return r.cells, line, err
}

func (r *records) readLine() (string, error) {
	text, err := r.input.ReadString('\n')
	if errors.Is(err, io.EOF) && text != "" {
		err = nil
	}
	r.line++
	return strings.TrimSuffix(text, "\n"), err
}

func (r *records) skipSpaces(text string) string {
	return strings.TrimLeftFunc(text, func(c rune) bool { return isBlank(c) && string(c) != r.separator })
}

// readQuoted reads from after an opening quote to after the closing one.
func (r *records) readQuoted(text string, line int64) (cell, rest string, err error) {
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
		if text, err = r.readLine(); errors.Is(err, io.EOF) || r.line-line > maxQuotedLines {
			return "", "", badRow(line, "the quote that opens cell %d is never closed; is the file cut short?", len(r.cells)+1)
		} else if err != nil {
			return "", "", err
		}
	}
}
