// Package xlsxtest builds .xlsx workbooks in memory, for tests of code that reads tables.
package xlsxtest

import (
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
)

// First is the name of a new workbook's sheet.
const First = "Sheet1"

// Book is a workbook whose methods fail the test in place of returning an error.
type Book struct {
	File *excelize.File
	t    testing.TB
}

// New returns a workbook with the rows on its first sheet.
func New(t testing.TB, rows ...[]any) *Book {
	t.Helper()
	book := &Book{File: excelize.NewFile(), t: t}
	t.Cleanup(func() { require.NoError(t, book.File.Close()) })
	return book.Sheet(First, rows...)
}

// Sheet writes rows to a sheet, which it adds if need be.
func (b *Book) Sheet(name string, rows ...[]any) *Book {
	_, err := b.File.NewSheet(name)
	require.NoError(b.t, err)
	for i, row := range rows {
		cell, err := excelize.CoordinatesToCellName(1, i+1)
		require.NoError(b.t, err)
		require.NoError(b.t, b.File.SetSheetRow(name, cell, &row))
	}
	return b
}

// HideSheet hides a sheet other than the first.
func (b *Book) HideSheet(name string) *Book {
	require.NoError(b.t, b.File.SetSheetVisible(name, false))
	return b
}

// HideRow hides a row of the first sheet, as a filter does.
func (b *Book) HideRow(row int) *Book {
	require.NoError(b.t, b.File.SetRowVisible(First, row, false))
	return b
}

// Style gives a cell of the first sheet a style.
func (b *Book) Style(cell string, style excelize.Style) *Book {
	id, err := b.File.NewStyle(&style)
	require.NoError(b.t, err)
	require.NoError(b.t, b.File.SetCellStyle(First, cell, cell, id))
	return b
}

// Content returns the saved file.
func (b *Book) Content() string {
	saved, err := b.File.WriteToBuffer()
	require.NoError(b.t, err)
	return saved.String()
}
