package tabular

import (
	"cmp"
	"slices"
)

// Layout learns a file's columns while its rows are read, so that the caller can keep those that it did not ask for.
// It is complete only after the last row, since any row may bring a new column. It never makes a file unreadable.
type Layout struct {
	// MaxOthers bounds the columns that are not wanted. Further ones are left out.
	MaxOthers int

	found []Heading
	// others has the index in [Row.Others] of each column that is not wanted.
	others map[columnKey]int
	// wanted has the indexes of the wanted columns that have been found.
	wanted map[int]bool
	isCut  bool
}

// Heading is a column that a file has.
type Heading struct {
	// Text is the heading of a column that is not wanted. It may be empty, or the same as another's.
	Text string
	// Position is the column's place in the file, from 0. JSON's keys count in the order in which they first appear.
	Position int
	// Index is that of the column's cell: in [Row.Cells] if it is wanted, and otherwise in [Row.Others].
	Index    int
	IsWanted bool
}

// columnKey tells apart the columns that are not wanted.
type columnKey struct {
	heading string
	// ordinal counts the columns with this heading. In a header, it is the position of a column that has none.
	ordinal int
}

// noCell is the index of a column that has no cell in [Row.Others].
const noCell = -1

// Headings returns the columns in the file's order. One that has neither a heading nor any value is not among them.
func (l *Layout) Headings() []Heading {
	byPosition := func(a, b Heading) int { return cmp.Compare(a.Position, b.Position) }
	return slices.SortedStableFunc(slices.Values(l.found), byPosition)
}

// IsCut reports whether columns were left out.
func (l *Layout) IsCut() bool { return l.isCut }

func (l *Layout) noteWanted(column, position int) {
	if l.wanted[column] {
		return
	}
	if l.wanted == nil {
		l.wanted = map[int]bool{}
	}
	l.wanted[column] = true
	l.found = append(l.found, Heading{Position: position, Index: column, IsWanted: true})
}

// indexOf returns a column's index in [Row.Others], or noCell if there is no room for it.
func (l *Layout) indexOf(key columnKey, position int) int {
	if index, known := l.others[key]; known {
		return index
	}
	index := len(l.others)
	if index >= l.MaxOthers {
		l.isCut = true
		return noCell
	}
	if l.others == nil {
		l.others = map[columnKey]int{}
	}
	l.others[key] = index
	l.found = append(l.found, Heading{Text: key.heading, Position: position, Index: index})
	return index
}

// setOther leaves an empty cell out, so that a row's other cells end with a value.
func (r *Row) setOther(index int, text string) {
	if index == noCell || text == "" {
		return
	}
	for len(r.Others) <= index {
		r.Others = append(r.Others, "")
	}
	r.Others[index] = text
}

// otherCells takes the cells that are not wanted from the records under one header, in CSV or in a sheet.
type otherCells struct {
	layout *Layout
	// headings is the header's record.
	headings []string
	// isWanted has the positions of the wanted columns, and indexes has the index in [Row.Others]
	// for each position of another column with a heading. They are nil until the first row of data.
	isWanted map[int]bool
	indexes  map[int]int
}

// follow takes a record as the header from now on. Files that were joined can differ in their other columns.
func (o *otherCells) follow(headings []string) {
	o.headings = slices.Clone(headings)
	o.indexes = nil
}

// place adds the header's columns to the layout. It waits for a row, since a header without rows does not count.
func (o *otherCells) place(head header) {
	o.isWanted = map[int]bool{}
	for column, position := range head.positions {
		if position >= 0 {
			o.isWanted[position] = true
			o.layout.noteWanted(column, position)
		}
	}
	o.indexes = map[int]int{}
	seen := map[string]int{}
	for position, cell := range o.headings {
		heading := unprotect(Clean(cell))
		if heading == "" || o.isWanted[position] {
			continue
		}
		index := o.layout.indexOf(columnKey{heading: heading, ordinal: seen[heading]}, position)
		if index != noCell {
			o.indexes[position] = index
			seen[heading]++
		}
	}
}

func (o *otherCells) fill(row *Row, head header, record []string) {
	if o.indexes == nil {
		o.place(head)
	}
	row.Others = row.Others[:0]
	for position, cell := range record {
		if cell == "" || o.isWanted[position] {
			continue
		}
		text := unprotect(Clean(cell))
		index, isPlaced := o.indexes[position]
		switch {
		case isPlaced:
			row.setOther(index, text)
		case text != "":
			row.setOther(o.layout.indexOf(columnKey{ordinal: position}, position), text)
		}
	}
}
