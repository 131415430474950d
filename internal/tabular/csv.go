package tabular

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/textfile"
)

// maxPreambleLines is how far down the header is looked for.
const maxPreambleLines = 50

// header is a line read as headings.
type header struct {
	line      int64
	separator rune
	// cells counts all the line's cells, and width those up to the last that is not empty.
	cells, width int
	// positions has, for each wanted column, its place in a record or -1.
	positions []int
	// headings are the wanted columns' headings, as a row's cells would hold them.
	headings []string
	matched  int
	repeated string
}

func readCSV(text *textfile.Text, columns []Column, emit func(Row) bool) error {
	input := bufio.NewReaderSize(text.Reader(), 64<<10)
	head, err := findHeader(input, columns)
	if err != nil {
		return err
	}
	table := &records{input: input, separator: string(head.separator), line: head.line}
	cells := make([]string, len(columns))
	for {
		record, line, err := table.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		row := Row{Number: line, Cells: cells}
		if err := head.fill(&row, record); err != nil {
			return err
		}
		// A row is empty only if the columns that are not wanted are, too. Files that were joined repeat their header.
		skip := !slices.ContainsFunc(record, func(cell string) bool { return Clean(cell) != "" }) || slices.Equal(cells, head.headings)
		if !skip && !emit(row) {
			return nil
		}
	}
}

func (h header) fill(row *Row, record []string) error {
	for i, cell := range record {
		// Two stray quotes would swallow the rows between them.
		if strings.Contains(cell, "\n") && (slices.Contains(h.positions, i) || strings.ContainsRune(cell, h.separator)) {
			return badRow(row.Number, "cell %d runs over a line break; is a quote left open?", i+1)
		}
		if i >= h.width && Clean(cell) != "" {
			return badRow(row.Number, "it has more cells than the header; a value that holds %q needs quotes", h.separator)
		}
	}
	row.Absent = 0
	for i, position := range h.positions {
		row.Cells[i] = ""
		if position >= len(record) {
			row.Absent = i
		} else if position >= 0 {
			row.Cells[i] = unprotect(Clean(record[position]))
		}
	}
	return nil
}

// findHeader skips titles, a sep= line and empty rows: the header is the first
// line that names all required columns, with whichever separator makes it so.
func findHeader(input *bufio.Reader, columns []Column) (header, error) {
	separators := []rune{',', ';', '\t', '|'}
	var best header
	for number := int64(1); number <= maxPreambleLines; number++ {
		line, err := input.ReadString('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return header{}, err
		}
		if declared, ok := strings.CutPrefix(strings.ToLower(strings.Trim(line, "\"\n")), "sep="); ok && declared != "" {
			separators = slices.Insert(separators, 0, []rune(declared)[0])
			continue
		}
		for _, separator := range separators {
			candidate := readHeader(line, number, separator, columns)
			if cmp.Or(candidate.matched-best.matched, candidate.cells-best.cells) > 0 && candidate.matched > 0 {
				best = candidate
			}
		}
		if best.matched > 0 && len(best.missing(columns)) == 0 {
			if best.repeated != "" {
				return header{}, badRow(number, "the header names the column %s twice", best.repeated)
			}
			return best, nil
		}
	}
	if best.matched > 0 {
		return header{}, badRow(best.line, "the header lacks the column %s", strings.Join(best.missing(columns), ", "))
	}
	return header{}, problem.New(problem.BadRequest, "no header found: want a row that names the columns %s, or JSON that begins with [ or {",
		strings.Join(best.missing(columns), ","))
}

func readHeader(line string, number int64, separator rune, columns []Column) header {
	head := header{line: number, separator: separator, positions: slices.Repeat([]int{-1}, len(columns))}
	headings, _, err := (&records{input: bufio.NewReader(strings.NewReader(line)), separator: string(separator)}).next()
	if err != nil { // What cannot be read is no header.
		return head
	}
	head.cells, head.headings = len(headings), make([]string, len(columns))
	for position, heading := range headings {
		if Clean(heading) != "" {
			head.width = position + 1
		}
		switch column := find(columns, heading); {
		case column < 0:
		case head.positions[column] >= 0:
			head.repeated = columns[column].Name
		default:
			head.positions[column], head.headings[column] = position, Clean(heading)
			head.matched++
		}
	}
	return head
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
