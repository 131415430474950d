package openapifile

import (
	"maps"
	"slices"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/routers"
)

// Operation is one method of one path. Its route is what kin-openapi validates a request by.
type Operation struct{ *routers.Route }

// String returns the method and the path's template, as in "GET /pets/{id}".
func (o Operation) String() string { return o.Method + " " + o.Path }

// Parameters returns the operation's own parameters, and those of its path that it does not override.
func (o Operation) Parameters() []*openapi3.Parameter {
	var all []*openapi3.Parameter
	for _, own := range o.Operation.Parameters {
		all = append(all, own.Value)
	}
	for _, shared := range o.PathItem.Parameters {
		if o.Operation.Parameters.GetByInAndName(shared.Value.In, shared.Value.Name) == nil {
			all = append(all, shared.Value)
		}
	}
	return all
}

// Operations returns all of a description's operations, by path and method.
func Operations(document *openapi3.T) []Operation {
	var all []Operation
	items := document.Paths.Map()
	for _, path := range slices.Sorted(maps.Keys(items)) {
		item := items[path]
		if item == nil {
			continue
		}
		byMethod := item.Operations()
		for _, method := range slices.Sorted(maps.Keys(byMethod)) {
			route := &routers.Route{
				Spec:      document,
				Path:      path,
				PathItem:  item,
				Method:    method,
				Operation: byMethod[method],
			}
			all = append(all, Operation{Route: route})
		}
	}
	return all
}
