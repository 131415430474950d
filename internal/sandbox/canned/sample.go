package canned

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

const (
	// maxOptionalDepth keeps a sample small where schemas refer to one another.
	// Below it, only what is required is made.
	maxOptionalDepth = 6
	// maxSampleParts ends the work on a schema that is too tangled for that.
	maxSampleParts = 20_000
	// maxSampleItems bounds the items of an array.
	maxSampleItems = 100
)

var textByFormat = map[string]string{
	"date":      "2000-01-01",
	"date-time": "2000-01-01T00:00:00Z",
	"time":      "00:00:00Z",
	"uuid":      "00000000-0000-4000-8000-000000000000",
	"email":     "stand-in@example.org",
	"uri":       "https://stand-in.example/",
	"byte":      "c3RhbmQtaW4=",
}

// sampleOf makes a JSON value from the examples of a schema's parts, with placeholders for the parts that have
// none. It returns nil if that value does not fit the schema.
func sampleOf(schema *openapi3.SchemaRef) any { return new(sampler).fitting(schema) }

// sampler makes one sample. Its methods return nil for what cannot be made.
type sampler struct {
	// around has the schemas that are being made, outermost first.
	around []*openapi3.Schema
	parts  int
}

// fitting takes a schema's own example on trust, and checks anything else against the schema.
func (s *sampler) fitting(ref *openapi3.SchemaRef) any {
	value := s.make(ref)
	if value == nil || statedValue(ref.Value) != nil {
		return value
	}
	compiler := openapi3.SetSchemaRegexCompiler(openapifile.CompilePattern)
	if ref.Value.VisitJSON(value, openapi3.VisitAsResponse(), compiler) != nil {
		return nil
	}
	return value
}

func (s *sampler) make(ref *openapi3.SchemaRef) any {
	s.parts++
	if ref == nil || ref.Value == nil || slices.Contains(s.around, ref.Value) || s.parts > maxSampleParts {
		return nil
	}
	schema := ref.Value
	if stated := statedValue(schema); stated != nil {
		return stated
	}
	s.around = append(s.around, schema)
	defer func() { s.around = s.around[:len(s.around)-1] }()
	switch {
	case len(schema.AllOf)+len(schema.OneOf)+len(schema.AnyOf) > 0:
		return s.combination(schema)
	case schema.Type.Includes(openapi3.TypeArray):
		return s.array(schema)
	case schema.Type.Includes(openapi3.TypeString):
		return cmp.Or(textByFormat[schema.Format], "stand-in")
	case schema.Type.Includes(openapi3.TypeInteger), schema.Type.Includes(openapi3.TypeNumber):
		return number(schema)
	case schema.Type.Includes(openapi3.TypeBoolean):
		return false
	}
	return s.object(schema)
}

// statedValue returns a value that the schema itself gives.
func statedValue(schema *openapi3.Schema) any {
	examples := append([]any{schema.Example}, schema.Examples...)
	for _, candidate := range slices.Concat(examples, []any{schema.Const, schema.Default}, schema.Enum) {
		if candidate != nil {
			return candidate
		}
	}
	return nil
}

// combination merges the schema's own properties, all of allOf, and the first alternative that can be made.
func (s *sampler) combination(schema *openapi3.Schema) any {
	var parts []any
	for _, part := range schema.AllOf {
		parts = append(parts, s.make(part))
	}
	for _, alternative := range slices.Concat(schema.OneOf, schema.AnyOf) {
		if value := s.fitting(alternative); value != nil {
			parts = append(parts, value)
			break
		}
	}
	merged := s.object(schema)
	for _, part := range parts {
		properties, isObject := part.(map[string]any)
		if !isObject {
			return part
		}
		maps.Copy(merged, properties)
	}
	return merged
}

func (s *sampler) array(schema *openapi3.Schema) []any {
	item := s.fitting(schema.Items)
	if item == nil {
		return []any{}
	}
	return slices.Repeat([]any{item}, int(min(max(schema.MinItems, 1), maxSampleItems)))
}

func (s *sampler) object(schema *openapi3.Schema) map[string]any {
	object := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
		property := schema.Properties[name]
		isWanted := len(s.around) <= maxOptionalDepth || slices.Contains(schema.Required, name)
		if !isWanted || property == nil || property.Value == nil || property.Value.WriteOnly {
			continue
		}
		if value := s.fitting(property); value != nil {
			object[name] = value
		}
	}
	return object
}

// number returns 1, or the nearest whole number within the schema's bounds.
func number(schema *openapi3.Schema) float64 {
	value := 1.0
	if schema.Min != nil {
		value = max(value, math.Ceil(*schema.Min))
	}
	if schema.Max != nil {
		value = min(value, math.Floor(*schema.Max))
	}
	return value
}
