package runninglistpages

import (
	"bytes"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/server/mirror"
)

// difference is a voter who is in only one of the lists.
type difference struct {
	// Number counts from 1, first through those only in the final list and then through the others.
	Number  int64
	IDCode  string
	InFinal bool
}

type differencesPage struct {
	mirror.Comparison
	List console.List[difference]
}

func (p pages) showDifferences(r *console.Request) error {
	comparison, err := p.mirror.Comparison(r.Context(), electionOf(r))
	if err != nil {
		return err
	}
	rows := differencesAfter(comparison, r.Cursor())
	return r.Render(electionPage(r, "differences"), differencesPage{
		Comparison: comparison,
		List:       console.Paged(r, rows, func(row difference) int64 { return row.Number }),
	})
}

// differencesAfter returns the rows of the page that follows a number.
func differencesAfter(comparison mirror.Comparison, number int64) []difference {
	inFinal := int64(len(comparison.OnlyInFinal))
	total := inFinal + int64(len(comparison.OnlyInRunning))
	var rows []difference
	for i := number; i < total && len(rows) < console.RowsToFetch; i++ {
		if i < inFinal {
			rows = append(rows, difference{Number: i + 1, IDCode: comparison.OnlyInFinal[i], InFinal: true})
		} else {
			rows = append(rows, difference{Number: i + 1, IDCode: comparison.OnlyInRunning[i-inFinal]})
		}
	}
	return rows
}

// downloadDifferences gives the differences of the list that is loaded.
func (p pages) downloadDifferences(r *console.Request) error {
	comparison, err := p.mirror.Comparison(r.Context(), electionOf(r))
	if err != nil {
		return err
	}
	return downloadAsCSV(r, comparison)
}

func downloadAsCSV(r *console.Request, comparison mirror.Comparison) error {
	table := bytes.NewBufferString("idcode,only_in\n")
	for _, code := range comparison.OnlyInFinal {
		fmt.Fprintf(table, "%s,final list\n", code)
	}
	for _, code := range comparison.OnlyInRunning {
		fmt.Fprintf(table, "%s,running list\n", code)
	}
	return r.Download("text/csv; charset=utf-8", "differences.csv", table.Bytes())
}
