// Package bulk follows bulk requests through X-Road, and fetches their results.
//
// It adds to the generated client what takes more than one call: it waits when the service says that it polls too
// often, goes through the pages of items, and makes a table that is too large for one X-Road message.
// Requests are submitted with the generated client of package gen/bulk.
package bulk

import (
	"context"
	"errors"
	"io"
	"iter"
	"net/http"

	gen "github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/apicall"
	"github.com/roadside-xroad/roadside/internal/czech/resulttable"
	"github.com/roadside-xroad/roadside/internal/format/sheet"
	"github.com/roadside-xroad/roadside/xroad"
)

// Refusal is the error for an answer of the service that is no success.
type Refusal = apicall.Refusal

// ErrUnfinished refuses a table of a request that has not finished, unless [TableQuery.SoFar] asks for one.
var ErrUnfinished = errors.New("the request has not finished yet")

// Client calls one bulk service. Each method takes a request's global transaction id, and is safe to repeat.
type Client struct{ api *gen.Client }

// New returns a client of the service.
func New(consumer *xroad.Consumer, service xroad.ServiceID) *Client {
	return &Client{api: &gen.Client{
		Server:         consumer.ServiceURL(service) + "/",
		Client:         consumer,
		RequestEditors: []gen.RequestEditorFn{apicall.MarkRepeatable},
	}}
}

// Summary counts a request's items by outcome and code, and says why it waits.
func (c *Client) Summary(ctx context.Context, id string) (gen.Summary, error) {
	call := func() (*http.Response, error) { return c.api.GetSummary(ctx, id) }
	return apicall.FetchJSON[gen.Summary](ctx, call, http.StatusOK)
}

// Pages yields the pages of the items that have a result. It ends after the last page, or the first error.
func (c *Client) Pages(ctx context.Context, id string, params gen.ListItemsParams) iter.Seq2[gen.ItemPage, error] {
	return func(yield func(gen.ItemPage, error) bool) {
		current := params
		call := func() (*http.Response, error) { return c.api.ListItems(ctx, id, &current) }
		for {
			page, err := apicall.FetchJSON[gen.ItemPage](ctx, call, http.StatusOK)
			if !yield(page, err) || err != nil || page.Next == nil {
				return
			}
			current.After = page.Next
		}
	}
}

// Retry makes a new request from a finished one's failed items, or returns the one that has been made of them.
func (c *Client) Retry(ctx context.Context, id string, options gen.RetryOptions) (gen.Retry, error) {
	call := func() (*http.Response, error) { return c.api.RetryItems(ctx, id, options) }
	return apicall.FetchJSON[gen.Retry](ctx, call, http.StatusAccepted)
}

// TableQuery chooses the items and the format of a table. The zero value gives all items as CSV.
type TableQuery struct {
	// Outcomes and Codes, unless they are empty, restrict the items to those with one of them.
	Outcomes []gen.OutcomeOfItem
	Codes    []string
	// SoFar accepts a request that has not finished.
	SoFar bool
	// Workbook asks for .xlsx.
	Workbook bool
}

// WriteTable writes the table that the operation getTable would give, whatever its size, and returns how many
// items it has. The items wait in a temporary file, and nothing is written until all have been fetched.
func (c *Client) WriteTable(ctx context.Context, w io.Writer, id string, query TableQuery) (items int64, err error) {
	table, err := resulttable.New()
	if err != nil {
		return 0, err
	}
	defer table.Close()
	params := gen.ListItemsParams{Outcome: query.Outcomes}
	if len(query.Codes) > 0 {
		params.Code = &query.Codes
	}
	for page, err := range c.Pages(ctx, id, params) {
		if err != nil {
			return 0, err
		}
		if !page.Finished && !query.SoFar {
			return 0, ErrUnfinished
		}
		if err := table.Add(page); err != nil {
			return 0, err
		}
	}
	format := sheet.CSV
	if query.Workbook {
		format = sheet.XLSX
	}
	return table.Rows(), table.Write(w, format)
}
