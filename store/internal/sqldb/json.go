package sqldb

import (
	"bytes"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
)

// JSONColumn reads and writes a value as a text column of JSON. NULL is the zero value.
type JSONColumn interface {
	sql.Scanner
	driver.Valuer
}

// JSON returns the column for *value.
func JSON[T any](value *T) JSONColumn { return jsonColumn[T]{value: value} }

type jsonColumn[T any] struct{ value *T }

func (c jsonColumn[T]) Scan(column any) error {
	// Collect reuses its row, so decoding would otherwise write into the previous row's slices.
	var zero T
	*c.value = zero
	switch text := column.(type) {
	case nil:
		return nil
	case string:
		return json.Unmarshal([]byte(text), c.value)
	}
	return fmt.Errorf("stored JSON is text, not %T", column)
}

func (c jsonColumn[T]) Value() (driver.Value, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false) // Much of what is stored is XML, which escaping would inflate.
	err := encoder.Encode(c.value)
	return string(bytes.TrimSpace(text.Bytes())), err
}
