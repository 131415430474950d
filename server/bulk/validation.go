package bulk

import (
	"context"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/internal/egov"
	"github.com/roadside-xroad/roadside/internal/hp"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/tabular"
	"github.com/roadside-xroad/roadside/internal/textfile"
	"github.com/roadside-xroad/roadside/internal/xmldoc"
)

const (
	maxReasons     = 1000
	maxValueLength = 10_000
)

// The places of the cells in a row. The template's columns follow.
const (
	subjectCell = iota
	otherKindCell
	firstValueCell
)

// validation is the part of the three steps that needs nothing but the request.
// Rows are read once for each step, and never held in memory.
type validation struct {
	Draft
	maxRows  int64
	template template

	// aifos is the request's AIFO store or map, if it has one and it has been read.
	aifos []egov.AIFOLink
	// localAIFOs is true if rows name people by their number in aifos.
	localAIFOs bool

	reasons     []hp.Reason
	reasonCount int
}

func newValidation(draft Draft, maxRows int64) *validation {
	return &validation{Draft: draft, maxRows: maxRows, localAIFOs: draft.AIFOStore != "", reasons: draft.faults, reasonCount: len(draft.faults)}
}

func (v *validation) rejected() bool { return v.reasonCount > 0 }

func (v *validation) reject(step hp.Step, code string, row int64, column, format string, args ...any) {
	if v.reasonCount++; len(v.reasons) < maxReasons {
		v.reasons = append(v.reasons, hp.Reason{Step: step, Code: code, Row: row, Column: column, Message: storable(problem.Mask(fmt.Sprintf(format, args...)))})
	}
}

// checkControl is the formal step's look at the control data and the template.
func (v *validation) checkControl() {
	refuse := func(applies bool, field, format string, args ...any) {
		if applies {
			v.reject(hp.Formal, "control", 0, field, format, args...)
		}
	}
	register := hp.ContextROB
	if v.Companies {
		register = hp.ContextROS
	}
	if v.Target == egov.ISZR {
		refuse(v.Write, "operation", "ISZR can only be read")
		refuse(v.Context != register, "context", "ISZR has this kind of subject in the context %s", register)
		refuse(v.Template != "", "template", "ISZR's schemas fix its calls, so leave the template out")
	} else {
		refuse(v.Context == hp.ContextROB || v.Context == hp.ContextROS, "context", "%s is a context of ISZR, not of ISSS", v.Context)
		refuse(v.Template == "", "template", "a call to ISSS needs a template")
	}
	refuse(v.Companies && v.localAIFOs, "subjectKind", "AIFOs come with a request about companies, and the two cannot be mixed")
	if v.Template != "" {
		var err error
		if v.template, err = parseTemplate(v.Template, subjectColumn(v.Definition)); err != nil {
			v.reject(hp.Formal, "template", 0, "template", "%v", err)
		}
	}
	if v.Rows == nil && v.Uploads == nil && v.file == nil {
		refuse(!v.localAIFOs, "data", "there are no data rows")
		refuse(v.localAIFOs && len(v.template.columns) > 0, "data", "the template has placeholders, so it needs data rows")
	}
}

func (v *validation) columns() []tabular.Column {
	subject, other := columnAIFO, columnICO
	if v.Companies {
		subject, other = other, subject
	}
	columns := []tabular.Column{
		subjectCell:   {Name: subject, Aliases: subjectAliases[subject]},
		otherKindCell: {Name: other, Aliases: subjectAliases[other], Optional: true},
	}
	for _, name := range v.template.columns {
		columns = append(columns, tabular.Column{Name: name})
	}
	return columns
}

// openInline makes rows that stand in the request readable like any others.
func (v *validation) openInline() (err error) {
	if v.Rows != nil {
		v.file, err = textfile.FromBytes([]byte(*v.Rows), textfile.Options{})
	}
	return v.rejectUnreadable(err)
}

// rejectUnreadable returns the error if it is not the data's fault.
func (v *validation) rejectUnreadable(err error) error {
	if detail, ok := tabular.Unreadable(err); ok {
		v.reject(hp.Formal, "rows", detail.Row, "", "%s", detail.Message)
		return nil
	}
	return err
}

// checkRows is the formal step's comparison of the template with the rows.
func (v *validation) checkRows(ctx context.Context) error {
	if v.file == nil {
		return nil
	}
	var count int64
	for row, err := range tabular.Rows(v.file, v.columns()) {
		if err != nil {
			return v.rejectUnreadable(err)
		}
		if count++; count > v.maxRows {
			v.reject(hp.Formal, "too_large", row.Number, "", "there are more than %d rows; split the request", v.maxRows)
			return nil
		}
		for i, value := range row.Cells[firstValueCell:] {
			if !xmldoc.CanCarry(value) || utf8.RuneCountInString(value) > maxValueLength {
				v.reject(hp.Formal, "bad_value", row.Number, v.template.columns[i], "has a control character, or more than %d characters", maxValueLength)
			}
		}
	}
	if count == 0 {
		v.reject(hp.Formal, "rows", 0, "", "there are no data rows")
	}
	return ctx.Err()
}

// checkSubjects is the substantive step. It passes on each row as long as none has been at fault.
func (v *validation) checkSubjects(accept func(hp.Row) error) error {
	if v.file == nil {
		return v.checkListedSubjects(accept)
	}
	byLocal := make(map[int]egov.AIFOLink, len(v.aifos))
	for _, link := range v.aifos {
		byLocal[link.Local] = link
	}
	for cells, err := range tabular.Rows(v.file, v.columns()) {
		if err != nil {
			return err
		}
		row := hp.Row{Number: cells.Number, Values: append([]string(nil), cells.Cells[firstValueCell:]...)}
		switch subject := cells.Cells[subjectCell]; {
		case cells.Cells[otherKindCell] != "", v.Companies && egov.IsAIFO(subject):
			v.reject(hp.Substantive, "mixed_subjects", row.Number, subjectColumn(v.Definition), "AIFOs and IČOs cannot be mixed in one request")
		case v.Companies:
			v.readCompany(subject, &row)
		case v.localAIFOs:
			v.readLocalPerson(subject, byLocal, &row)
		default:
			v.readPerson(subject, &row)
		}
		if !v.rejected() {
			if err := accept(row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *validation) checkListedSubjects(accept func(hp.Row) error) error {
	if int64(len(v.aifos)) > v.maxRows {
		v.reject(hp.Substantive, "too_large", 0, "", "there are more than %d subjects; split the request", v.maxRows)
	}
	for i, link := range v.aifos {
		row := hp.Row{Number: int64(i + 1)}
		if v.takeLink(link, &row); !v.rejected() {
			if err := accept(row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *validation) readCompany(subject string, row *hp.Row) {
	var err error
	if row.ICO, err = egov.ParseICO(subject); err != nil {
		v.reject(hp.Substantive, "bad_ico", row.Number, columnICO, "%v", err)
	}
}

func (v *validation) readPerson(subject string, row *hp.Row) {
	row.AIFO, row.LocalAIFO = subject, 1
	if _, notICO := egov.ParseICO(subject); notICO == nil && len(subject) >= 6 {
		v.reject(hp.Substantive, "mixed_subjects", row.Number, columnAIFO, "this is an IČO, and AIFOs and IČOs cannot be mixed in one request")
	} else if !egov.IsAIFO(subject) {
		v.reject(hp.Substantive, "bad_aifo", row.Number, columnAIFO, "an AIFO is 24 characters of base64, ending in =; a local number needs an AIFO store")
	}
}

func (v *validation) readLocalPerson(subject string, byLocal map[int]egov.AIFOLink, row *hp.Row) {
	digits, _ := tabular.Digits(subject)
	local, err := strconv.Atoi(digits)
	link, known := byLocal[local]
	switch {
	case err != nil:
		v.reject(hp.Substantive, "bad_aifo", row.Number, columnAIFO, "with an AIFO store or map, the column holds its local numbers")
	case v.aifos == nil: // Offline, the store cannot be read.
	case !known:
		v.reject(hp.Substantive, "bad_aifo", row.Number, columnAIFO, "the AIFO store or map has no such local number")
	default:
		v.takeLink(link, row)
	}
}

func (v *validation) takeLink(link egov.AIFOLink, row *hp.Row) {
	if row.AIFO, row.LocalAIFO = link.Global, link.Local; !egov.IsAIFO(link.Global) {
		v.reject(hp.Substantive, "bad_aifo", row.Number, columnAIFO, "local number %d stands for no AIFO %s", link.Local, link.Status)
	}
}

// Verdict is the outcome of [Check].
type Verdict struct {
	Items       int64
	Reasons     []hp.Reason
	ReasonCount int
	// Unchecked names what only a submission can tell.
	Unchecked []string
}

// Check validates a request as far as that can be done offline.
func Check(ctx context.Context, draft Draft, maxRows int64) (Verdict, error) {
	v := newValidation(draft, maxRows)
	verdict := Verdict{Unchecked: []string{"the permissions"}}
	if v.AIFOStore != "" {
		verdict.Unchecked = append(verdict.Unchecked, "the content of the AIFO store")
	}
	if v.Uploads != nil {
		verdict.Unchecked = append(verdict.Unchecked, "the uploaded rows")
	}
	err := v.run(
		func() error { v.checkControl(); return nil },
		v.openInline,
		func() error { return v.checkRows(ctx) },
		func() error { return v.checkSubjects(func(hp.Row) error { verdict.Items++; return nil }) })
	if verdict.Reasons, verdict.ReasonCount = v.reasons, v.reasonCount; v.rejected() {
		verdict.Items = 0
	}
	return verdict, err
}

// run does the checks in turn, until one rejects the request or fails.
func (v *validation) run(checks ...func() error) error {
	for _, check := range checks {
		if v.rejected() {
			return nil
		}
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}
