package requestform

import (
	"github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// subjectKind derives the kind of subject from the register that is asked, or else from the table's heading.
func subjectKind(control bulk.Control, rows *textfile.Text) (bulk.ControlSubjectKind, error) {
	switch {
	case control.Context == fais.ContextROS:
		return bulk.ControlSubjectKindCompany, nil
	case control.Context == fais.ContextROB, control.AifoStore != nil:
		return bulk.ControlSubjectKindPerson, nil
	case rows == nil:
		return "", mistake("give the rows, as a table with the column ico or aifo")
	case beginsWithValue(rows, fais.ColumnAIFO):
		return bulk.ControlSubjectKindPerson, nil
	}
	// Whatever is wrong with the table, validation says so more exactly than could be done here.
	return bulk.ControlSubjectKindCompany, nil
}

// beginsWithValue reports whether the table has a subject's column, and a value in its first row.
func beginsWithValue(rows *textfile.Text, column string) bool {
	columns := []tabular.Column{{Name: column, Aliases: fais.SubjectAliases[column]}}
	for row, err := range tabular.Rows(rows, columns) {
		return err == nil && row.Cells[0] != ""
	}
	return false
}
