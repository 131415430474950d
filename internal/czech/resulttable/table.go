// Package resulttable lays a bulk request's items out as one table: each item's row, its outcome, and a
// column for each value in the answers. It works on the API's pages, so a server and a client make the same table.
package resulttable

import (
	"io"
	"slices"
	"strconv"
	"strings"

	gen "github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/sheet"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// These are the places of the cells in a stored row. The input's values follow them, and then the answers'.
const (
	rowCell = iota
	icoCell
	localAIFOCell
	noteCell
	outcomeCell
	codeCell
	messageCell
	otherValuesCell
	aifoStoreCell
	callIDCell
	gsbIDCell
	iszrIDCell
	firstInputCell
)

var headings = [firstInputCell]string{
	rowCell:         "row",
	icoCell:         "ico",
	localAIFOCell:   "localAifo",
	noteCell:        "note",
	outcomeCell:     "outcome",
	codeCell:        "code",
	messageCell:     "message",
	otherValuesCell: "otherValues",
	aifoStoreCell:   "aifoStore",
	callIDCell:      "agendaZadostId",
	gsbIDCell:       "gsbZadostId",
	iszrIDCell:      "iszrZadostId",
}

const (
	// maxAnswerColumns keeps one answer with a long list from widening every row. Further values share a cell.
	maxAnswerColumns = 1000
	rowNotKept       = "the input's values were not kept: an earlier version of Roadside finished this item"
)

// Table gathers pages of items, and then writes them.
type Table struct {
	sheet  *sheet.Sheet
	inputs []string
	// answers has the answers' columns in the order in which they appeared, and answerCells finds one by its heading.
	answers     []sheet.Column
	answerCells map[string]int
	// used tells which of the fixed cells any row has filled.
	used [firstInputCell]bool
}

// New returns a table without items. It must be closed.
func New() (*Table, error) {
	rows, err := sheet.New()
	if err != nil {
		return nil, err
	}
	return &Table{sheet: rows, answerCells: map[string]int{}}, nil
}

// Add appends a page's items. All pages must be of one request.
func (t *Table) Add(page gen.ItemPage) error {
	t.inputs = page.Columns
	for _, item := range page.Items {
		if err := t.sheet.Add(t.cells(item)); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) cells(item gen.JoinedItem) []string {
	result := item.Result
	cells := make([]string, firstInputCell+len(t.inputs)+len(t.answers))
	cells[rowCell] = strconv.FormatInt(result.Row, 10)
	cells[icoCell] = optional.Value(result.Ico)
	if result.LocalAifo != nil {
		cells[localAIFOCell] = strconv.Itoa(*result.LocalAifo)
	}
	if !item.RowKept && len(t.inputs) > 0 {
		cells[noteCell] = rowNotKept
	}
	cells[outcomeCell] = string(result.Outcome)
	cells[codeCell] = optional.Value(result.Code)
	cells[messageCell] = optional.Value(result.Message)
	cells[aifoStoreCell] = optional.Value(result.AifoStore)
	cells[callIDCell] = result.AgendaZadostID
	cells[gsbIDCell] = optional.Value(result.GsbZadostID)
	cells[iszrIDCell] = optional.Value(result.IszrZadostID)
	copy(cells[firstInputCell:firstInputCell+len(t.inputs)], item.Values)

	var others []string
	for _, value := range answerValues(result.Answers) {
		if egov.IsAIFO(value.text) {
			value.text = problem.Mask(value.text)
		}
		cell, known := t.answerCells[value.path]
		switch {
		case known:
			cells[cell] = value.text
		case len(t.answers) < maxAnswerColumns:
			t.answerCells[value.path] = len(cells)
			t.answers = append(t.answers, sheet.Column{Heading: value.path, Cell: len(cells)})
			cells = append(cells, value.text)
		default:
			others = append(others, value.path+": "+value.text)
		}
	}
	cells[otherValuesCell] = strings.Join(others, "\n")
	for cell := range t.used {
		t.used[cell] = t.used[cell] || cells[cell] != ""
	}
	return cells
}

// Rows returns how many items have been added.
func (t *Table) Rows() int64 { return t.sheet.Rows() }

// Write writes the table. No page can be added afterwards.
func (t *Table) Write(w io.Writer, format sheet.Format) error {
	columns := slices.Concat(
		t.fixedColumns(rowCell, icoCell, localAIFOCell),
		t.inputColumns(),
		t.fixedColumns(noteCell, outcomeCell, codeCell, messageCell),
		t.answers,
		t.fixedColumns(otherValuesCell, aifoStoreCell, callIDCell, gsbIDCell, iszrIDCell),
	)
	return t.sheet.Write(w, format, columns)
}

// fixedColumns leaves out the columns that this request has no use for.
func (t *Table) fixedColumns(cells ...int) []sheet.Column {
	always := []int{rowCell, outcomeCell, codeCell, messageCell}
	var columns []sheet.Column
	for _, cell := range cells {
		if t.used[cell] || slices.Contains(always, cell) {
			columns = append(columns, sheet.Column{Heading: headings[cell], Cell: cell, IsCode: cell == icoCell})
		}
	}
	return columns
}

// inputColumns keeps the input's headings, unless one is also ours. That is so when an earlier table is the input.
func (t *Table) inputColumns() []sheet.Column {
	ours := t.foldedHeadings()
	taken := slices.Clone(t.inputs)
	var columns []sheet.Column
	for i, heading := range t.inputs {
		if ours[tabular.Fold(heading)] {
			for slices.Contains(taken, heading) {
				heading = "input/" + heading
			}
			taken = append(taken, heading)
		}
		columns = append(columns, sheet.Column{Heading: heading, Cell: firstInputCell + i})
	}
	return columns
}

// foldedHeadings returns the headings that are ours. Many files have a note, so that one counts only if it is used.
func (t *Table) foldedHeadings() map[string]bool {
	ours := map[string]bool{}
	for cell, heading := range headings {
		ours[tabular.Fold(heading)] = cell != noteCell || t.used[cell]
	}
	for _, answer := range t.answers {
		ours[tabular.Fold(answer.Heading)] = true
	}
	return ours
}

// Close frees the table's temporary file.
func (t *Table) Close() { t.sheet.Close() }
