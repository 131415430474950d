package validation

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

const (
	MaxReasons     = 1000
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
	template calltemplate.Template

	// aifos is the request's AIFO store or map, if it has one and it has been read.
	aifos []egov.AIFOLink
	// localAIFOs is true if rows name people by their number in aifos.
	localAIFOs bool

	reasons     []fais.Reason
	reasonCount int
}

func newValidation(draft Draft, maxRows int64) *validation {
	return &validation{
		Draft: draft, maxRows: maxRows, aifos: draft.AIFOMap, localAIFOs: draft.AIFOStore != "" || draft.AIFOMap != nil,
		reasons: draft.Faults, reasonCount: len(draft.Faults),
	}
}

func (v *validation) rejected() bool { return v.reasonCount > 0 }

func (v *validation) reject(step fais.Step, code string, row int64, column, format string, args ...any) {
	if v.reasonCount++; len(v.reasons) < MaxReasons {
		v.reasons = append(v.reasons, fais.Reason{Step: step, Code: code, Row: row, Column: column, Message: sanitize.ForStorage(problem.Mask(fmt.Sprintf(format, args...)))})
	}
}

// checkControl is the formal step's look at the control data and the template.
func (v *validation) checkControl() {
	refuse := func(applies bool, field, format string, args ...any) {
		if applies {
			v.reject(fais.Formal, "control", 0, field, format, args...)
		}
	}
	register := fais.ContextROB
	if v.Companies {
		register = fais.ContextROS
	}
	if v.Target == egov.ISZR {
		refuse(v.Push, "delivery", "only ISSS has a PUSH mode")
		refuse(v.Write, "operation", "ISZR can only be read")
		refuse(v.Context != register, "context", "ISZR has this kind of subject in the context %s", register)
		refuse(v.Template != "", "template", "ISZR's schemas fix its calls, so leave the template out")
	} else {
		refuse(v.Context == fais.ContextROB || v.Context == fais.ContextROS, "context", "%s is a context of ISZR, not of ISSS", v.Context)
		refuse(v.Template == "", "template", "a call to ISSS needs a template")
	}
	refuse(v.Companies && v.localAIFOs, "subjectKind", "AIFOs come with a request about companies, and the two cannot be mixed")
	refuse(!v.Companies && v.ICOs != nil, "subjectKind", "IČOs come with a request about people, and the two cannot be mixed")
	refuse(v.AIFOStore != "" && v.AIFOMap != nil, "aifoStore", "give an AIFO store or a MapaAifo, not both")
	refuse(v.Push && v.StoreAIFOs, "aifoOutput", "in PUSH mode the answers and their AIFOs do not pass through here, so leave it out")
	v.checkDataBoxRules()
	if v.Template != "" {
		var err error
		if v.template, err = calltemplate.Parse(v.Template, calltemplate.SubjectColumn(v.Definition)); err != nil {
			v.reject(fais.Formal, "template", 0, "template", "%v", err)
		}
	}
	if v.Rows == nil && v.Uploads == nil && v.File == nil {
		listed := v.localAIFOs || v.ICOs != nil
		refuse(!listed, "data", "there are no data rows")
		refuse(listed && len(v.template.Columns) > 0, "data", "the template has placeholders, so it needs data rows")
	}
}

const inlineAIFO = "inline_aifo"

// aifoOrAttribute also matches an XML attribute whose name is as long as an AIFO, with the quote that follows.
var aifoOrAttribute = regexp.MustCompile(`\s[A-Za-z0-9]{23}=["']|(?:^|[^A-Za-z0-9+/])([A-Za-z0-9+/]{23}=)`)

func holdsAIFO(text string) bool {
	return slices.ContainsFunc(aifoOrAttribute.FindAllStringSubmatch(text, -1), func(match []string) bool { return match[1] != "" })
}

func (v *validation) checkDataBoxRules() {
	if v.ViaDataBox && !v.Companies && v.AIFOStore == "" {
		v.reject(fais.Formal, inlineAIFO, 0, "aifoStore", "a data message may name people only through an AIFO store")
	}
	if v.ViaDataBox && holdsAIFO(v.Template) {
		v.reject(fais.Formal, inlineAIFO, 0, "template", "a data message may not hold an AIFO")
	}
	if v.ViaDataBox && holdsAIFO(optional.Value(v.Rows)) {
		v.reject(fais.Formal, inlineAIFO, 0, "data", "a data message may not hold an AIFO; give its local number in the store")
	}
	if v.ViaDataBox && v.AsksForMaps {
		v.reject(fais.Formal, inlineAIFO, 0, "aifoOutput", "by data message, AIFOs come back only through stores")
	}
}

func (v *validation) columns() []tabular.Column {
	subject, other := calltemplate.ColumnAIFO, calltemplate.ColumnICO
	if v.Companies {
		subject, other = other, subject
	}
	columns := []tabular.Column{
		subjectCell:   {Name: subject, Aliases: calltemplate.SubjectAliases[subject], Recognize: v.looksLikeSubject},
		otherKindCell: {Name: other, Aliases: calltemplate.SubjectAliases[other], Optional: true},
	}
	for _, name := range v.template.Columns {
		columns = append(columns, tabular.Column{Name: name})
	}
	return columns
}

// looksLikeSubject tells a subject from a title or a note. A local number is any number, so it cannot be told.
func (v *validation) looksLikeSubject(cell string) bool {
	if !v.Companies {
		return egov.IsAIFO(cell)
	}
	// A shorter number, such as a year, passes the check digit too often.
	const minDigits = 5
	_, err := egov.ParseICO(cell)
	return err == nil && len(cell) >= minDigits
}

// openInline makes rows that stand in the request readable like any others.
func (v *validation) openInline() (err error) {
	if v.Rows != nil {
		v.File, err = textfile.FromBytes([]byte(*v.Rows), textfile.Options{})
	}
	return v.rejectUnreadable(err)
}

// rejectUnreadable returns the error if it is not the data's fault.
func (v *validation) rejectUnreadable(err error) error {
	if detail, ok := tabular.Unreadable(err); ok {
		v.reject(fais.Formal, "rows", detail.Row, "", "%s", detail.Message)
		return nil
	}
	return err
}

// checkRows is the formal step's comparison of the template with the rows.
func (v *validation) checkRows(ctx context.Context) error {
	if v.File == nil {
		return nil
	}
	var count int64
	for row, err := range tabular.Rows(v.File, v.columns()) {
		if err != nil {
			return v.rejectUnreadable(err)
		}
		if count++; count > v.maxRows {
			v.reject(fais.Formal, "too_large", row.Number, "", "there are more than %d rows; split the request", v.maxRows)
			return nil
		}
		if row.Absent >= firstValueCell {
			v.reject(fais.Formal, "rows", row.Number, v.template.Columns[row.Absent-firstValueCell], "the row ends before this column; an empty value needs its separator")
		}
		v.checkValues(row)
	}
	if count == 0 {
		v.reject(fais.Formal, "rows", 0, "", "there are no data rows")
	}
	return ctx.Err()
}

// checkValues refuses the values that should not reach a register.
func (v *validation) checkValues(row tabular.Row) {
	for i, column := range v.template.Columns {
		value := row.Cells[firstValueCell+i]
		switch {
		case !xmldoc.CanCarry(value) || utf8.RuneCountInString(value) > maxValueLength:
			v.reject(fais.Formal, "bad_value", row.Number, column,
				"has a control character, or more than %d characters", maxValueLength)
		case textfile.IsGarbled(row.Raw[firstValueCell+i]):
			v.reject(fais.Formal, "bad_value", row.Number, column,
				"is garbled: the text was opened in a wrong encoding and saved; take it again from the original data")
		}
	}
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
		func() error { return v.checkSubjects(func(fais.Row) error { verdict.Items++; return nil }) })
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

// Verdict is the outcome of [Check].
type Verdict struct {
	Items       int64
	Reasons     []fais.Reason
	ReasonCount int
	// Unchecked names what only a submission can tell.
	Unchecked []string
}
