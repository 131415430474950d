package openapifile

import (
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

// ReadyForValidation rewrites the schemas that kin-openapi would otherwise read more strictly than OpenAPI
// does, and so refuse valid requests by. The description is then no longer fit to be served.
func ReadyForValidation(document *openapi3.T) {
	// The walk fails only if its function does.
	_ = document.WalkSchemas(func(_ string, schema *openapi3.SchemaRef) error {
		excuseReadOnly(schema.Value)
		completeMapping(schema.Value)
		// A whole parameter or body keeps its lack of a type, by which its text is decoded.
		for _, property := range schema.Value.Properties {
			allowNullWithoutType(property)
		}
		allowNullWithoutType(schema.Value.Items)
		allowNullWithoutType(schema.Value.AdditionalProperties.Schema)
		return nil
	})
}

// excuseReadOnly lets a request leave out what only an answer has.
func excuseReadOnly(schema *openapi3.Schema) {
	schema.Required = slices.DeleteFunc(schema.Required, func(name string) bool {
		property := schema.Properties[name]
		return property != nil && property.Value != nil && property.Value.ReadOnly
	})
}

// allowNullWithoutType makes a schema that stands for any value take null too.
func allowNullWithoutType(part *openapi3.SchemaRef) {
	if part == nil || part.Value == nil || part.Value.Always != nil {
		return
	}
	schema := part.Value
	alternatives := len(schema.AllOf) + len(schema.AnyOf) + len(schema.OneOf) + len(schema.Enum)
	impliesType := len(schema.Properties) > 0 || schema.Items != nil || schema.Not != nil || schema.Const != nil
	if len(schema.Type.Slice()) == 0 && alternatives == 0 && !impliesType {
		schema.Type = &openapi3.Types{"null", "boolean", "number", "string", "array", "object"}
	}
}

// completeMapping adds the values that a discriminator's mapping need not list: the names of the other schemas.
func completeMapping(schema *openapi3.Schema) {
	if schema.Discriminator == nil || len(schema.Discriminator.Mapping) == 0 {
		return
	}
	for _, alternative := range slices.Concat(schema.OneOf, schema.AnyOf) {
		name := path.Base(alternative.Ref)
		if _, isMapped := schema.Discriminator.Mapping[name]; !isMapped && alternative.Ref != "" {
			schema.Discriminator.Mapping[name] = openapi3.MappingRef(*alternative)
		}
	}
}

// ignoredHeaders are those whose declaration as a parameter has no effect, by OpenAPI's Parameter Object.
var ignoredHeaders = []string{"Accept", "Content-Type", "Authorization"}

// ParametersToValidate returns an operation's parameters in the form in which kin-openapi judges them rightly.
func (o Operation) ParametersToValidate() (all []*openapi3.Parameter) {
	for _, parameter := range o.Parameters() {
		isIgnored := slices.Contains(ignoredHeaders, http.CanonicalHeaderKey(parameter.Name))
		if parameter.In != openapi3.ParameterInHeader || !isIgnored {
			all = appendPlain(all, *parameter, 0)
		}
	}
	return all
}

// maxQueryDepth ends the taking apart of an object that contains itself.
const maxQueryDepth = 3

// appendPlain takes an object that is spread over the query apart, into one parameter for each property.
func appendPlain(all []*openapi3.Parameter, parameter openapi3.Parameter, depth int) []*openapi3.Parameter {
	if parameter.Schema == nil {
		return append(all, &parameter)
	}
	schema := *parameter.Schema.Value
	isDeep := parameter.Style == openapi3.SerializationDeepObject
	explodes := parameter.Explode == nil || *parameter.Explode
	if parameter.In != openapi3.ParameterInQuery || !schema.Type.Is(openapi3.TypeObject) || (!explodes && !isDeep) {
		// A parameter is text, which may well fit two alternatives: 1 is a number and a string.
		if len(schema.OneOf) > 0 && len(schema.AnyOf) == 0 {
			schema.AnyOf = schema.OneOf
			schema.OneOf = nil
			parameter.Schema = schema.NewRef()
		}
		return append(all, &parameter)
	}
	for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
		property := schema.Properties[name]
		part := openapi3.Parameter{In: parameter.In, Name: name, Schema: property}
		// Lists and objects have several spellings, so only a plain value can be missed.
		isObject := property.Value.Type.Is(openapi3.TypeObject)
		isPlain := !isObject && !property.Value.Type.Is(openapi3.TypeArray)
		part.Required = parameter.Required && isPlain && slices.Contains(schema.Required, name)
		part.AllowEmptyValue = parameter.AllowEmptyValue || property.Value.Type.IncludesNull()
		if isDeep {
			part.Name = parameter.Name + "[" + name + "]"
		}
		if isObject {
			part.Style = openapi3.SerializationDeepObject
		}
		if depth < maxQueryDepth {
			all = appendPlain(all, part, depth+1)
		}
	}
	return all
}

// ContentFor returns what a description says of a body of a media type, which has no parameters and is in lower case.
// The type itself comes before a range such as application/*+json, and a narrower range before a wider one.
func ContentFor(content openapi3.Content, mediaType string) (found *openapi3.MediaType) {
	longest := -1
	for _, key := range slices.Sorted(maps.Keys(content)) {
		for declared := range strings.SplitSeq(strings.ToLower(key), ",") {
			declared, _, _ = strings.Cut(declared, ";")
			declared = strings.TrimSpace(declared)
			if declared == mediaType {
				return content[key]
			}
			fits, _ := path.Match(declared, mediaType) // A malformed range fits nothing.
			if (fits || declared == "*/*") && len(declared) > longest {
				found = content[key]
				longest = len(declared)
			}
		}
	}
	return found
}
