// Package requestform builds a bulk request from single values, which the
// commands take as flags and the console as the fields of a form.
package requestform

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// Form holds the values as they were typed. An empty one changes nothing in a request.
type Form struct {
	values map[Name]*string
	// Template is the content of a file with the template, or nil.
	Template []byte
}

// New returns an empty form.
func New() *Form {
	form := &Form{values: map[Name]*string{}}
	for _, field := range Fields {
		form.values[field.Name] = new(string)
	}
	return form
}

// Value returns the place of a field's value, for the caller to fill.
func (f *Form) Value(name Name) *string { return f.values[name] }

func (f *Form) get(name Name) string { return strings.TrimSpace(*f.values[name]) }

// IsEmpty reports whether nothing has been given.
func (f *Form) IsEmpty() bool {
	return f.Template == nil && !slices.ContainsFunc(Fields, func(field Field) bool { return f.get(field.Name) != "" })
}

func mistake(format string, args ...any) error {
	return problem.New(problem.BadRequest, format, args...)
}

// Apply puts the values into a request, which may be empty, and derives what follows from them.
// rows may be nil. The caller still has to read the request against its schema.
func (f *Form) Apply(request *bulk.BulkRequest, rows *textfile.Text) error {
	for _, field := range Fields {
		value := f.get(field.Name)
		if !utf8.ValidString(value) {
			return mistake("the value of %s is not UTF-8; set the terminal or the script to UTF-8", field.Name)
		}
		if value != "" && field.Choices != nil && !slices.Contains(field.Choices, value) {
			return mistake("%s is %s", field.Name, strings.Join(field.Choices, " or "))
		}
	}
	if err := f.applyHeader(&request.Header); err != nil {
		return err
	}
	f.applyControl(&request.Control)
	publisher, err := f.number(Publisher)
	if err != nil {
		return err
	}
	request.Control.Publisher = cmp.Or(optional.Of(publisher), request.Control.Publisher)
	if missing := missingFields(request); len(missing) > 0 {
		return mistake("give a request's file, or else these too: %s", strings.Join(missing, ", "))
	}
	if request.Control.SubjectKind == "" {
		kind, err := subjectKind(request.Control, rows)
		if err != nil {
			return err
		}
		request.Control.SubjectKind = kind
	}
	return f.applyTemplate(request)
}

// number returns 0 for a field that is empty.
func (f *Form) number(name Name) (int, error) {
	text := f.get(name)
	if text == "" {
		return 0, nil
	}
	number, err := strconv.Atoi(text)
	if err != nil || number < 1 {
		return 0, mistake("%s is a positive number", name)
	}
	return number, nil
}

func (f *Form) applyHeader(header *bulk.Header) error {
	if ovm := f.get(OVM); ovm != "" {
		header.Ovm = new(egov.RestoreOVM(ovm))
	}
	ais, err := f.number(AIS)
	if err != nil {
		return err
	}
	header.Ais = cmp.Or(ais, header.Ais)
	header.Agenda = cmp.Or(f.get(Agenda), header.Agenda)
	header.Activity = cmp.Or(f.get(Activity), header.Activity)
	header.Subject = cmp.Or(f.get(Subject), header.Subject)
	header.User = cmp.Or(f.get(User), header.User)
	header.Purpose = cmp.Or(f.get(Purpose), header.Purpose)
	header.AisRequestID = cmp.Or(f.get(ID), header.AisRequestID)
	return nil
}

func (f *Form) applyControl(control *bulk.Control) {
	if context := f.get(Context); context != "" {
		control.Context = context
		control.Target = bulk.ControlTargetISSS
		if context == fais.ContextROB || context == fais.ContextROS {
			control.Target = bulk.ControlTargetISZR
		}
	}
	if items := splitList(f.get(DataItems)); len(items) > 0 {
		control.DataItems = items
	}
	control.Operation = cmp.Or(bulk.ControlOperation(f.get(Operation)), control.Operation, bulk.ControlOperationRead)
	control.SubjectKind = cmp.Or(bulk.ControlSubjectKind(f.get(SubjectKind)), control.SubjectKind)
	control.AifoStore = cmp.Or(optional.Of(f.get(AIFOStore)), control.AifoStore)
	control.AifoOutput = cmp.Or(optional.Of(bulk.ControlAifoOutput(f.get(AIFOOutput))), control.AifoOutput)
	control.Delivery = cmp.Or(optional.Of(bulk.ControlDelivery(f.get(Delivery))), control.Delivery)
}

func splitList(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

// missingFields names the fields that have no default, and that the request lacks.
func missingFields(request *bulk.BulkRequest) (missing []string) {
	header := request.Header
	isMissing := map[Name]bool{
		ID:        header.AisRequestID == "",
		OVM:       header.Ovm == nil,
		Agenda:    header.Agenda == "",
		Activity:  header.Activity == "",
		AIS:       header.Ais == 0,
		Subject:   header.Subject == "",
		User:      header.User == "",
		Purpose:   header.Purpose == "",
		Context:   request.Control.Context == "",
		DataItems: len(request.Control.DataItems) == 0,
	}
	for _, field := range Fields {
		if isMissing[field.Name] {
			missing = append(missing, string(field.Name))
		}
	}
	return missing
}
