package calltemplate

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// The columns that name a row's subject.
const (
	ColumnICO  = "ico"
	ColumnAIFO = "aifo"
)

const maxTemplateBytes = 256 << 10

var (
	placeholder = regexp.MustCompile(`\{\{\s*([\pL\pN][\pL\pN_. -]*?)\s*\}\}`)
	// opaque is where escaping means nothing, so a value could not be kept from being markup.
	opaque = regexp.MustCompile(`(?s)<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>`)
)

// Template is a call's payload with gaps for a row's values.
type Template struct {
	// literals has one more entry than gaps.
	literals []string
	// gaps are indexes into columns.
	gaps    []int
	Columns []string
}

// The subject's gap is not among a row's values.
const subjectGap = -1

// Parse accepts a placeholder only where its value will be text: in
// character data, or in an attribute that declares no namespace.
func Parse(source, subjectColumn string) (Template, error) {
	if len(source) > maxTemplateBytes {
		return Template{}, errors.New("it is larger than 256 KiB")
	}
	root, err := xmldoc.Parse([]byte(source))
	if err != nil {
		return Template{}, err
	}
	source = strings.TrimSpace(string(root.Document()))
	hasGap := func(text string) bool { return strings.Contains(text, "{{") }
	if slices.ContainsFunc(opaque.FindAllString(source, -1), hasGap) {
		return Template{}, errors.New("a placeholder cannot stand in a comment, a CDATA section or a processing instruction")
	}
	for element := range root.Walk() {
		if slices.ContainsFunc(element.Namespaces(), hasGap) {
			return Template{}, errors.New("a placeholder cannot stand in a namespace")
		}
	}
	t := Template{literals: placeholder.Split(source, -1)}
	if slices.ContainsFunc(t.literals, hasGap) {
		return Template{}, errors.New("a placeholder is malformed; write {{column}}")
	}
	for _, match := range placeholder.FindAllStringSubmatch(source, -1) {
		name := tabular.Fold(match[1])
		column := slices.IndexFunc(t.Columns, func(known string) bool { return tabular.Fold(known) == name })
		if name = foldSubject(name); name == subjectColumn {
			column = subjectGap
		} else if name == ColumnICO || name == ColumnAIFO {
			return Template{}, errors.New("{{" + name + "}} is for the other kind of subject, and the two cannot be mixed")
		} else if column < 0 {
			column, t.Columns = len(t.Columns), append(t.Columns, match[1])
		}
		t.gaps = append(t.gaps, column)
	}
	return t, nil
}

var SubjectAliases = map[string][]string{ColumnICO: {"ičo", "ič", "ic"}, ColumnAIFO: {"localaifo", "lokalniaifo"}}

func foldSubject(name string) string {
	for column, aliases := range SubjectAliases {
		if slices.Contains(aliases, name) {
			return column
		}
	}
	return name
}

func SubjectColumn(d fais.Definition) string {
	if d.Companies {
		return ColumnICO
	}
	return ColumnAIFO
}

func (t Template) Fill(row fais.Row) string {
	var payload strings.Builder
	for i, literal := range t.literals {
		payload.WriteString(literal)
		switch {
		case i == len(t.gaps):
		case t.gaps[i] != subjectGap:
			payload.WriteString(xmldoc.Escape(row.Values[t.gaps[i]]))
		case row.ICO != "":
			payload.WriteString(row.ICO)
		default: // A payload mentions only the local number; the call's map has the AIFO.
			payload.WriteString(strconv.Itoa(row.LocalAIFO))
		}
	}
	return payload.String()
}
