package bulkcmd

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/optional"
)

// itemFilter is the flags that choose items by their results.
type itemFilter struct {
	outcomes, codes []string
}

func (f *itemFilter) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&f.outcomes, "outcome", nil,
		"only the items with this `OUTCOME`: ok, warning, error or unknown; may be repeated")
	addCodeFlag(cmd, &f.codes)
}

func addCodeFlag(cmd *cobra.Command, codes *[]string) {
	cmd.Flags().StringArrayVar(codes, "code", nil, "only the items with this `CODE`; may be repeated")
}

func (f *itemFilter) parseOutcomes() ([]bulkresults.OutcomeOfItem, error) {
	var outcomes []bulkresults.OutcomeOfItem
	for _, text := range f.outcomes {
		outcome := bulkresults.OutcomeOfItem(strings.ToLower(strings.TrimSpace(text)))
		if !outcome.Valid() {
			return nil, command.Usagef("--outcome is ok, warning, error or unknown")
		}
		outcomes = append(outcomes, outcome)
	}
	return outcomes, nil
}

// optionalCodes returns nil for no codes, so that the parameter is left out.
func optionalCodes(codes []string) *[]string {
	if len(codes) == 0 {
		return nil
	}
	return &codes
}

// maxItemsPerPage is the contract's bound on a page.
const maxItemsPerPage = 5000

func (c commands) items() *cobra.Command {
	const short = "List the items that have a result, also while their request is being processed"
	var filter itemFilter
	var limit int
	var after int64
	cmd := c.onRequest("items", short, func(ctx context.Context, client Client, status bulkgen.Status) error {
		outcomes, err := filter.parseOutcomes()
		if err != nil {
			return err
		}
		params := bulkresults.ListItemsParams{
			Outcome: outcomes,
			Code:    optionalCodes(filter.codes),
			After:   optional.Of(max(0, after)),
		}
		list, err := listItems(ctx, client, status.RequestID, params, max(1, limit))
		if err != nil {
			return err
		}
		return command.Report(c.App, list, func(w io.Writer) { printItems(w, list) })
	})
	filter.addFlags(cmd)
	command.AddLimitFlag(cmd, &limit)
	cmd.Flags().Int64Var(&after, "after", 0, "go on after the item at this `POSITION`")
	return cmd
}

// listItems joins pages into one of up to limit items.
func listItems(
	ctx context.Context, client Client, id string, params bulkresults.ListItemsParams, limit int,
) (bulkresults.ItemPage, error) {
	params.Limit = new(min(limit, maxItemsPerPage))
	list := bulkresults.ItemPage{Items: []bulkresults.JoinedItem{}, Finished: true}
	for page, err := range client.Pages(ctx, id, params) {
		if err != nil {
			return list, err
		}
		page.Items = append(list.Items, page.Items...)
		page.Finished = page.Finished && list.Finished
		list = page
		if len(list.Items) >= limit {
			break
		}
	}
	if len(list.Items) > limit {
		list.Items = list.Items[:limit]
		list.Next = &list.Items[limit-1].Result.Position
	}
	return list, nil
}

func printItems(w io.Writer, list bulkresults.ItemPage) {
	if len(list.Items) == 0 {
		fmt.Fprintln(w, "No item with a result matches.")
	} else {
		printCells(w, []string{"ROW", "SUBJECT"}, list.Columns, []string{"OUTCOME", "CODE", "MESSAGE"})
	}
	for _, item := range list.Items {
		result := item.Result
		subject := fmt.Sprint("local AIFO ", optional.Value(result.LocalAifo))
		if result.Ico != nil {
			subject = *result.Ico
		}
		values := make([]string, len(list.Columns))
		copy(values, item.Values)
		verdict := []string{string(result.Outcome), optional.Value(result.Code), optional.Value(result.Message)}
		printCells(w, []string{fmt.Sprint(result.Row), subject}, values, verdict)
	}
	if list.Next != nil {
		fmt.Fprintf(w, "There are more: pass --after %d.\n", *list.Next)
	}
	if !list.Finished {
		fmt.Fprintln(w, "The request has not finished, so these are the items so far.")
	}
	if list.ItemsWithoutRow > 0 {
		fmt.Fprintf(w, "Note: %s.\n", describeMissingRows(list.ItemsWithoutRow))
	}
}

// printCells prints one line of a table.
func printCells(w io.Writer, groups ...[]string) {
	var cells []string
	for _, group := range groups {
		for _, cell := range group {
			cells = append(cells, command.Printable(cell))
		}
	}
	fmt.Fprintln(w, strings.Join(cells, "\t"))
}
