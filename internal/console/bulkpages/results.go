package bulkpages

import (
	"fmt"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/sheet"
	"github.com/roadside-xroad/roadside/server/bulk"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// showParameter chooses the items of a page or a table. It is an outcome, or an outcome, a colon and a code.
const showParameter = "show"

func selectionOf(r *console.Request) store.Selection {
	var selection store.Selection
	outcome, code, hasCode := strings.Cut(r.HTTP.URL.Query().Get(showParameter), ":")
	if outcome != "" {
		selection.Outcomes = []fais.Outcome{fais.Outcome(outcome)}
	}
	if hasCode {
		selection.Codes = []string{code}
	}
	return selection
}

// choice is a value of showParameter, for a menu.
type choice struct {
	Value, Label string
	Items        int64
	Chosen       bool
}

// choicesOf offers each group, and before those of an outcome that has several, all of them together.
func choicesOf(groups []store.Group, shown string) []choice {
	var choices []choice
	for i, group := range groups {
		differs := func(other store.Group) bool { return other.Outcome != group.Outcome }
		siblings := slices.DeleteFunc(slices.Clone(groups), differs)
		outcome := string(group.Outcome)
		if len(siblings) > 1 && (i == 0 || differs(groups[i-1])) {
			all := choice{Value: outcome, Label: outcome + ", any code", Items: countItems(siblings)}
			all.Chosen = shown == outcome
			choices = append(choices, all)
		}
		label := strings.TrimSpace(outcome + " " + group.Code)
		one := choice{Value: outcome + ":" + group.Code, Label: label, Items: group.Items}
		one.Chosen = shown == one.Value || shown == outcome && len(siblings) == 1
		choices = append(choices, one)
	}
	return choices
}

func countItems(groups []store.Group) (items int64) {
	for _, group := range groups {
		items += group.Items
	}
	return items
}

type resultsPage struct {
	fais.Request
	Choices         []choice
	Columns         []string
	ItemsWithoutRow int64
	List            console.List[store.JoinedResult]
}

func (p pages) showResults(r *console.Request) error {
	summary, err := p.service.Summary(r.Context(), p.service.Operator(), requestOf(r))
	if err != nil {
		return err
	}
	shown := resultsPage{
		Request:         summary.Request,
		Choices:         choicesOf(summary.Groups, r.HTTP.URL.Query().Get(showParameter)),
		ItemsWithoutRow: summary.ItemsWithoutRow,
	}
	if len(summary.Groups) > 0 {
		query := bulk.ItemQuery{Selection: selectionOf(r), After: r.Cursor(), Limit: console.PageSize}
		page, err := p.service.Items(r.Context(), p.service.Operator(), requestOf(r), query)
		if err != nil {
			return err
		}
		shown.Columns = page.Columns
		shown.List = console.PagedUntil(r, page.Results, page.Next)
	}
	return r.Render(console.Page{Template: "results", Title: "Results", Tab: searchTab}, shown)
}

func (p pages) downloadTable(r *console.Request) error {
	query := bulk.TableQuery{Selection: selectionOf(r), SoFar: true}
	table, err := p.service.Table(r.Context(), p.service.Operator(), requestOf(r), query)
	if err != nil {
		return err
	}
	defer table.Close()
	name := table.Request.ID
	if !table.Request.Finished() {
		name += "-so-far"
	}
	if sheet.Format(r.Query("format")) == sheet.XLSX {
		return r.DownloadFrom(sheet.XLSX.ContentType(), name+".xlsx", table.WriteWorkbook)
	}
	return r.DownloadFrom(sheet.CSV.ContentType(), name+".csv", table.WriteCSV)
}

func (p pages) downloadPart(r *console.Request) error {
	part, err := p.service.Part(r.Context(), p.service.Operator(), requestOf(r), int(r.Number("number")))
	if err != nil {
		return err
	}
	name := fmt.Sprintf("%s-part-%04d.xml", part.Request.ID, part.Number)
	return r.Download("application/xml", name, part.XML())
}
