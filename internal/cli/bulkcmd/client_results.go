package bulkcmd

import (
	"context"
	"io"
	"iter"

	bulkclient "github.com/roadside-xroad/roadside/client/bulk"
	gen "github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/node/bulknode"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/bulk"
	bulkstore "github.com/roadside-xroad/roadside/store/bulk"
)

// resultClient is the part of a [Client] that [bulkclient.Client] does through X-Road.
type resultClient interface {
	Summary(ctx context.Context, id string) (gen.Summary, error)
	Pages(ctx context.Context, id string, params gen.ListItemsParams) iter.Seq2[gen.ItemPage, error]
	WriteTable(ctx context.Context, w io.Writer, id string, query bulkclient.TableQuery) (items int64, err error)
	Retry(ctx context.Context, id string, options gen.RetryOptions) (gen.Retry, error)
}

func (c localClient) Summary(ctx context.Context, id string) (gen.Summary, error) {
	summary, err := c.service.Summary(ctx, c.service.Operator(), bulk.ByID(id))
	return summary.Model(), err
}

func (c localClient) Pages(ctx context.Context, id string, params gen.ListItemsParams) iter.Seq2[gen.ItemPage, error] {
	return func(yield func(gen.ItemPage, error) bool) {
		query := bulk.ItemQuery{
			Selection: bulkstore.Select(params.Outcome, optional.Value(params.Code)),
			After:     optional.Value(params.After),
			Limit:     optional.Value(params.Limit),
		}
		for {
			page, err := c.service.Items(ctx, c.service.Operator(), bulk.ByID(id), query)
			if !yield(page.Model(), err) || err != nil || page.Next == 0 {
				return
			}
			query.After = page.Next
		}
	}
}

func (c localClient) WriteTable(
	ctx context.Context, w io.Writer, id string, query bulkclient.TableQuery,
) (items int64, err error) {
	table, err := c.service.Table(ctx, c.service.Operator(), bulk.ByID(id), bulk.TableQuery{
		Selection: bulkstore.Select(query.Outcomes, query.Codes),
		SoFar:     query.SoFar,
	})
	if err != nil {
		return 0, err
	}
	defer table.Close()
	if query.Workbook {
		return table.Items(), table.WriteWorkbook(w)
	}
	return table.Items(), table.WriteCSV(w)
}

func (c localClient) Retry(ctx context.Context, id string, options gen.RetryOptions) (gen.Retry, error) {
	service, err := bulknode.Connected(c.node)
	if err != nil {
		return gen.Retry{}, err
	}
	retry, err := service.Retry(ctx, service.Operator(), bulk.ByID(id), bulk.RetryOptions{
		AISRequestID:   optional.Value(options.AisRequestID),
		Codes:          optional.Value(options.Codes),
		IncludeUnknown: optional.Value(options.IncludeUnknown),
	})
	return retry.Model(), err
}
