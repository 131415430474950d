package tabular

import (
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// maxPreambleLines is how far down the header is looked for.
const maxPreambleLines = 50

// header is a line of CSV, or a row of a sheet, read as headings.
type header struct {
	line int64
	// separator is 0 in a sheet.
	separator rune
	// cells counts all the line's cells, and width those up to the last that is not empty.
	cells, width int
	// positions has, for each wanted column, its place in a record or -1.
	positions []int
	// labels are the places of the columns that hold labels.
	labels []int
	// headings are the wanted columns' headings, as a row's cells would hold them.
	headings []string
	// matched counts the wanted columns that the line names.
	matched int
	// repeated is the name of a wanted column that the line names twice, if there is one.
	repeated string
	// others is nil unless the table has a layout.
	others *otherCells
}

// readHeader reads a record as if it were the header. Of two headings for one column, the lower rank wins.
func (t Table) readHeader(record []string, line int64) header {
	head := header{
		line:      line,
		cells:     len(record),
		positions: slices.Repeat([]int{-1}, len(t.Columns)),
		headings:  make([]string, len(t.Columns)),
	}
	ranks := make([]int, len(t.Columns))
	repeated := make([]bool, len(t.Columns))
	for position, heading := range record {
		if Clean(heading) == "" {
			continue
		}
		head.width = position + 1
		meaning := t.meaningOf(heading)
		if meaning.isLabel {
			head.labels = append(head.labels, position)
		}
		column := meaning.column
		if column < 0 {
			continue
		}
		switch {
		case head.positions[column] < 0:
			head.matched++
		case meaning.rank == ranks[column]:
			repeated[column] = true
			continue
		case meaning.rank > ranks[column]:
			continue
		}
		head.positions[column] = position
		head.headings[column] = Clean(heading)
		ranks[column] = meaning.rank
		repeated[column] = false
	}
	if column := slices.Index(repeated, true); column >= 0 {
		head.repeated = t.Columns[column].Name
	}
	if t.Layout != nil {
		head.others = &otherCells{layout: t.Layout}
		head.others.follow(record)
	}
	return head
}

// isBetterThan prefers the line that names more columns, and then the one that has more cells.
func (h header) isBetterThan(other header) bool {
	if h.matched != other.matched {
		return h.matched > other.matched
	}
	return h.matched > 0 && h.cells > other.cells
}

func (h header) isComplete(columns []Column) bool {
	return h.matched > 0 && len(h.missing(columns)) == 0
}

func (h header) missing(columns []Column) []string {
	var names []string
	for i, column := range columns {
		if !column.Optional && (h.positions == nil || h.positions[i] < 0) {
			names = append(names, column.Name)
		}
	}
	return names
}

// whyIncomplete explains why the best candidate is no header. The hint ends the message if nothing came close.
func (h header) whyIncomplete(columns []Column, hint string) error {
	missing := h.missing(columns)
	if h.matched > 0 {
		return badRow(h.line, "the header lacks the column %s", strings.Join(missing, ", "))
	}
	return problem.New(problem.FileUnreadable, "no header found: want a row that names the columns %s%s",
		strings.Join(missing, ","), hint)
}

// acceptHeader checks a complete header and the records above it, which start at line 1.
func (t Table) acceptHeader(head header, preamble [][]string) error {
	if head.repeated != "" {
		return badRow(head.line, "the header names the column %s twice", head.repeated)
	}
	for i, record := range preamble {
		// Sorting a table together with its header puts rows above it.
		for column, position := range head.positions {
			if position >= 0 && position < len(record) && t.Columns[column].recognizes(record[position]) {
				return badRow(int64(i+1), "it holds data, but stands above the header in row %d; move the header up",
					head.line)
			}
		}
		t.title(int64(i+1), strings.Join(record, " "))
	}
	return nil
}

// fill puts a record's cells into the row, and reports whether it is a row of data.
func (t Table) fill(row *Row, head header, record []string) bool {
	for i, position := range head.positions {
		row.set(i, "")
		if position >= 0 && position < len(record) {
			row.set(i, record[position])
			row.Cells[i] = unprotect(row.Cells[i])
		}
	}
	// A row is empty only if the columns that are not wanted are, too.
	if isEmpty(record) {
		return false
	}
	// Files that were joined repeat their header.
	if slices.Equal(row.Cells, head.headings) {
		if head.others != nil {
			head.others.follow(record)
		}
		return false
	}
	if head.others != nil {
		head.others.fill(row, head, record)
	}
	for _, position := range head.labels {
		if position < len(record) {
			t.label(row.Number, unprotect(Clean(record[position])))
		}
	}
	return true
}

func isEmpty(record []string) bool {
	return !slices.ContainsFunc(record, func(cell string) bool { return cell != "" && Clean(cell) != "" })
}
