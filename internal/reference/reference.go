// Package reference lays a contract out for reading: its operations by tag, each with who may call it,
// the limits of its inputs, its examples and a curl command.
package reference

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/api"
)

// untagged heads the operations that have no tag.
const untagged = "Operations"

// Contract is an OpenAPI description, laid out for reading.
type Contract struct {
	Name api.Contract
	*openapi3.Info
	Base string
	// Ways are the ways in that any of its operations has.
	Ways    []Way
	Groups  []Group
	Schemas []Schema
	// YAML and JSON are the description itself.
	YAML, JSON []byte
}

// Group holds the operations of one tag, in the order in which they are written.
type Group struct {
	Name, Description string
	Operations        []Operation
}

// Operation is one method on one path.
type Operation struct {
	ID, Summary, Description string
	Method, Path             string
	Deprecated               bool
	Calls                    []Call
	Parameters               []Field
	// Request is nil if the operation takes no body.
	Request   *Body
	Responses []Body
}

// Body is the body of a request, or of the response with one status.
type Body struct {
	Status, Description string
	MediaTypes          []string
	Type                Type
	// Fields are those of a request. A response links to its schema instead.
	Fields   []Field
	Headers  []Field
	Examples []Example
}

// Load lays a contract out.
func Load(ctx context.Context, name api.Contract) (Contract, error) {
	document, err := name.Load(ctx)
	if err != nil {
		return Contract{}, err
	}
	shown := Contract{Name: name, Info: document.Info, Base: document.Servers[0].URL}
	shown.YAML, err = name.YAML()
	if err != nil {
		return Contract{}, err
	}
	shown.JSON, err = document.MarshalJSON()
	if err != nil {
		return Contract{}, err
	}
	for _, tag := range document.Tags {
		shown.Groups = append(shown.Groups, Group{Name: tag.Name, Description: tag.Description})
	}
	for _, declared := range operationsInOrder(document, shown.YAML) {
		shown.add(declared.tag(), declared.layOut())
	}
	shown.Groups = slices.DeleteFunc(shown.Groups, func(group Group) bool { return len(group.Operations) == 0 })
	schemas := document.Components.Schemas
	for _, schemaName := range sortedKeys(schemas) {
		shown.Schemas = append(shown.Schemas, layOutSchema(schemaName, schemas[schemaName].Value))
	}
	return shown, nil
}

func (c *Contract) add(tag string, operation Operation) {
	index := slices.IndexFunc(c.Groups, func(group Group) bool { return group.Name == tag })
	if index < 0 {
		index = len(c.Groups)
		c.Groups = append(c.Groups, Group{Name: tag})
	}
	c.Groups[index].Operations = append(c.Groups[index].Operations, operation)
	for _, call := range operation.Calls {
		if !slices.Contains(c.Ways, call.Way) {
			c.Ways = append(c.Ways, call.Way)
		}
	}
}

// declaration is an operation as the description has it.
type declaration struct {
	*openapi3.Operation
	document     *openapi3.T
	method, path string
	// parameters are the operation's own and those of its path.
	parameters openapi3.Parameters
}

// operationsInOrder restores the author's order, which the parser's maps have lost.
func operationsInOrder(document *openapi3.T, source []byte) []declaration {
	var all []declaration
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			all = append(all, declaration{
				Operation:  operation,
				document:   document,
				method:     method,
				path:       path,
				parameters: slices.Concat(item.Parameters, operation.Parameters),
			})
		}
	}
	position := func(d declaration) int { return bytes.Index(source, []byte("operationId: "+d.OperationID+"\n")) }
	slices.SortFunc(all, func(a, b declaration) int {
		return cmp.Or(position(a)-position(b), strings.Compare(a.OperationID, b.OperationID))
	})
	return all
}

func (d declaration) tag() string {
	if len(d.Tags) == 0 {
		return untagged
	}
	return d.Tags[0]
}

func (d declaration) layOut() Operation {
	shown := Operation{
		ID:          d.OperationID,
		Summary:     d.Summary,
		Description: d.Description,
		Method:      d.method,
		Path:        d.path,
		Deprecated:  d.Deprecated,
		Calls:       d.calls(),
	}
	for _, ref := range d.parameters {
		shown.Parameters = append(shown.Parameters, layOutParameter(ref.Value.Name, ref.Value))
	}
	if d.RequestBody != nil {
		request := d.RequestBody.Value
		shown.Request = new(layOutBody(request.Description, request.Content))
		if _, media := preferred(request.Content); media.Schema != nil {
			shown.Request.Fields = fieldsOf("", media.Schema.Value)
		}
	}
	for _, status := range sortedKeys(d.Responses.Map()) {
		shown.Responses = append(shown.Responses, layOutResponse(status, d.Responses.Value(status).Value))
	}
	return shown
}

func layOutResponse(status string, response *openapi3.Response) Body {
	shown := layOutBody(*response.Description, response.Content)
	shown.Status = status
	for _, name := range sortedKeys(response.Headers) {
		shown.Headers = append(shown.Headers, layOutParameter(name, &response.Headers[name].Value.Parameter))
	}
	return shown
}

func layOutBody(description string, content openapi3.Content) Body {
	shown := Body{Description: description, MediaTypes: sortedKeys(content)}
	if len(content) == 0 {
		return shown
	}
	_, media := preferred(content)
	shown.Type = typeOf(media.Schema)
	for _, mediaType := range shown.MediaTypes {
		shown.Examples = append(shown.Examples, examplesOf(content[mediaType])...)
	}
	return shown
}

// preferred returns the JSON form of a body if it has one, and otherwise its first.
func preferred(content openapi3.Content) (mediaType string, media *openapi3.MediaType) {
	if content[jsonType] != nil {
		return jsonType, content[jsonType]
	}
	mediaType = sortedKeys(content)[0]
	return mediaType, content[mediaType]
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
