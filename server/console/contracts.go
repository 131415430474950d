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
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

func (c *Console) routeContracts() {
	c.route("GET /apis", auth.Viewer, listContracts)
	c.route("GET /apis/bulk.xsd", auth.Viewer, func(v *visit) error { return v.download("application/xml", "bulk.xsd", []byte(api.BulkXSD)) })
	c.route("GET /apis/{name}", auth.Viewer, showContract)
}

// contract is a description, laid out for reading.
type contract struct {
	Name api.Contract
	*openapi3.Info
	Base       string
	Operations []operation
	Schemas    []schema
}

type operation struct {
	*openapi3.Operation
	Method, Path, Role string
	Inputs             []field
	Bodies             []body
}

// body is the request's, or that of the response with a status.
type body struct {
	Status, Description, MediaTypes, Example string
	Type                                     typeName
}

type schema struct {
	Name, Description string
	Type              typeName
	Fields            []field
}

type field struct {
	Name, In, Description string
	Required              bool
	Type                  typeName
}

// typeName is Text, followed by a link to Schema if there is one.
type typeName struct{ Text, Schema string }

func listContracts(v *visit) error {
	var contracts []contract
	for _, name := range api.All() {
		document, err := name.Load(v.ctx())
		if err != nil {
			return err
		}
		contracts = append(contracts, contract{Name: name, Info: document.Info, Base: document.Servers[0].URL})
	}
	return v.render(page{Template: "apis", Title: "APIs", Section: "apis"}, contracts)
}

func showContract(v *visit) error {
	file := v.r.PathValue("name")
	name := api.Contract(strings.TrimSuffix(file, path.Ext(file)))
	if !slices.Contains(api.All(), name) {
		return problem.New(problem.NotFound, "there is no such contract")
	}
	document, err := name.Load(v.ctx())
	if err != nil {
		return err
	}
	var content []byte
	switch path.Ext(file) {
	case ".yaml":
		if content, err = name.YAML(); err == nil {
			return v.download(server.YAMLContentType, file, content)
		}
	case ".json":
		if content, err = document.MarshalJSON(); err == nil {
			return v.download("application/json", file, content)
		}
	default:
		return v.render(page{Template: "contract", Title: document.Info.Title, Section: "apis"}, layOut(name, document))
	}
	return err
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

func layOut(name api.Contract, document *openapi3.T) contract {
	c := contract{Name: name, Info: document.Info, Base: document.Servers[0].URL}
	for _, route := range sortedKeys(document.Paths.Map()) {
		item := document.Paths.Value(route)
		for _, method := range sortedKeys(item.Operations()) {
			c.Operations = append(c.Operations, layOutOperation(method, route, item))
		}
	}
	for _, name := range sortedKeys(document.Components.Schemas) {
		value := document.Components.Schemas[name].Value
		s := schema{Name: name, Description: value.Description, Type: nameOf(&openapi3.SchemaRef{Value: value})}
		for _, property := range sortedKeys(value.Properties) {
			ref := value.Properties[property]
			s.Fields = append(s.Fields, field{Name: property, Description: ref.Value.Description, Required: slices.Contains(value.Required, property), Type: nameOf(ref)})
		}
		c.Schemas = append(c.Schemas, s)
	}
	return c
}

func layOutOperation(method, route string, item *openapi3.PathItem) operation {
	op := operation{Operation: item.GetOperation(method), Method: method, Path: route}
	op.Role, _ = op.Extensions["x-role"].(string)
	for _, ref := range slices.Concat(item.Parameters, op.Parameters) {
		p := ref.Value
		op.Inputs = append(op.Inputs, field{p.Name, p.In, p.Description, p.Required, nameOf(p.Schema)})
	}
	if request := op.RequestBody; request != nil {
		op.Bodies = append(op.Bodies, layOutBody("Request", request.Value.Description, request.Value.Content))
	}
	for _, status := range sortedKeys(op.Responses.Map()) {
		response := op.Responses.Value(status).Value
		op.Bodies = append(op.Bodies, layOutBody(status, *response.Description, response.Content))
	}
	return op
}

func layOutBody(status, description string, content openapi3.Content) body {
	mediaTypes := sortedKeys(content)
	b := body{Status: status, Description: description, MediaTypes: strings.Join(mediaTypes, ", ")}
	if len(mediaTypes) == 0 {
		return b
	}
	media := cmp.Or(content["application/json"], content[mediaTypes[0]])
	example := media.Example
	if names := sortedKeys(media.Examples); len(names) > 0 {
		example = media.Examples[names[0]].Value.Value
	}
	if b.Type = nameOf(media.Schema); example == nil && media.Schema != nil {
		example = media.Schema.Value.Example
	}
	if text, isText := example.(string); isText {
		b.Example = text
	} else if example != nil {
		var encoded strings.Builder
		encoder := json.NewEncoder(&encoded)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		_ = encoder.Encode(example) // It was read from YAML.
		b.Example = encoded.String()
	}
	return b
}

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
		return typeName{"array of " + item.Text, item.Schema}
	case len(ref.Value.Enum) > 0:
		values, _ := json.Marshal(ref.Value.Enum) // They were read from YAML.
		return typeName{Text: "one of " + strings.NewReplacer(`"`, "", "[", "", "]", "", ",", ", ").Replace(string(values))}
	}
	return typeName{Text: strings.TrimSpace(strings.Join(ref.Value.Type.Slice(), " or ") + " " + ref.Value.Format)}
}
