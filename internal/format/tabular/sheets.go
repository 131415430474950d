package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// sheetSearch reads the one visible sheet that holds the table. It goes through
// the other sheets too, so that no rows are left out silently.
type sheetSearch struct {
	Table
	book *workbook
	emit func(Row) bool
	// source is the number of the sheet whose rows were read, or 0.
	source int
	// best is the closest that any visible sheet came to a header.
	best header
	// strays are the sheets that hold rows of the table, but are hidden or have no header.
	strays []sheet
}

func (t Table) readWorkbook(content *io.SectionReader, emit func(Row) bool) error {
	book, err := openWorkbook(content)
	if err != nil {
		return err
	}
	defer book.file.Close()
	search := &sheetSearch{Table: t, book: book, emit: emit}
	for _, s := range book.sheets {
		err := search.readSheet(s)
		if errors.Is(err, errStopped) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return search.finish()
}

func (s *sheetSearch) readSheet(current sheet) error {
	var reading *sheetReading
	var preamble [][]string
	var holdsData bool
	for row, err := range s.book.rows(current) {
		if err != nil {
			return err
		}
		switch {
		case reading != nil:
			err = s.readRow(reading, row)
		case row.number > maxPreambleLines:
			holdsData = holdsData || s.holdsData(row.cells)
		default:
			holdsData = holdsData || s.holdsData(row.cells)
			head := s.readHeader(row.cells, row.number)
			s.noteCandidate(current, head)
			if head.isComplete(s.Columns) {
				reading, err = s.startReading(current, head, preamble)
			}
			preamble = append(preamble, row.cells)
		}
		if err != nil {
			return err
		}
	}
	if reading != nil && !current.hidden {
		return s.reportHiddenRows(reading)
	}
	if reading == nil && !current.hidden {
		s.readNotes(preamble)
	}
	if holdsData || (reading != nil && reading.hiddenRows > 0) {
		s.strays = append(s.strays, current)
	}
	return nil
}

// readNotes looks for labels at the top of a sheet that has no table, such as a cover sheet. Their values count
// only as titles, because the layout is a guess: what stands beside a label may be the next heading.
func (s *sheetSearch) readNotes(rows [][]string) {
	for i, cells := range rows {
		for position, cell := range cells {
			key, _, _ := strings.Cut(cell, ":")
			if !s.meaningOf(key).isLabel {
				continue
			}
			s.title(0, strings.Join(cells[position:], " "))
			// In a list of keys and values, the cell below is the next key, which names nothing.
			if i+1 < len(rows) && position < len(rows[i+1]) {
				s.title(0, key+" "+rows[i+1][position])
			}
		}
	}
}

func (s *sheetSearch) noteCandidate(current sheet, head header) {
	if current.hidden || s.best.isComplete(s.Columns) {
		return
	}
	if head.isComplete(s.Columns) || head.isBetterThan(s.best) {
		s.best = head
	}
}

func (s *sheetSearch) holdsData(cells []string) bool {
	return slices.ContainsFunc(s.Columns, func(column Column) bool {
		return slices.ContainsFunc(cells, column.recognizes)
	})
}

// sheetReading is the state of a sheet whose header has been found.
type sheetReading struct {
	sheet sheet
	head  header
	// used are the places of the cells that are read.
	used           []int
	row            Row
	hiddenRows     int
	firstHiddenRow int64
}

func (s *sheetSearch) startReading(current sheet, head header, preamble [][]string) (*sheetReading, error) {
	reading := &sheetReading{
		sheet: current,
		head:  head,
		used:  slices.Concat(head.positions, head.labels),
		row:   newRow(s.Columns),
	}
	if current.hidden {
		return reading, nil
	}
	for _, merged := range current.merged {
		if merged.row > head.line && slices.Contains(head.positions, merged.position) {
			return nil, badRow(merged.row, "cell %d is merged with the one below; give each row a value of its own",
				merged.position+1)
		}
	}
	return reading, s.acceptHeader(head, preamble)
}

func (r *sheetReading) countHidden(number int64) {
	r.hiddenRows++
	r.firstHiddenRow = cmp.Or(r.firstHiddenRow, number)
}

func (s *sheetSearch) readRow(reading *sheetReading, row sheetRow) error {
	if reading.sheet.hidden {
		if !isEmpty(row.cells) {
			reading.countHidden(row.number)
		}
		return nil
	}
	if err := reading.sheet.checkCells(row.number, reading.used); err != nil {
		return err
	}
	reading.row.Number = row.number
	if !s.fill(&reading.row, reading.head, row.cells) {
		return nil
	}
	if s.source == 0 {
		s.source = reading.sheet.number
		s.title(0, reading.sheet.name)
	}
	if s.source != reading.sheet.number {
		// The second sheet may go on from the first, but it may as well be a copy or a selection of it.
		return problem.New(problem.FileUnreadable,
			"sheets %d and %d of the workbook both hold rows, and it is unclear "+
				"which count; keep the rows on one sheet", s.source, reading.sheet.number)
	}
	if row.hidden {
		reading.countHidden(row.number)
	}
	if !s.emit(reading.row) {
		return errStopped
	}
	return nil
}

func (s *sheetSearch) reportHiddenRows(reading *sheetReading) error {
	if reading.hiddenRows == 0 {
		return nil
	}
	finding := fmt.Sprintf("is hidden or filtered out (rows like it: %d)", reading.hiddenRows)
	if s.Warn == nil {
		return badRow(reading.firstHiddenRow, "it %s; show the rows that count, and delete the others", finding)
	}
	s.Warn(problem.Detail{Row: reading.firstHiddenRow, Message: finding + ", and was read all the same"})
	return nil
}

func (s *sheetSearch) finish() error {
	for _, stray := range s.strays {
		switch {
		case stray.hidden && s.source != 0 && s.Warn != nil:
			s.Warn(problem.Detail{Message: fmt.Sprintf("sheet %d is hidden, and its rows were not read", stray.number)})
		case stray.hidden:
			return problem.New(problem.FileUnreadable,
				"sheet %d of the workbook is hidden, but holds rows; show it or delete it", stray.number)
		case s.best.isComplete(s.Columns):
			return problem.New(problem.FileUnreadable, "sheet %d of the workbook holds rows, but lacks the header; "+
				"move them under the header, or delete that sheet", stray.number)
		}
	}
	if !s.best.isComplete(s.Columns) {
		return s.best.whyIncomplete(s.Columns, ", on a visible sheet")
	}
	return nil
}
