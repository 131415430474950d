package tabular

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

func (t Table) readCSV(text *textfile.Text, emit func(Row) bool) error {
	input := bufio.NewReaderSize(text.Reader(), 64<<10)
	head, err := t.findHeader(input)
	if err != nil {
		return err
	}
	reader := &recordReader{input: input, separator: string(head.separator), line: head.line}
	row := newRow(t.Columns)
	for {
		record, line, err := reader.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := head.checkAligned(record, line); err != nil {
			return err
		}
		row.Number = line
		row.Absent = head.lastAbsent(record)
		isData := t.fill(&row, head, record)
		if isData && !emit(row) {
			return nil
		}
	}
}

// checkAligned refuses a record whose columns a separator or a quote has shifted.
func (h header) checkAligned(record []string, line int64) error {
	for i, cell := range record {
		// Two stray quotes would swallow the rows between them.
		if strings.Contains(cell, "\n") && !h.allowsLineBreak(i, cell) {
			return badRow(line, "cell %d runs over a line break; is a quote left open?", i+1)
		}
		if i >= h.width && Clean(cell) != "" {
			return badRow(line, "it has more cells than the header; a value that holds %q needs quotes", h.separator)
		}
	}
	return nil
}

// allowsLineBreak allows one only in a column that is not read, and only in a cell that does not look like rows.
func (h header) allowsLineBreak(position int, cell string) bool {
	return !slices.Contains(h.positions, position) && !strings.ContainsRune(cell, h.separator)
}

// lastAbsent returns the value of [Row.Absent] for a record.
func (h header) lastAbsent(record []string) int {
	for i, position := range slices.Backward(h.positions) {
		if position >= len(record) {
			return i
		}
	}
	return 0
}

// findHeader skips titles, a sep= line and empty rows: the header is the first
// line that names all required columns, with whichever separator makes it so.
func (t Table) findHeader(input *bufio.Reader) (header, error) {
	separators := []rune{',', ';', '\t', '|'}
	var best header
	var lines []string
	room := maxRowBytes // The lines are all kept until the header is found, so they share one row's room.
	for number := int64(1); number <= maxPreambleLines; number++ {
		line, err := readLine(input, room)
		if errors.Is(err, errLongLine) && best.matched > 0 {
			break
		}
		if errors.Is(err, errLongLine) {
			const format = "it passes the limit of %d MiB for the header and all above it; is the header missing?"
			return header{}, badRow(number, format, maxRowBytes/bounded.MiB)
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return header{}, err
		}
		room -= len(line)
		lines = append(lines, line)
		declared, isDeclaration := strings.CutPrefix(strings.ToLower(strings.Trim(line, `"`)), "sep=")
		if isDeclaration && declared != "" {
			separators = slices.Insert(separators, 0, []rune(declared)[0])
			continue
		}
		for _, separator := range separators {
			cells := splitLine(line, separator)
			if cells == nil && strings.Count(line, string(separator)) >= maxRowCells {
				return header{}, errWideRow(number)
			}
			candidate := t.readHeader(cells, number)
			candidate.separator = separator
			if candidate.isBetterThan(best) {
				best = candidate
			}
		}
		if best.isComplete(t.Columns) {
			return best, t.acceptHeader(best, splitPreamble(lines[:number-1], best.separator))
		}
	}
	return header{}, best.whyIncomplete(t.Columns, ", or JSON that begins with [ or {")
}

// splitLine returns no cells for a line that is not CSV.
func splitLine(line string, separator rune) []string {
	single := &recordReader{input: bufio.NewReader(strings.NewReader(line)), separator: string(separator)}
	cells, _, err := single.next()
	if err != nil {
		return nil
	}
	return cells
}

// splitPreamble keeps a title whole if it is not CSV.
func splitPreamble(lines []string, separator rune) [][]string {
	preamble := make([][]string, len(lines))
	for i, line := range lines {
		preamble[i] = splitLine(line, separator)
		if preamble[i] == nil {
			preamble[i] = []string{line}
		}
	}
	return preamble
}
