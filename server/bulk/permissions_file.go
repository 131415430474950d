package bulk

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

// MatrixFile is the path of a table of permissions. It is read for each
// request, so a change needs no restart.
type MatrixFile string

// These are the places of the cells in a row of a matrix file.
const (
	ovmCell = iota
	agendaCell
	activityCell
	aisCell
	contextCell
	operationCell
	dataItemsCell
)

var matrixColumns = []tabular.Column{
	ovmCell:       {Name: "ovm", Aliases: []string{"spuu"}},
	agendaCell:    {Name: "agenda"},
	activityCell:  {Name: "activity", Aliases: []string{"činnost", "cinnost"}},
	aisCell:       {Name: "ais"},
	contextCell:   {Name: "context", Aliases: []string{"kontext"}},
	operationCell: {Name: "operation"},
	dataItemsCell: {Name: "dataitems", Aliases: []string{"údaje", "udaje"}},
}

// grant is one row of a matrix file.
type grant struct {
	// requester has only its OVM, agenda, activity and AIS.
	requester egov.Requester
	context   string
	read      bool
	write     bool
	items     []string
}

func (g grant) appliesTo(r fais.Definition) bool {
	requester := egov.Requester{OVM: r.OVM, Agenda: r.Agenda, Activity: r.Activity, AIS: r.AIS}
	if g.requester != requester {
		return false
	}
	if g.context != r.Context && g.context != validation.Wildcard {
		return false
	}
	if r.Write {
		return g.write
	}
	return g.read
}

// Check reports the first mistake in the file.
func (f MatrixFile) Check() error {
	_, err := f.read()
	return err
}

// DataItems implements [Permissions].
func (f MatrixFile) DataItems(_ context.Context, _ egov.Origin, r fais.Definition) ([]string, error) {
	grants, err := f.read()
	if err != nil {
		return nil, err
	}
	var items []string
	for _, g := range grants {
		if g.appliesTo(r) {
			items = append(items, g.items...)
		}
	}
	return items, nil
}

// Covers implements [Permissions].
func (MatrixFile) Covers(fais.Definition) bool { return true }

// read returns the file's grants. It does not wrap its errors, so that a
// mistake of the operator's is never shown to a caller as one in their request.
func (f MatrixFile) read() ([]grant, error) {
	file, err := textfile.Open(string(f), textfile.Options{CodePages: textfile.Czech, Lossy: true})
	if err != nil {
		return nil, fmt.Errorf("read the permissions: %s", err.Error())
	}
	defer file.Close()
	grants, err := readGrants(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %s", f, err.Error())
	}
	return grants, nil
}

func readGrants(file *textfile.Text) ([]grant, error) {
	var grants []grant
	for row, err := range tabular.Rows(file, matrixColumns) {
		if err != nil {
			return nil, err
		}
		g, err := readGrant(row)
		if err != nil {
			return nil, err
		}
		grants = append(grants, g)
	}
	return grants, nil
}

func readGrant(row tabular.Row) (grant, error) {
	if empty := slices.Index(row.Cells, ""); empty >= 0 {
		return grant{}, fmt.Errorf("row %d: %s is empty", row.Number, matrixColumns[empty].Name)
	}
	// An OVM need not be a number, but a plus sign shows that a spreadsheet has put it in scientific notation.
	ovm := egov.RestoreOVM(row.Cells[ovmCell])
	if _, err := tabular.Digits(ovm); err != nil && strings.ContainsRune(ovm, '+') {
		return grant{}, fmt.Errorf("row %d: ovm: %w", row.Number, err)
	}
	digits, err := tabular.Digits(row.Cells[aisCell])
	if err != nil {
		return grant{}, fmt.Errorf("row %d: ais: %w", row.Number, err)
	}
	ais, _ := strconv.Atoi(digits) // A number that is too large matches no requester.

	g := grant{
		requester: egov.Requester{OVM: ovm, Agenda: row.Cells[agendaCell], Activity: row.Cells[activityCell], AIS: ais},
		context:   row.Cells[contextCell],
		items:     splitList(row.Cells[dataItemsCell]),
	}
	for _, operation := range splitList(strings.ToLower(row.Cells[operationCell])) {
		switch operation {
		case "read":
			g.read = true
		case "write":
			g.write = true
		default:
			return grant{}, fmt.Errorf("row %d: operation: want read, write or both words", row.Number)
		}
	}
	return g, nil
}

func splitList(cell string) []string {
	return strings.FieldsFunc(cell, func(r rune) bool { return r == ' ' || r == ',' || r == ';' })
}
