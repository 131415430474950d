package tabular

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"regexp"
	"slices"

	"github.com/xuri/excelize/v2"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// workbook is an .xlsx file that excelize has opened. Its parts are unpacked in
// memory, since a temporary file would leave personal data on the disk. Its
// rows are decoded one at a time.
type workbook struct {
	file   *excelize.File
	sheets []sheet
	// cellBytes counts what the cells have yielded. One shared string can stand in any number of them.
	cellBytes int64
}

type sheet struct {
	// number is the sheet's place among the tabs, from 1. Messages use it, since a name may be personal.
	number int
	name   string
	hidden bool
	*sheetNotes
}

// sheetRow is a row as its user sees it, without the empty cells at its end.
type sheetRow struct {
	number int64
	cells  []string
	hidden bool
}

func errDamagedWorkbook() error {
	return problem.New(problem.FileUnreadable, "the workbook is damaged; open it and save it again, as .xlsx or CSV")
}

func errLargeWorkbook() error {
	return problem.New(problem.FileUnreadable,
		"the workbook is too large: unpacked, it may take %d MiB; save it as CSV", maxUnpackedBytes>>20)
}

func openWorkbook(content *io.SectionReader) (*workbook, error) {
	if content.Size() > maxUnpackedBytes {
		return nil, errLargeWorkbook()
	}
	packed := make([]byte, content.Size())
	if _, err := io.ReadFull(content, packed); err != nil {
		return nil, err
	}
	parts, err := inspect(packed)
	if err != nil {
		return nil, err
	}
	book := &workbook{}
	err = guarded(func() error { return book.open(packed, parts) })
	return book, err
}

func (w *workbook) open(packed []byte, parts *inspection) (err error) {
	w.file, err = excelize.OpenReader(bytes.NewReader(packed), excelize.Options{
		UnzipSizeLimit:    maxUnpackedBytes,
		UnzipXMLSizeLimit: maxUnpackedBytes, // No part is large enough for a temporary file.
		ShortDatePattern:  "yyyy-mm-dd",     // The default date format follows its reader's country.
	})
	if err != nil {
		return err
	}
	w.dropLossyFormats()
	for i, tab := range w.file.WorkBook.Sheets.Sheet {
		target, isWorksheet := parts.targets[tab.ID]
		if !isWorksheet && parts.otherTabs[tab.ID] {
			continue
		}
		notes, found := parts.sheets[target]
		if !found {
			return errors.New("a sheet is missing")
		}
		delete(parts.sheets, target) // Tabs that share a part would have it read any number of times.
		hidden := tab.State != "" && tab.State != "visible"
		w.sheets = append(w.sheets, sheet{number: i + 1, name: tab.Name, hidden: hidden, sheetNotes: notes})
	}
	return nil
}

// guarded calls into excelize. Its errors may quote cells, and a malformed part can make it panic.
func guarded(call func() error) (err error) {
	defer func() {
		if recover() != nil {
			err = errDamagedWorkbook()
		}
	}()
	if call() != nil {
		return errDamagedWorkbook()
	}
	return nil
}

// lossyBuiltIns are the ids of General, of text, and of the built-in formats that lossyFormat would match.
var lossyBuiltIns = []int{0, 3, 4, 11, 37, 38, 39, 40, 41, 42, 43, 44, 48, 49}

// lossyFormat matches number formats that hide digits behind an exponent, or group them as a country does.
var lossyFormat = regexp.MustCompile(`(?i)^general$|^@$|[0#.]E[+-]|#,#|#\\? #`)

// maxFormatBytes is room for the 255 characters that a spreadsheet allows a number format.
// A longer one is dropped too, since its text would be repeated in each cell.
const maxFormatBytes = 1024

// dropLossyFormats removes the lossy formats, so that numbers are read with all their digits.
// Other formats stay, since leading zeros and dates exist only through them.
func (w *workbook) dropLossyFormats() {
	styles := w.file.Styles
	if styles.CellXfs == nil {
		return
	}
	lossy := map[int]bool{}
	for _, id := range lossyBuiltIns {
		lossy[id] = true
	}
	if styles.NumFmts != nil {
		for _, format := range styles.NumFmts.NumFmt {
			code := format.FormatCode
			lossy[format.NumFmtID] = len(code) > maxFormatBytes || lossyFormat.MatchString(code)
		}
	}
	noFormat := -1
	for i, style := range styles.CellXfs.Xf {
		if style.NumFmtID == nil || lossy[*style.NumFmtID] {
			styles.CellXfs.Xf[i].NumFmtID = &noFormat
		}
	}
}

// rows yields a sheet's rows from the first on, the empty ones too.
func (w *workbook) rows(s sheet) iter.Seq2[sheetRow, error] {
	return func(yield func(sheetRow, error) bool) {
		var rows *excelize.Rows
		err := guarded(func() (err error) {
			rows, err = w.file.Rows(s.name)
			return err
		})
		if err != nil {
			yield(sheetRow{}, err)
			return
		}
		for number := int64(1); number <= s.lastRow; number++ {
			row, err := w.nextRow(rows, s, number)
			if !yield(row, err) || err != nil {
				return
			}
		}
	}
}

// rowBytes is what a row counts for by itself. Otherwise a few bytes could name a million empty rows on each sheet.
const rowBytes = 16

func (w *workbook) nextRow(rows *excelize.Rows, s sheet, number int64) (sheetRow, error) {
	row := sheetRow{number: number}
	err := guarded(func() (err error) {
		if !rows.Next() {
			return io.ErrUnexpectedEOF
		}
		row.hidden = rows.GetRowOpts().Hidden
		row.cells, err = rows.Columns()
		return err
	})
	if err != nil {
		return sheetRow{}, err
	}
	for _, odd := range s.oddCells[number] {
		if odd.position < len(row.cells) && odd.fault == "" {
			row.cells[odd.position] = odd.constant
		}
	}
	w.cellBytes += rowBytes
	for _, cell := range row.cells {
		w.cellBytes += int64(len(cell)) + 1
	}
	if w.cellBytes > maxUnpackedBytes {
		return sheetRow{}, errLargeWorkbook()
	}
	return row, nil
}

// checkCells refuses a row in which one of the given cells has no value to read.
func (s sheet) checkCells(number int64, positions []int) error {
	for _, odd := range s.oddCells[number] {
		if odd.fault != "" && slices.Contains(positions, odd.position) {
			return badRow(number, "cell %d %s", odd.position+1, odd.fault)
		}
	}
	return nil
}
