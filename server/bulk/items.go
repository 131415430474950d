package bulk

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// itemsPerPage is the size of a page, unless the caller chooses another.
const itemsPerPage = 1000

// ItemQuery asks for a page of the items that have a result.
type ItemQuery struct {
	store.Selection
	// After is the Next of the page before, or 0.
	After int64
	// Limit bounds the page's items. Zero means 1000.
	Limit int
}

// ItemPage is some items of a request, each with its result and its row. The rows hold no AIFO.
type ItemPage struct {
	Request fais.Request
	// Columns names the Values of each row, which are those of all the input's columns but the subject's.
	Columns []string
	store.Page
}

// Items returns a page of items, also while their request is being processed.
// Reading an unfinished request to its last page counts as one poll.
func (s *Service) Items(ctx context.Context, caller Caller, ref Reference, query ItemQuery) (ItemPage, error) {
	if err := audit.Record(ctx, audit.ReadResult, ref.id(), fmt.Sprint("items after ", query.After)); err != nil {
		return ItemPage{}, err
	}
	request, err := s.findWithItems(ctx, caller, ref)
	if err != nil {
		return ItemPage{}, err
	}
	page, err := s.readItems(ctx, request, query)
	if err != nil {
		return ItemPage{}, err
	}
	if !request.Finished() && page.Next == 0 {
		if err := s.takePoll(ctx, caller); err != nil {
			return ItemPage{}, err
		}
	}
	return page, nil
}

// findWithItems is find for a request whose items are wanted. Asking for one that is not there counts as a poll.
func (s *Service) findWithItems(ctx context.Context, caller Caller, ref Reference) (fais.Request, error) {
	request, err := s.find(ctx, caller, ref)
	switch {
	case err != nil:
		if pollErr := s.takePoll(ctx, caller); pollErr != nil {
			return request, pollErr
		}
		return request, err
	case request.Purged:
		return request, resultPurged()
	case request.State == fais.Rejected:
		const message = "the request was rejected, so it has no items; its status has the reasons"
		return request, problem.New(problem.RequestRejected, message)
	}
	return request, nil
}

func (s *Service) readItems(ctx context.Context, request fais.Request, query ItemQuery) (ItemPage, error) {
	columns, err := inputColumns(request.Definition)
	if err != nil {
		return ItemPage{}, err
	}
	page, err := s.readJoined(ctx, request, query)
	for _, item := range page.Results {
		if item.Input != nil {
			showRow(item.Input, columns)
		}
	}
	var headings []string
	for _, column := range columns {
		headings = append(headings, column.Heading)
	}
	return ItemPage{Request: request, Columns: headings, Page: page}, err
}

// readJoined returns a page whose rows still hold their AIFOs.
func (s *Service) readJoined(ctx context.Context, request fais.Request, query ItemQuery) (store.Page, error) {
	if query.Limit < 1 {
		query.Limit = itemsPerPage
	}
	page, err := s.store.JoinedResults(ctx, request.Key, store.PageQuery{
		Selection: query.Selection,
		After:     query.After,
		Limit:     query.Limit,
		MaxBytes:  s.itemBytesPerPart(),
		// A page spells out the empty values that a stored row ends without.
		ExtraBytes: int64(len(request.InputColumns) * len(`"",`)),
	})
	if errors.Is(err, store.ErrPurged) {
		return page, resultPurged()
	}
	return page, err
}

// allJoined yields all the selected items, whose rows still hold their AIFOs.
func (s *Service) allJoined(
	ctx context.Context, request fais.Request, selection store.Selection,
) iter.Seq2[store.JoinedResult, error] {
	return func(yield func(store.JoinedResult, error) bool) {
		query := ItemQuery{Selection: selection}
		for {
			page, err := s.readJoined(ctx, request, query)
			if err != nil {
				yield(store.JoinedResult{}, err)
				return
			}
			for _, item := range page.Results {
				if !yield(item, nil) {
					return
				}
			}
			if page.Next == 0 {
				return
			}
			query.After = page.Next
		}
	}
}

// showRow leaves a row with one value for each of the columns, and without any AIFO.
func showRow(row *fais.Row, columns []fais.InputColumn) {
	var values []string
	for _, column := range columns {
		values = append(values, egov.MaskAIFOs(column.ValueIn(*row)))
	}
	row.AIFO = ""
	row.Values = values
	row.Others = nil
}

// inputColumns returns the columns of a request's rows. Those of an older request are only its template's.
func inputColumns(request fais.Definition) ([]fais.InputColumn, error) {
	if len(request.InputColumns) > 0 || request.Template == "" {
		return request.InputColumns, nil
	}
	template, err := calltemplate.Parse(request.Template, calltemplate.SubjectColumn(request))
	var columns []fais.InputColumn
	for i, name := range template.Columns {
		columns = append(columns, fais.InputColumn{Heading: name, Index: i})
	}
	return columns, err
}
