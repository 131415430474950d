package reference

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/words"
)

// Schema is one of a contract's named schemas.
type Schema struct {
	Name, Description string
	Type              Type
	Fields            []Field
	Example           string
}

// Field is a parameter, a header, or a property of a schema.
type Field struct {
	Name, In, Description string
	Required              bool
	Type                  Type
	Example               string
}

// Type is shown as Text, followed by a link to Schema if there is one.
type Type struct {
	Text, Schema string
	// Limits are phrases in Markdown, such as "at most 100 characters".
	Limits []string
}

func layOutSchema(name string, value *openapi3.Schema) Schema {
	return Schema{
		Name:        name,
		Description: value.Description,
		Type:        typeOf(&openapi3.SchemaRef{Value: value}),
		Fields:      fieldsOf("", value),
		Example:     indented(value.Example),
	}
}

func layOutParameter(name string, parameter *openapi3.Parameter) Field {
	shown := Field{
		Name:        name,
		In:          parameter.In,
		Description: parameter.Description,
		Required:    parameter.Required,
		Type:        typeOf(parameter.Schema),
		Example:     compact(parameter.Example),
	}
	if parameter.Schema != nil {
		shown.Description = cmp.Or(shown.Description, parameter.Schema.Value.Description)
		shown.Example = cmp.Or(shown.Example, compact(parameter.Schema.Value.Example))
	}
	return shown
}

// fieldsOf returns a schema's properties. Those of an object that has no name to link to follow it, as a.b or a[].b.
func fieldsOf(prefix string, value *openapi3.Schema) (fields []Field) {
	for _, part := range value.AllOf {
		fields = append(fields, fieldsOf(prefix, part.Value)...)
	}
	if value.Items != nil && value.Items.Ref == "" {
		return fieldsOf(strings.TrimSuffix(prefix, ".")+"[].", value.Items.Value)
	}
	for _, name := range requiredFirst(value) {
		property := value.Properties[name]
		field := Field{
			Name:        prefix + name,
			Description: property.Value.Description,
			Required:    slices.Contains(value.Required, name),
			Type:        typeOf(property),
		}
		if len(property.Value.Properties) == 0 {
			field.Example = compact(property.Value.Example)
		}
		fields = append(fields, field)
		if field.Type.Schema == "" {
			fields = append(fields, fieldsOf(field.Name+".", property.Value)...)
		}
	}
	return fields
}

func requiredFirst(value *openapi3.Schema) (names []string) {
	for _, name := range slices.Concat(value.Required, sortedKeys(value.Properties)) {
		if value.Properties[name] != nil && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func typeOf(ref *openapi3.SchemaRef) Type {
	if ref == nil {
		return Type{}
	}
	value := ref.Value
	shown := Type{Limits: limitsOf(value)}
	switch {
	case ref.Ref != "":
		shown.Schema = path.Base(ref.Ref)
	case len(value.AllOf) == 1:
		return shown.around("", typeOf(value.AllOf[0]), "")
	case value.Items != nil:
		return shown.around("array of ", typeOf(value.Items), "each ")
	case value.AdditionalProperties.Schema != nil:
		return shown.around("map of ", typeOf(value.AdditionalProperties.Schema), "each ")
	default:
		shown.Text = strings.TrimSpace(strings.Join(value.Type.Slice(), " or ") + " " + value.Format)
	}
	return shown
}

// around returns the type of something that holds another, with the limits of both.
func (t Type) around(text string, inner Type, limitPrefix string) Type {
	t.Text = text + inner.Text
	t.Schema = inner.Schema
	for _, limit := range inner.Limits {
		t.Limits = append(t.Limits, limitPrefix+limit)
	}
	return t
}

func limitsOf(value *openapi3.Schema) []string {
	limits := []string{
		sizeLimit(value.MinLength, value.MaxLength, "character"),
		sizeLimit(value.MinItems, value.MaxItems, "item"),
		sizeLimit(value.MinProps, value.MaxProps, "key"),
		rangeLimit(value.Min, value.Max),
	}
	if len(value.Enum) > 0 {
		choices := make([]string, len(value.Enum))
		for i, choice := range value.Enum {
			choices[i] = "`" + compact(choice) + "`"
		}
		limits = append(limits, "one of "+strings.Join(choices, ", "))
	}
	if value.Pattern != "" {
		limits = append(limits, "matches `"+value.Pattern+"`")
	}
	if value.UniqueItems {
		limits = append(limits, "no item twice")
	}
	if value.Nullable {
		limits = append(limits, "may be `null`")
	}
	if value.Default != nil {
		limits = append(limits, "by default `"+compact(value.Default)+"`")
	}
	return slices.DeleteFunc(limits, func(limit string) bool { return limit == "" })
}

func sizeLimit(least uint64, most *uint64, noun string) string {
	count := func(n uint64) string { return words.Count(int64(n), noun) } //nolint:gosec // Our own limits are small.
	switch {
	case most == nil && least == 0:
		return ""
	case most == nil:
		return "at least " + count(least)
	case least == 0:
		return "at most " + count(*most)
	case least == *most:
		return "exactly " + count(least)
	}
	return fmt.Sprintf("%d to %s", least, count(*most))
}

func rangeLimit(least, most *float64) string {
	number := func(n *float64) string { return strconv.FormatFloat(*n, 'f', -1, 64) }
	switch {
	case least != nil && most != nil:
		return "from " + number(least) + " to " + number(most)
	case least != nil:
		return "at least " + number(least)
	case most != nil:
		return "at most " + number(most)
	}
	return ""
}
