package bulk

import (
	"cmp"
	"context"
	"net/http"
	"time"

	gen "github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/format/sheet"
	"github.com/roadside-xroad/roadside/internal/optional"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

func (h handlers) GetSummary(ctx context.Context, r gen.GetSummaryRequestObject) (gen.GetSummaryResponseObject, error) {
	summary, err := h.service.Summary(ctx, h.caller(ctx), ByID(r.RequestID))
	noteTransaction(ctx, summary.Request.ID)
	return gen.GetSummary200JSONResponse(summary.Model()), err
}

func (h handlers) ListItems(ctx context.Context, r gen.ListItemsRequestObject) (gen.ListItemsResponseObject, error) {
	page, err := h.service.Items(ctx, h.caller(ctx), ByID(r.RequestID), ItemQuery{
		Selection: store.Select(r.Params.Outcome, optional.Value(r.Params.Code)),
		After:     optional.Value(r.Params.After),
		Limit:     optional.Value(r.Params.Limit),
	})
	noteTransaction(ctx, page.Request.ID)
	return gen.ListItems200JSONResponse(page.Model()), err
}

func (h handlers) GetTable(ctx context.Context, r gen.GetTableRequestObject) (gen.GetTableResponseObject, error) {
	format := sheet.Format(cmp.Or(optional.Value(r.Params.Format), gen.GetTableParamsFormatCsv))
	table, err := h.service.Table(ctx, h.caller(ctx), ByID(r.RequestID), TableQuery{
		Selection: store.Select(r.Params.Outcome, optional.Value(r.Params.Code)),
		SoFar:     optional.Value(r.Params.SoFar),
	})
	if err != nil {
		return nil, err
	}
	noteTransaction(ctx, table.Request.ID)
	return tableResponse{table: table, format: format}, nil
}

// tableResponse writes a table as it is sent. The generated responses would need a reader.
type tableResponse struct {
	table  *Table
	format sheet.Format
}

func (r tableResponse) VisitGetTableResponse(w http.ResponseWriter) error {
	defer r.table.Close()
	w.Header().Set("Content-Type", r.format.ContentType())
	err := r.table.write(w, r.format)
	if err != nil {
		// A deadline that has passed breaks the response off, so that half a table cannot pass for a whole one.
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now())
	}
	return err
}

func (h handlers) RetryItems(ctx context.Context, r gen.RetryItemsRequestObject) (gen.RetryItemsResponseObject, error) {
	retry, err := h.service.Retry(ctx, h.caller(ctx), ByID(r.RequestID), RetryOptions{
		AISRequestID:   optional.Value(r.Body.AisRequestID),
		Codes:          optional.Value(r.Body.Codes),
		IncludeUnknown: optional.Value(r.Body.IncludeUnknown),
	})
	if err != nil {
		return nil, err
	}
	noteTransaction(ctx, retry.Request.ID)
	return gen.RetryItems202JSONResponse(retry.Model()), nil
}

// Model returns the summary as the API shows it.
func (s Summary) Model() gen.Summary {
	model := gen.Summary{
		Groups:          []gen.Group{},
		Waits:           []gen.Wait{},
		ItemsWithoutRow: s.ItemsWithoutRow,
		RetryOf:         optional.Of(s.RetryOf),
	}
	for _, group := range s.Groups {
		model.Groups = append(model.Groups, gen.Group{
			Outcome:   gen.OutcomeOfItem(group.Outcome),
			Code:      optional.Of(group.Code),
			Items:     group.Items,
			RetriedIn: optional.Of(group.RetriedIn),
		})
	}
	for _, wait := range s.Waits {
		model.Waits = append(model.Waits, gen.Wait{
			Reason:      wait.Reason,
			Message:     wait.Message,
			Since:       optional.Of(wait.Since),
			NextProbeAt: optional.Of(wait.NextProbeAt),
		})
	}
	return model
}

// Model returns the page as the API shows it.
func (p ItemPage) Model() gen.ItemPage {
	model := gen.ItemPage{
		Columns:         append([]string{}, p.Columns...),
		Items:           make([]gen.JoinedItem, len(p.Results)),
		Next:            optional.Of(p.Next),
		Finished:        p.Request.Finished(),
		ItemsWithoutRow: p.ItemsWithoutRow,
	}
	for i, item := range p.Results {
		model.Items[i].Result = itemModel(p.Request, item.Position, item.Result)
		if item.Input != nil {
			model.Items[i].RowKept = true
			model.Items[i].Values = item.Input.Values
		}
	}
	return model
}

// Model returns the retry as the API shows it.
func (r Retry) Model() gen.Retry {
	return gen.Retry{
		RequestID:    r.Request.ID,
		AisRequestID: r.Request.AISRequestID,
		Items:        r.Request.Counts.Total,
		Repeated:     r.Repeated,
		UnknownLeft:  r.UnknownLeft,
	}
}
