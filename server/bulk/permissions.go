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

// Permissions is the matrix of permissions (matice oprávnění).
type Permissions interface {
	// DataItems returns the items that a request may use, and none if its
	// combination of OVM, agenda, activity and AIS has no permission at all.
	DataItems(ctx context.Context, origin egov.Origin, request fais.Definition) ([]string, error)
	// Covers reports whether DataItems weighs the request's operation and context too.
	// If not, the back end must still make its own check.
	Covers(request fais.Definition) bool
}

// MatrixFile is the path of a table of permissions. It is read for each
// request, so a change needs no restart.
type MatrixFile string

var matrixColumns = []tabular.Column{
	{Name: "ovm", Aliases: []string{"spuu"}}, {Name: "agenda"}, {Name: "activity", Aliases: []string{"činnost", "cinnost"}}, {Name: "ais"},
	{Name: "context", Aliases: []string{"kontext"}}, {Name: "operation"}, {Name: "dataitems", Aliases: []string{"údaje", "udaje"}},
}

type grant struct {
	egov.Requester
	context     string
	read, write bool
	items       []string
}

// Check reports the first mistake in the file.
func (f MatrixFile) Check() error {
	_, err := f.read()
	return err
}

// DataItems implements [Permissions].
func (f MatrixFile) DataItems(_ context.Context, _ egov.Origin, r fais.Definition) ([]string, error) {
	grants, err := f.read()
	var items []string
	for _, g := range grants {
		sameRequester := g.Requester == egov.Requester{OVM: r.OVM, Agenda: r.Agenda, Activity: r.Activity, AIS: r.AIS}
		if sameRequester && (g.context == r.Context || g.context == validation.Anything) && ((r.Write && g.write) || (!r.Write && g.read)) {
			items = append(items, g.items...)
		}
	}
	return items, err
}

// Covers implements [Permissions].
func (MatrixFile) Covers(fais.Definition) bool { return true }

// read flattens its errors: a broken matrix is the operator's problem, not the caller's.
func (f MatrixFile) read() ([]grant, error) {
	file, err := textfile.Open(string(f), textfile.Options{CodePages: textfile.Czech, Lossy: true})
	if err != nil {
		return nil, fmt.Errorf("read the permissions: %s", err.Error())
	}
	defer file.Close()
	var grants []grant
	for row, err := range tabular.Rows(file, matrixColumns) {
		var g grant
		if err == nil {
			g, err = readGrant(row)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %s", f, err.Error())
		}
		grants = append(grants, g)
	}
	return grants, nil
}

func readGrant(row tabular.Row) (grant, error) {
	if empty := slices.Index(row.Cells, ""); empty >= 0 {
		return grant{}, fmt.Errorf("row %d: %s is empty", row.Number, matrixColumns[empty].Name)
	}
	words := func(cell string) []string {
		return strings.FieldsFunc(cell, func(r rune) bool { return r == ' ' || r == ',' || r == ';' })
	}
	g := grant{Requester: egov.Requester{OVM: egov.RestoreOVM(row.Cells[0]), Agenda: row.Cells[1], Activity: row.Cells[2]}, context: row.Cells[4], items: words(row.Cells[6])}
	if _, err := tabular.Digits(g.OVM); err != nil && strings.ContainsRune(g.OVM, '+') {
		return grant{}, fmt.Errorf("row %d: ovm: %w", row.Number, err)
	}
	digits, err := tabular.Digits(row.Cells[3])
	if err != nil {
		return grant{}, fmt.Errorf("row %d: ais: %w", row.Number, err)
	}
	g.AIS, _ = strconv.Atoi(digits) // One too large matches nobody.
	for _, operation := range words(strings.ToLower(row.Cells[5])) {
		if operation != "read" && operation != "write" {
			return grant{}, fmt.Errorf("row %d: operation: want read, write or both words", row.Number)
		}
		g.read, g.write = g.read || operation == "read", g.write || operation == "write"
	}
	return g, nil
}

// OnlineMatrix asks ISZR for the permissions.
type OnlineMatrix func(ctx context.Context, origin egov.Origin) ([]string, egov.Status, error)

// DataItems implements [Permissions].
func (ask OnlineMatrix) DataItems(ctx context.Context, origin egov.Origin, _ fais.Definition) ([]string, error) {
	items, status, err := ask(ctx, origin)
	denied := slices.Contains([]string{egov.NoPermission, egov.NotFound, egov.InvalidData}, status.SubCode)
	if err == nil && status.Code == egov.Failure && !denied {
		// No verdict on the requester, so the request must not be rejected for it.
		return nil, &egov.OutageError{System: egov.ISZR, Cause: "the look-up of permissions answers " + status.SubCode}
	}
	return slices.DeleteFunc(items, func(item string) bool { return item == validation.Anything || status.Code == egov.Failure }), err
}

// Covers implements [Permissions]. E227 lists what may be read from ISZR, and knows nothing of ISSS's contexts or of writing.
func (OnlineMatrix) Covers(r fais.Definition) bool { return r.Target == egov.ISZR && !r.Write }
