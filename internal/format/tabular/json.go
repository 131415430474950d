package tabular

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const (
	maxWrapperDepth = 4
	maxKnownKeys    = 1000
	notGiven        = math.MaxInt
)

var errStopped = errors.New("the caller has read enough")

// jsonTable streams records out of top-level values. Each of those is a record,
// an array of records, or an object that wraps one such array, as an API's
// answer does.
type jsonTable struct {
	Table
	decoder *json.Decoder
	input   *windowReader
	emit    func(Row) bool
	// known caches the meanings of keys, which every record repeats.
	known map[string]meaning
	row   Row
	// ranks has, for each column, the rank of the key that gave its cell, or notGiven.
	ranks []int
	// arrays counts the arrays in the current top-level object.
	arrays int
	// isDeep is true if that object has objects so deep in it that they were not searched for the array.
	isDeep bool
	// members are those of the current record, if the table has a layout.
	members []member
}

func (t Table) readJSON(text *textfile.Text, emit func(Row) bool) error {
	input := &windowReader{text: text.Reader(), end: maxRowBytes}
	table := &jsonTable{
		Table:   t,
		decoder: json.NewDecoder(input),
		input:   input,
		emit:    emit,
		known:   map[string]meaning{},
		row:     newRow(t.Columns),
		ranks:   make([]int, len(t.Columns)),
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
		switch {
		case errors.Is(err, errStopped):
			return nil
		case errors.Is(err, errLongLine):
			const format = "the record is over the limit of %d MiB; leave out the members that are not needed"
			return badRow(table.row.Number+1, format, maxRowBytes/bounded.MiB)
		case err != nil:
			return DescribeJSONError(text, table.decoder, err)
		}
	}
}

// windowReader gives the decoder, which holds each value whole, no more text than the current record may take.
type windowReader struct {
	text io.Reader
	// offset is that of the next byte, and end that of the first byte past the window.
	offset, end int64
}

func (w *windowReader) Read(buffer []byte) (int, error) {
	if w.offset >= w.end {
		return 0, errLongLine
	}
	n, err := w.text.Read(buffer[:min(int64(len(buffer)), w.end-w.offset)])
	w.offset += int64(n)
	return n, err
}

func (t *jsonTable) topLevel(token json.Token) error {
	switch token {
	case json.Delim('['):
		return t.array()
	case json.Delim('{'):
		t.arrays = 0
		t.isDeep = false
		t.startRecord()
		isRecord, err := t.object(0, false)
		if err != nil {
			return err
		}
		if !isRecord && t.arrays > 0 {
			return nil // The object was a wrapper, and its records have been read.
		}
		if !isRecord && t.isDeep && t.lacking() != "" {
			const format = "no records were found; their array may lie inside at most %d objects"
			return problem.New(problem.FileUnreadable, format, maxWrapperDepth)
		}
		return t.finishRecord()
	}
	return badRow(t.row.Number+1, "want a JSON object")
}

func (t *jsonTable) array() error {
	for t.decoder.More() {
		token, err := t.decoder.Token()
		if err != nil {
			return err
		}
		if token != json.Delim('{') {
			return badRow(t.row.Number+1, "want a JSON object")
		}
		t.startRecord()
		if _, err := t.object(maxWrapperDepth, false); err != nil {
			return err
		}
		if err := t.finishRecord(); err != nil {
			return err
		}
	}
	_, err := t.decoder.Token()
	return err
}

// object reads the members after an opening brace, and reports whether they make it a record.
// inLabel is true if the object is a label's value.
func (t *jsonTable) object(depth int, inLabel bool) (isRecord bool, err error) {
	for t.decoder.More() {
		token, err := t.decoder.Token()
		if err != nil {
			return false, err
		}
		name, _ := token.(string)
		key := t.meaningOfKey(name, inLabel)
		switch {
		case key.column >= 0:
			// A fallback such as "nimi" could as well be a wrapper's own, unless it is the first column's.
			isRecord = isRecord || key.rank == 0 || key.column == 0
			err = t.cell(key)
		case isRecord || depth >= maxWrapperDepth:
			err = t.other(name, key.isLabel)
		default:
			err = t.wrapped(name, depth, key.isLabel)
		}
		if err != nil {
			return false, err
		}
	}
	_, err = t.decoder.Token()
	return isRecord, err
}

// wrapped reads the value of a wrapper's member, which may hold the array of records.
func (t *jsonTable) wrapped(name string, depth int, isLabel bool) error {
	token, err := t.decoder.Token()
	switch {
	case err != nil:
		return err
	case token == json.Delim('{'):
		t.isDeep = t.isDeep || depth+1 == maxWrapperDepth
		from := len(t.members)
		_, err = t.object(depth+1, isLabel)
		t.nestMembers(name, from)
		return err
	case token != json.Delim('['):
		t.findLabels(0, token, isLabel)
		t.noteMember(member{name: name, column: -1, value: token})
		return nil
	}
	t.arrays++
	if t.arrays > 1 {
		return problem.New(problem.FileUnreadable,
			"the JSON object holds more than one array, and it is unclear which has the records")
	}
	return t.array()
}

// other reads a value that is not a wanted column's, and finds the labels in it.
func (t *jsonTable) other(name string, isLabel bool) error {
	var value any
	if err := t.decoder.Decode(&value); err != nil {
		return err
	}
	t.findLabels(t.row.Number+1, value, isLabel)
	t.noteMember(member{name: name, column: -1, value: value})
	return nil
}

func (t *jsonTable) findLabels(row int64, value any, isLabel bool) {
	switch value := value.(type) {
	case map[string]any:
		for name, member := range value {
			t.findLabels(row, member, t.meaningOfKey(name, isLabel).isLabel)
		}
	case []any:
		for _, element := range value {
			t.findLabels(row, element, isLabel)
		}
	default:
		if text, ok := scalarText(value); ok && isLabel {
			t.label(row, Clean(text))
		}
	}
}

// LabelFinder serves a caller that reads a JSON object itself. The function
// that it returns gives OnLabel the labels in one member of that object.
func (t Table) LabelFinder() func(key string, value any) {
	search := &jsonTable{Table: t.withVocabulary(), known: map[string]meaning{}}
	return func(key string, value any) {
		search.findLabels(0, value, search.meaningOf(key).isLabel)
	}
}

func (t *jsonTable) meaningOfKey(name string, inLabel bool) meaning {
	if inLabel && (Fold(name) == "name" || Fold(name) == "nimi") {
		return meaning{column: -1, isLabel: true} // As in "election": {"name": "RK_2023"}.
	}
	key, ok := t.known[name]
	if !ok {
		key = t.meaningOf(name)
		if len(t.known) < maxKnownKeys {
			t.known[name] = key
		}
	}
	return key
}

func (t *jsonTable) cell(key meaning) error {
	name := t.Columns[key.column].Name
	if t.ranks[key.column] == key.rank {
		return badRow(t.row.Number+1, "%s is given twice", name)
	}
	var value any
	if err := t.decoder.Decode(&value); err != nil {
		return err
	}
	text, isScalar := scalarText(value)
	switch {
	case !isScalar && key.rank == 0:
		return badRow(t.row.Number+1, "%s: want a string or a number", name)
	case isScalar && key.rank < t.ranks[key.column]:
		t.ranks[key.column] = key.rank
		t.row.set(key.column, text)
		t.noteMember(member{column: key.column})
	}
	return nil
}

// scalarText returns the text of a string, a number or null.
func scalarText(value any) (text string, ok bool) {
	switch value := value.(type) {
	case nil:
		return "", true
	case string:
		return value, true
	case json.Number:
		return value.String(), true
	}
	return "", false
}

func (t *jsonTable) startRecord() {
	t.input.end = t.decoder.InputOffset() + maxRowBytes
	t.members = t.members[:0]
	for column := range t.Columns {
		t.ranks[column] = notGiven
		t.row.set(column, "")
	}
}

// lacking returns the name of the first required column that the record has not given, if there is one.
func (t *jsonTable) lacking() string {
	for i, column := range t.Columns {
		if t.ranks[i] == notGiven && !column.Optional {
			return column.Name
		}
	}
	return ""
}

func (t *jsonTable) finishRecord() error {
	t.row.Number++
	if name := t.lacking(); name != "" {
		return badRow(t.row.Number, "the record lacks %s", name)
	}
	if err := t.fillOthers(); err != nil {
		return err
	}
	if !t.emit(t.row) {
		return errStopped
	}
	t.startRecord()
	return nil
}

// DescribeJSONError turns a syntax error of a decoder that reads text into a
// problem that names the line. Other errors are returned as they are.
func DescribeJSONError(text *textfile.Text, decoder *json.Decoder, err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return problem.New(problem.FileUnreadable, "the JSON ends too early; is the file cut short?")
	}
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return err
	}
	var lines lineCounter
	offset := max(decoder.InputOffset(), syntax.Offset)
	_, _ = io.CopyN(&lines, text.Reader(), offset) // The decoder has just read these bytes without an error.
	return problem.New(problem.FileUnreadable, "line %d is not valid JSON: %v", lines+1, syntax)
}

type lineCounter int

func (c *lineCounter) Write(p []byte) (int, error) {
	*c += lineCounter(bytes.Count(p, []byte{'\n'}))
	return len(p), nil
}
