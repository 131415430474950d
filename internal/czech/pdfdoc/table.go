package pdfdoc

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	cellPadding  = 4
	tableGap     = 6
	tableLeading = 11
	// minCellWidth holds the widest letter.
	minCellWidth = 9
)

var (
	headPen = pen{bold: true, size: 8.5, colour: navy}
	cellPen = pen{size: 8.5, colour: ink}
)

type column struct {
	head string
	// share is the column's width in relation to the others'.
	share        float64
	alignedRight bool
}

// table is a table's empty cells, one for each column.
type table []cell

// beginTable lays out the head. A table that continues the last one has it only on further pages.
func (d *Document) beginTable(columns []column, continues bool) (table, error) {
	if len(columns) == 0 {
		return nil, errors.New("a <table> must begin with a <column> for each of its columns")
	}
	var shares float64
	for _, c := range columns {
		shares += c.share
	}
	var cells table
	var heads []string
	var left float64
	for i, c := range columns {
		width := d.textWidth() * (c.share / shares)
		if width < minCellWidth+2*cellPadding {
			return nil, fmt.Errorf("column %d is too narrow for a letter; give it a larger width", i+1)
		}
		empty := cell{left: left + cellPadding, width: width - 2*cellPadding, alignedRight: c.alignedRight}
		cells = append(cells, empty)
		heads = append(heads, strings.TrimSpace(c.head))
		left += width
	}
	if continues && d.tableHead != nil {
		d.gap = 0
		return cells, nil
	}
	d.tableHead = nil
	if !slices.ContainsFunc(heads, func(head string) bool { return head != "" }) {
		return cells, nil
	}
	head := band{leading: tableLeading, padding: 4, before: tableGap, fill: paleBlue, keepsWithNext: true}
	head.cells = d.filledRow(cells, headPen, heads)
	if head.height() > d.pageRoom()/4 {
		return nil, errors.New("the table's head is too tall to repeat on each page; shorten the columns' texts")
	}
	d.place(head)
	d.tableHead = &head
	return cells, nil
}

func (d *Document) row(cells table, texts []string) error {
	if len(texts) > len(cells) {
		return fmt.Errorf("a <row> has %d cells, but its table has only %d columns", len(texts), len(cells))
	}
	b := band{leading: tableLeading, padding: 2.5, rule: hairline, ruleWidth: thinRule}
	b.cells = d.filledRow(cells, cellPen, texts)
	d.place(b)
	return nil
}

func (d *Document) endTable() { d.gap = max(d.gap, tableGap) }

func (d *Document) filledRow(cells table, look pen, texts []string) []cell {
	row := make([]cell, len(texts))
	for i, text := range texts {
		row[i] = cells[i]
		row[i].look = look
		row[i] = d.filled(row[i], text)
	}
	return row
}
