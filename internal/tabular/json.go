package tabular

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"

	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/textfile"
)

const maxWrapperDepth = 4

var errStopped = errors.New("the caller has read enough")

// jsonTable streams records out of top-level values. Each of those is a record,
// an array of records, or an object that wraps one such array, as an API's
// answer does.
type jsonTable struct {
	decoder *json.Decoder
	columns []Column
	emit    func(Row) bool
	known   map[string]int
	row     Row
	given   []bool
	arrays  int
}

func readJSON(text *textfile.Text, columns []Column, emit func(Row) bool) error {
	table := &jsonTable{
		decoder: json.NewDecoder(text.Reader()), columns: columns, emit: emit, known: map[string]int{},
		row: Row{Cells: make([]string, len(columns))}, given: make([]bool, len(columns)),
	}
	table.decoder.UseNumber()
	for {
		token, err := table.decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = table.topLevel(token)
		}
		if errors.Is(err, errStopped) {
			return nil
		} else if err != nil {
			return DescribeJSONError(text, table.decoder, err)
		}
	}
}

func (t *jsonTable) topLevel(token json.Token) error {
	switch token {
	case json.Delim('['):
		return t.array()
	case json.Delim('{'):
		t.arrays = 0
		isRecord, err := t.object(0)
		if err != nil || (!isRecord && t.arrays > 0) {
			return err
		}
		return t.finishRecord()
	}
	return badRow(t.row.Number+1, "want a JSON object")
}

func (t *jsonTable) array() error {
	for t.decoder.More() {
		if token, err := t.decoder.Token(); err != nil {
			return err
		} else if token != json.Delim('{') {
			return badRow(t.row.Number+1, "want a JSON object")
		}
		if _, err := t.object(maxWrapperDepth); err != nil {
			return err
		}
		if err := t.finishRecord(); err != nil {
			return err
		}
	}
	_, err := t.decoder.Token()
	return err
}

// object reads the members after an opening brace, and reports whether any was a wanted column.
func (t *jsonTable) object(depth int) (isRecord bool, err error) {
	for t.decoder.More() {
		key, err := t.decoder.Token()
		if err != nil {
			return false, err
		}
		name, _ := key.(string)
		switch column := t.column(name); {
		case column >= 0:
			isRecord, err = true, t.cell(column)
		case isRecord || depth >= maxWrapperDepth:
			err = t.decoder.Decode(new(json.RawMessage))
		default:
			err = t.wrapped(depth)
		}
		if err != nil {
			return false, err
		}
	}
	_, err = t.decoder.Token()
	return isRecord, err
}

func (t *jsonTable) wrapped(depth int) error {
	token, err := t.decoder.Token()
	switch {
	case err != nil:
		return err
	case token == json.Delim('{'):
		_, err = t.object(depth + 1)
		return err
	case token != json.Delim('['):
		return nil
	}
	if t.arrays++; t.arrays > 1 {
		return problem.New(problem.BadRequest, "the JSON object holds more than one array, and it is unclear which has the records")
	}
	return t.array()
}

func (t *jsonTable) column(name string) int {
	column, ok := t.known[name]
	if !ok {
		column = find(t.columns, name)
		if len(t.known) < 1000 {
			t.known[name] = column
		}
	}
	return column
}

func (t *jsonTable) cell(column int) error {
	if t.given[column] {
		return badRow(t.row.Number+1, "%s is given twice", t.columns[column].Name)
	}
	t.given[column] = true
	token, err := t.decoder.Token()
	if err != nil {
		return err
	}
	switch value := token.(type) {
	case nil:
	case string:
		t.row.Cells[column] = Clean(value)
	case json.Number:
		t.row.Cells[column] = value.String()
	default:
		return badRow(t.row.Number+1, "%s: want a string or a number", t.columns[column].Name)
	}
	return nil
}

func (t *jsonTable) finishRecord() error {
	t.row.Number++
	for i, column := range t.columns {
		if !t.given[i] && !column.Optional {
			return badRow(t.row.Number, "the record lacks %s", column.Name)
		}
	}
	if !t.emit(t.row) {
		return errStopped
	}
	clear(t.row.Cells)
	clear(t.given)
	return nil
}

// DescribeJSONError turns a syntax error of a decoder that reads text into a
// problem that names the line. Other errors are returned as they are.
func DescribeJSONError(text *textfile.Text, decoder *json.Decoder, err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return problem.New(problem.BadRequest, "the JSON ends too early; is the file cut short?")
	}
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return err
	}
	var lines lineCounter
	_, _ = io.CopyN(&lines, text.Reader(), max(decoder.InputOffset(), syntax.Offset)) // It has just been read.
	return problem.New(problem.BadRequest, "line %d is not valid JSON: %v", lines+1, syntax)
}

type lineCounter int

func (c *lineCounter) Write(p []byte) (int, error) {
	*c += lineCounter(bytes.Count(p, []byte{'\n'}))
	return len(p), nil
}
