// Package calltemplate handles a bulk request's template (šablona): the XML payload of
// its calls, with a placeholder such as {{year}} wherever a data row's value goes.
package calltemplate

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// SubjectColumn returns the column that names a request's subjects.
func SubjectColumn(request fais.Definition) string {
	if request.Companies {
		return fais.ColumnICO
	}
	return fais.ColumnAIFO
}

const maxTemplateBytes = 256 << 10

// subjectIndex stands in Template.placeholders for the subject, which is not among a row's values.
const subjectIndex = -1

var (
	placeholder = regexp.MustCompile(`\{\{\s*([\pL\pN][\pL\pN_. -]*?)\s*\}\}`)
	// unescapedSection matches the parts of XML in which escaping means nothing, so that a value could become markup.
	unescapedSection = regexp.MustCompile(`(?s)<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>`)
)

// Template is a parsed template. The zero value gives an empty payload.
type Template struct {
	// Columns names the values that each row must have, apart from its subject.
	Columns []string
	// literals is the text around the placeholders, so it has one more entry than they do.
	literals []string
	// placeholders holds an index into Columns, or subjectIndex, for each placeholder.
	placeholders []int
}

// Parse reads a template. It accepts a placeholder only where its value will
// be text: in character data, or in an attribute that declares no namespace.
func Parse(source, subjectColumn string) (Template, error) {
	if len(source) > maxTemplateBytes {
		return Template{}, errors.New("it is larger than 256 KiB")
	}
	root, err := xmldoc.Parse([]byte(source))
	if err != nil {
		return Template{}, err
	}
	source = strings.TrimSpace(string(root.Document()))
	if slices.ContainsFunc(unescapedSection.FindAllString(source, -1), opensPlaceholder) {
		const message = "a placeholder cannot stand in a comment, a CDATA section or a processing instruction"
		return Template{}, errors.New(message)
	}
	for element := range root.Walk() {
		if slices.ContainsFunc(element.Namespaces(), opensPlaceholder) {
			return Template{}, errors.New("a placeholder cannot stand in a namespace")
		}
	}

	t := Template{literals: placeholder.Split(source, -1)}
	if slices.ContainsFunc(t.literals, opensPlaceholder) {
		return Template{}, errors.New("a placeholder is malformed; write {{column}}")
	}
	for _, match := range placeholder.FindAllStringSubmatch(source, -1) {
		name := resolveAlias(tabular.Fold(match[1]))
		switch name {
		case subjectColumn:
			t.placeholders = append(t.placeholders, subjectIndex)
		case fais.ColumnICO, fais.ColumnAIFO:
			return Template{}, fmt.Errorf("{{%s}} is for the other kind of subject, and the two cannot be mixed", name)
		default:
			index := t.addColumn(match[1])
			t.placeholders = append(t.placeholders, index)
		}
	}
	return t, nil
}

func opensPlaceholder(text string) bool { return strings.Contains(text, "{{") }

// resolveAlias returns the subject column that a name stands for, or else the name itself.
func resolveAlias(name string) string {
	for column, aliases := range fais.SubjectAliases {
		if slices.Contains(aliases, name) {
			return column
		}
	}
	return name
}

// addColumn returns a column's index, and adds the column if no spelling of it is known yet.
func (t *Template) addColumn(name string) int {
	folded := tabular.Fold(name)
	for i, known := range t.Columns {
		if tabular.Fold(known) == folded {
			return i
		}
	}
	t.Columns = append(t.Columns, name)
	return len(t.Columns) - 1
}

// Fill returns the payload for a row.
func (t *Template) Fill(row fais.Row) string {
	var payload strings.Builder
	for i, literal := range t.literals {
		payload.WriteString(literal)
		if i < len(t.placeholders) {
			payload.WriteString(value(row, t.placeholders[i]))
		}
	}
	return payload.String()
}

func value(row fais.Row, index int) string {
	switch {
	case index != subjectIndex:
		return xmldoc.Escape(row.Values[index])
	case row.ICO != "":
		return row.ICO
	default:
		// A payload names a person only by a local number. The call's AIFO map says who that is.
		return strconv.Itoa(row.LocalAIFO)
	}
}
