package bulk

import (
	"context"
	"io"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/czech/resulttable"
	"github.com/roadside-xroad/roadside/internal/format/sheet"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// parallelTables bounds the memory and the processor time that the making of tables takes from the calls.
const parallelTables = 2

// Table is a request's items with a line each, ready to be written. It must be closed.
type Table struct {
	Request fais.Request
	table   *resulttable.Table
}

// TableQuery chooses the items of a table.
type TableQuery struct {
	store.Selection
	// SoFar accepts a request that has not finished. Without it, no table can be taken for the whole by mistake.
	SoFar bool
}

// Table puts the selected items that have a result into a table, which holds no AIFO.
// For an unfinished request that counts as a poll.
func (s *Service) Table(ctx context.Context, caller Caller, ref Reference, query TableQuery) (*Table, error) {
	if err := audit.Record(ctx, audit.ReadResult, ref.id(), "table"); err != nil {
		return nil, err
	}
	request, err := s.findWithItems(ctx, caller, ref)
	if err != nil {
		return nil, err
	}
	if !request.Finished() {
		if err := s.takePoll(ctx, caller); err != nil {
			return nil, err
		}
		if !query.SoFar {
			return nil, notFinished(request)
		}
	}
	table, err := resulttable.New()
	if err != nil {
		return nil, err
	}
	if err := s.fillTable(ctx, table, request, query.Selection); err != nil {
		table.Close()
		return nil, err
	}
	return &Table{Request: request, table: table}, nil
}

func (s *Service) fillTable(
	ctx context.Context, table *resulttable.Table, request fais.Request, selection store.Selection,
) error {
	query := ItemQuery{Selection: selection}
	for {
		next, err := s.addPage(ctx, table, request, query)
		if err != nil || next == 0 {
			return err
		}
		query.After = next
	}
}

// addPage takes its turn for one page at a time, so that a small table does not wait for huge ones.
func (s *Service) addPage(
	ctx context.Context, table *resulttable.Table, request fais.Request, query ItemQuery,
) (next int64, err error) {
	if err := s.tableTurns.Acquire(ctx, 1); err != nil {
		return 0, err
	}
	defer s.tableTurns.Release(1)
	page, err := s.readItems(ctx, request, query)
	if err != nil {
		return 0, err
	}
	return page.Next, table.Add(page.Model())
}

// Items returns how many items the table has.
func (t *Table) Items() int64 { return t.table.Rows() }

// WriteCSV writes the table for a spreadsheet: in UTF-8 with a byte-order mark, and with semicolons.
func (t *Table) WriteCSV(w io.Writer) error { return t.write(w, sheet.CSV) }

// WriteWorkbook writes the table as an .xlsx workbook.
func (t *Table) WriteWorkbook(w io.Writer) error { return t.write(w, sheet.XLSX) }

func (t *Table) write(w io.Writer, format sheet.Format) error { return t.table.Write(w, format) }

// Close frees the table's temporary file.
func (t *Table) Close() { t.table.Close() }
