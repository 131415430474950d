package tabular

import (
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
)

// sheetScan goes through one sheet's XML and fills in its [sheetNotes].
// There a cell is a c element, which holds a formula (f), a value (v) or an inline string (is).
type sheetScan struct {
	*inspection
	notes *sheetNotes
	// elements counts the XML elements of the current row, and textBytes what its cells hold.
	elements, textBytes int
	// open is the element whose text comes next, if any.
	open string
	cell scannedCell
}

// The types of cell that matter here, as the attribute t gives them.
const (
	sharedString  = "s"
	formulaString = "str"
	inlineString  = "inlineStr"
	errorValue    = "e"
)

type scannedCell struct {
	// column counts from 1.
	column               int
	kind                 string
	hasFormula, hasValue bool
	formula, value       string
}

func (s *sheetScan) visit(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		s.open = token.Name.Local
		return s.start(token)
	case xml.CharData:
		switch s.open {
		case "f":
			s.cell.formula = string(token)
		case "v":
			s.cell.value = string(token)
		}
		if s.open != "" {
			return s.countText(len(token))
		}
	case xml.EndElement:
		s.open = ""
		if token.Name.Local == "c" {
			return s.endCell()
		}
	}
	return nil
}

func (s *sheetScan) start(element xml.StartElement) error {
	s.elements++
	if s.elements > maxElements {
		return errComplexWorkbook()
	}
	switch element.Name.Local {
	case "row":
		return s.startRow(attribute(element, "r"))
	case "c":
		return s.startCell(attribute(element, "r"), attribute(element, "t"))
	case "f":
		s.cell.hasFormula = true
	case "v", "is":
		s.cell.hasValue = true
	case "mergeCell":
		return s.noteMerged(attribute(element, "ref"))
	}
	return nil
}

// startRow demands rising numbers, because excelize joins a row that is out of order to the one before.
func (s *sheetScan) startRow(reference string) (err error) {
	number := s.notes.lastRow + 1
	if reference != "" {
		number, err = strconv.ParseInt(reference, 10, 64)
	}
	if err != nil || number <= s.notes.lastRow || number > excelize.TotalRows {
		return errMalformed
	}
	s.notes.lastRow = number
	s.elements = 0
	s.textBytes = 0
	s.cell = scannedCell{}
	return nil
}

func (s *sheetScan) startCell(reference, kind string) (err error) {
	column := s.cell.column + 1
	if reference != "" {
		column, _, err = excelize.CellNameToCoordinates(reference)
	}
	if err != nil || column <= s.cell.column {
		return errMalformed
	}
	if column > maxRowCells {
		return errWideRow(s.notes.lastRow)
	}
	s.cell = scannedCell{column: column, kind: kind}
	return nil
}

// constantFormula matches ="0068" and =68, whose results need no calculation.
var constantFormula = regexp.MustCompile(`^=?(?:"([^"]*)"|([0-9]+))$`)

func (s *sheetScan) endCell() error {
	cell := s.cell
	odd := oddCell{position: cell.column - 1}
	// Only a formula whose result is text can have an empty one.
	isText := cell.kind == formulaString || cell.kind == inlineString
	hasResult := cell.value != "" || (cell.hasValue && isText)
	switch {
	case cell.kind == sharedString && cell.value != "":
		index, err := strconv.ParseUint(strings.TrimSpace(cell.value), 10, 31)
		if err != nil || int(index) >= len(s.stringSizes) {
			return errMalformed
		}
		return s.countText(int(s.stringSizes[index]))
	case cell.kind == errorValue:
		odd.fault = "shows an error in place of a value; mend its formula"
	case !cell.hasFormula || hasResult:
		return nil
	case constantFormula.MatchString(cell.formula):
		odd.constant = constantFormula.ReplaceAllString(cell.formula, "$1$2")
	default:
		odd.fault = "is a formula whose result was not saved; open the workbook in a spreadsheet and save it again"
	}
	row := s.notes.lastRow
	s.notes.oddCells[row] = append(s.notes.oddCells[row], odd)
	return s.countNote()
}

// countText bounds a row before excelize builds it, which makes a copy of a shared string for each cell.
func (s *sheetScan) countText(size int) error {
	s.textBytes += size
	if s.textBytes > maxRowBytes {
		return badRow(s.notes.lastRow, "its text is over the limit of %d MiB for a row; shorten its values",
			maxRowBytes/bounded.MiB)
	}
	return nil
}

func (s *sheetScan) noteMerged(reference string) error {
	first, last, isRange := strings.Cut(reference, ":")
	if !isRange {
		return nil
	}
	column, top, err := excelize.CellNameToCoordinates(first)
	if err != nil {
		return err
	}
	_, bottom, err := excelize.CellNameToCoordinates(last)
	if err != nil || bottom == top {
		return err
	}
	s.notes.merged = append(s.notes.merged, cellPlace{row: int64(top), position: column - 1})
	return s.countNote()
}

func (s *sheetScan) countNote() error {
	s.noted++
	if s.noted > maxOddCells {
		return errComplexWorkbook()
	}
	return nil
}
