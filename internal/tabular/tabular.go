// Package tabular reads rows from CSV, JSON and JSON Lines as people and
// spreadsheets save them, and writes CSV that is safe to open in one.
//
// Its errors name rows and columns but never quote a cell, which may be
// personal data.
package tabular

import (
	"bufio"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/textfile"
)

// Column is a column that the caller wants. Names match in any letter case and
// whatever spaces, hyphens and underscores they hold. Other columns are ignored.
type Column struct {
	Name     string
	Aliases  []string
	Optional bool
}

// Row is a row that is not empty.
type Row struct {
	// Number is the line in a CSV file, or the record's position in JSON, from 1.
	Number int64
	// Cells are trimmed and in the order of the wanted columns. They are
	// overwritten by the next row.
	Cells []string
	// Absent is the last of the cells that a CSV row ends before, or else 0. They are empty.
	Absent int
}

// Rows reads a table, telling the format from the content. The sequence ends
// after the first error.
func Rows(text *textfile.Text, columns []Column) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		read := readCSV
		if IsJSON(text) {
			read = readJSON
		}
		if err := read(text, columns, func(row Row) bool { return yield(row, nil) }); err != nil {
			yield(Row{}, err)
		}
	}
}

// IsJSON reports whether the text begins like a JSON object or an array of them.
func IsJSON(text *textfile.Text) bool {
	reader := bufio.NewReader(text.Reader())
	next := func() rune {
		for {
			if r, _, err := reader.ReadRune(); err != nil || !unicode.IsSpace(r) {
				return r
			}
		}
	}
	first := next()
	return first == '{' || (first == '[' && strings.ContainsRune(`{]["`, next()))
}

// find returns the index of the column that a heading names, or -1.
func find(columns []Column, heading string) int {
	heading = Fold(heading)
	return slices.IndexFunc(columns, func(column Column) bool {
		return Fold(column.Name) == heading || slices.ContainsFunc(column.Aliases, func(alias string) bool { return Fold(alias) == heading })
	})
}

// Fold returns the form in which headings are compared.
func Fold(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFC.String(heading))
}

// Clean trims a cell of spaces, visible or not, makes no-break spaces plain, and
// composes its letters, which macOS tools may have split into base and accent.
func Clean(cell string) string {
	return norm.NFC.String(strings.TrimFunc(strings.ReplaceAll(cell, "\u00a0", " "), isBlank))
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

func badRow(number int64, format string, args ...any) error {
	detail := problem.Detail{Row: number, Message: fmt.Sprintf(format, args...)}
	return &problem.Error{Code: problem.BadRequest, Message: "the table cannot be read", Details: []problem.Detail{detail}}
}

// Unreadable returns where and why [Rows] could not go on, and false if the
// error is not about the table.
func Unreadable(err error) (problem.Detail, bool) {
	unreadable, ok := errors.AsType[*problem.Error](err)
	switch {
	case !ok || unreadable.Code != problem.BadRequest:
		return problem.Detail{}, false
	case len(unreadable.Details) > 0:
		return unreadable.Details[0], true
	}
	return problem.Detail{Message: unreadable.Message}, true
}
