package shape

import (
	"bytes"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/sheet"
)

// writeCSV returns the rows of an overview or of a list.
func writeCSV(document *extract.Document) ([]byte, error) {
	headings := residentHeadings
	rows := residentRows(document.Residents)
	if document.Use != nil {
		headings = useHeadings
		rows = useRows(document.Use)
	}
	// A note heads an empty column. There it stays in sight however the rows are sorted, and is counted as no row.
	for _, note := range document.Notes {
		headings = append(slices.Clip(headings), note.Text)
	}
	columns := make([]sheet.Column, len(headings))
	for i, heading := range headings {
		columns[i] = sheet.Column{Heading: heading, Cell: i}
	}

	table, err := sheet.New()
	if err != nil {
		return nil, err
	}
	defer table.Close()
	for row := range rows {
		if err := table.Add(row); err != nil {
			return nil, err
		}
	}
	var written bytes.Buffer
	err = table.Write(&written, sheet.CSV, columns)
	return written.Bytes(), err
}

var useHeadings = []string{
	"Datum", "Čas", "Druh", "Orgán", "Kód orgánu", "Agenda", "Kód agendy", "Pro koho", "Účel", "Údaje",
}

func useRows(use *extract.Use) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for _, r := range use.Records {
			var items []string
			for _, item := range r.DataItems {
				items = append(items, item.Text)
			}
			row := []string{
				r.Time.Format(time.DateOnly), r.Time.Format(time.TimeOnly), r.Kind.Text, r.Body.Text, r.Body.Code,
				r.Agenda.Text, r.Agenda.Code, r.Recipient, r.Purpose, strings.Join(items, ", "),
			}
			if !yield(row) {
				return
			}
		}
	}
}

var residentHeadings = []string{
	"Městská část", "Okrsek", "Příjmení", "Jméno", "Datum narození", "Adresa místa pobytu", "Nesprávné údaje",
}

func residentRows(list *extract.Residents) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for _, ward := range list.Wards {
			number := "bez okrsku"
			if ward.Code != 0 {
				number = strconv.Itoa(ward.Number)
			}
			for _, resident := range ward.Residents {
				if !yield(appendResident([]string{ward.District, number}, resident)) {
					return
				}
			}
		}
	}
}

// appendResident adds a resident's items, and then the headings of those that the register marks as incorrect.
func appendResident(row []string, r extract.Resident) []string {
	var disputed []string
	for _, item := range []extract.Item{r.Surname, r.GivenName, r.BirthDate, r.Address} {
		if item.Disputed {
			disputed = append(disputed, residentHeadings[len(row)])
		}
		row = append(row, item.Text)
	}
	return append(row, strings.Join(disputed, ", "))
}
