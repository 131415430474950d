// Package tabular reads rows from CSV, JSON, JSON Lines and .xlsx workbooks as
// people and spreadsheets save them, and writes CSV that is safe to open in one.
//
// CSV follows RFC 4180, but may have other separators, spaces beside quotes, and titles above the
// header. A workbook is Office Open XML (ECMA-376). docs/files.md lists what is accepted.
//
// Its errors name rows and columns but never quote a cell, which may be
// personal data.
package tabular

import (
	"bufio"
	"errors"
	"fmt"
	"iter"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// Column is a column that the caller wants. Names match in any letter case and
// whatever spaces, hyphens and underscores they hold. Other columns are read only with a [Layout].
type Column struct {
	Name    string
	Aliases []string
	// Fallbacks are names that count only where the file has no better one, the best first.
	// A file may have both a kovcode column and a KOV column with the municipality's name.
	Fallbacks []string
	Optional  bool
	// Recognize, if set, tells this column's values from other text. It finds
	// rows that would be left out: above the header, or on another sheet.
	Recognize func(cell string) bool
}

func (c Column) recognizes(cell string) bool {
	return cell != "" && c.Recognize != nil && c.Recognize(unprotect(Clean(cell)))
}

// Row is a row that is not empty.
type Row struct {
	// Number is the line in a CSV file, the row in a sheet, or the record's position in JSON, from 1.
	Number int64
	// Cells are trimmed and in the order of the wanted columns. They are
	// overwritten by the next row.
	Cells []string
	// Raw are the cells before they were cleaned, and are overwritten likewise.
	Raw []string
	// Others are the trimmed cells of the columns that are not wanted, if the table has a [Layout].
	// They end with the last that is not empty, and are overwritten likewise.
	Others []string
	// Absent is the index of the last wanted column that a short CSV row does not reach, or else 0.
	// The cells of such columns are empty.
	Absent int
}

func newRow(columns []Column) Row {
	return Row{Cells: make([]string, len(columns)), Raw: make([]string, len(columns))}
}

func (r *Row) set(column int, raw string) {
	r.Raw[column] = raw
	r.Cells[column] = Clean(raw)
}

// Table says what to read from a file. Only Columns is required.
type Table struct {
	Columns []Column
	// Labels are the headings and keys under which a file says what it is about, such as its election.
	// They count in any row, and at any depth of JSON.
	Labels []string
	// OnLabel is given each label's value that is not empty. The row is 0 outside the records.
	OnLabel func(row int64, value string)
	// OnTitle is given each line above the header. As row 0 it is given the name of the
	// sheet, and each label on a visible sheet of notes, with what stands beside or under it.
	OnTitle func(row int64, text string)
	// Warn is told of rows that a workbook hides. Without it, such a workbook is refused.
	Warn func(problem.Detail)
	// Layout, if set, is told the file's columns, and each row then has its other cells too.
	Layout *Layout

	vocabulary vocabulary
}

// Rows reads a table that has nothing but columns.
func Rows(text *textfile.Text, columns []Column) iter.Seq2[Row, error] {
	return Table{Columns: columns}.Rows(text)
}

// Rows reads the table, telling the format from the content. The sequence ends
// after the first error, which can follow the last row.
func (t Table) Rows(text *textfile.Text) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		emit := func(row Row) bool { return yield(row, nil) }
		if err := t.withVocabulary().read(text, emit); err != nil {
			yield(Row{}, err)
		}
	}
}

func (t Table) read(text *textfile.Text, emit func(Row) bool) error {
	if content, ok := text.Workbook(); ok {
		return t.readWorkbook(content, emit)
	}
	if IsJSON(text) {
		return t.readJSON(text, emit)
	}
	return t.readCSV(text, emit)
}

func (t Table) label(row int64, value string) {
	if t.OnLabel != nil && value != "" {
		t.OnLabel(row, value)
	}
}

func (t Table) title(row int64, text string) {
	if t.OnTitle != nil && Clean(text) != "" {
		t.OnTitle(row, Clean(text))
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
	if first == '[' {
		// A CSV file's title can begin with a bracket too, so the next character decides.
		return strings.ContainsRune(`{]["`, next())
	}
	return first == '{'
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
	cell = strings.ReplaceAll(cell, "\u00a0", " ")
	cell = strings.TrimFunc(cell, isBlank)
	return norm.NFC.String(cell)
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

func badRow(number int64, format string, args ...any) error {
	detail := problem.Detail{Row: number, Message: fmt.Sprintf(format, args...)}
	return &problem.Error{
		Code:    problem.BadRequest,
		Cause:   problem.FileUnreadable,
		Message: "the table cannot be read",
		Details: []problem.Detail{detail},
	}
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
