package console

import (
	"cmp"
	"encoding/json"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/api"
)

// contract is an OpenAPI description, laid out for reading.
type contract struct {
	Name api.Contract
	*openapi3.Info
	Base       string
	HasXSD     bool
	Operations []operation
	Schemas    []schema
}

type operation struct {
	*openapi3.Operation
	Method, Path, Role string
	Inputs             []field
	Bodies             []body
}

// body is the body of a request, or of the response with one status.
type body struct {
	Status, Description, MediaTypes, Example string
	Type                                     typeName
}

type schema struct {
	Name, Description string
	Type              typeName
	Fields            []field
}

// field is a parameter of an operation, or a property of a schema.
type field struct {
	Name, In, Description string
	Required              bool
	Type                  typeName
}

// typeName is shown as Text, followed by a link to Schema if there is one.
type typeName struct{ Text, Schema string }

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// summarize returns a contract without its operations and schemas.
func summarize(name api.Contract, document *openapi3.T) contract {
	return contract{Name: name, Info: document.Info, Base: document.Servers[0].URL, HasXSD: xmlSchemas[name] != ""}
}

func layOut(name api.Contract, document *openapi3.T) contract {
	shown := summarize(name, document)
	for _, route := range sortedKeys(document.Paths.Map()) {
		item := document.Paths.Value(route)
		for _, method := range sortedKeys(item.Operations()) {
			shown.Operations = append(shown.Operations, layOutOperation(method, route, item))
		}
	}
	schemas := document.Components.Schemas
	for _, schemaName := range sortedKeys(schemas) {
		shown.Schemas = append(shown.Schemas, layOutSchema(schemaName, schemas[schemaName].Value))
	}
	return shown
}

func layOutSchema(name string, value *openapi3.Schema) schema {
	shown := schema{Name: name, Description: value.Description, Type: nameOf(&openapi3.SchemaRef{Value: value})}
	for _, property := range sortedKeys(value.Properties) {
		ref := value.Properties[property]
		shown.Fields = append(shown.Fields, field{
			Name:        property,
			Description: ref.Value.Description,
			Required:    slices.Contains(value.Required, property),
			Type:        nameOf(ref),
		})
	}
	return shown
}

func layOutOperation(method, route string, item *openapi3.PathItem) operation {
	shown := operation{Operation: item.GetOperation(method), Method: method, Path: route}
	shown.Role, _ = shown.Extensions["x-role"].(string)
	for _, ref := range slices.Concat(item.Parameters, shown.Parameters) {
		parameter := ref.Value
		shown.Inputs = append(shown.Inputs, field{
			Name:        parameter.Name,
			In:          parameter.In,
			Description: parameter.Description,
			Required:    parameter.Required,
			Type:        nameOf(parameter.Schema),
		})
	}
	if shown.RequestBody != nil {
		request := shown.RequestBody.Value
		shown.Bodies = append(shown.Bodies, layOutBody("Request", request.Description, request.Content))
	}
	for _, status := range sortedKeys(shown.Responses.Map()) {
		response := shown.Responses.Value(status).Value
		shown.Bodies = append(shown.Bodies, layOutBody(status, *response.Description, response.Content))
	}
	return shown
}

func layOutBody(status, description string, content openapi3.Content) body {
	mediaTypes := sortedKeys(content)
	shown := body{Status: status, Description: description, MediaTypes: strings.Join(mediaTypes, ", ")}
	if len(mediaTypes) == 0 {
		return shown
	}
	media := cmp.Or(content["application/json"], content[mediaTypes[0]])
	shown.Type = nameOf(media.Schema)
	shown.Example = exampleOf(media)
	return shown
}

// exampleOf returns the first example of a body, or else that of its schema, as text.
func exampleOf(media *openapi3.MediaType) string {
	example := media.Example
	if names := sortedKeys(media.Examples); len(names) > 0 {
		example = media.Examples[names[0]].Value.Value
	}
	if example == nil && media.Schema != nil {
		example = media.Schema.Value.Example
	}
	if example == nil {
		return ""
	}
	if text, isText := example.(string); isText {
		return text
	}
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(example) // What was read from YAML can always be encoded.
	return encoded.String()
}

// jsonArrayAsText turns ["a","b"] into a, b.
var jsonArrayAsText = strings.NewReplacer(`"`, "", "[", "", "]", "", ",", ", ")

func nameOf(ref *openapi3.SchemaRef) typeName {
	switch {
	case ref == nil:
		return typeName{}
	case ref.Ref != "":
		return typeName{Schema: path.Base(ref.Ref)}
	case len(ref.Value.AllOf) == 1:
		return nameOf(ref.Value.AllOf[0])
	case ref.Value.Items != nil:
		item := nameOf(ref.Value.Items)
		return typeName{Text: "array of " + item.Text, Schema: item.Schema}
	case len(ref.Value.Enum) > 0:
		values, _ := json.Marshal(ref.Value.Enum) // What was read from YAML can always be encoded.
		return typeName{Text: "one of " + jsonArrayAsText.Replace(string(values))}
	}
	types := strings.Join(ref.Value.Type.Slice(), " or ")
	return typeName{Text: strings.TrimSpace(types + " " + ref.Value.Format)}
}
