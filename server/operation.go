package server

import (
	"fmt"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/routers"

	"github.com/roadside-xroad/roadside/internal/auth"
)

// operation is what a contract says of one route.
type operation struct {
	route *routers.Route
	// pattern is the full path with its parameters' names, as the log and the metrics show it.
	pattern string
	// parameters are those of the path and those of the operation.
	parameters openapi3.Parameters
	// role is from the extension x-role.
	role auth.Role
	// logFailuresOnly is from the extension x-log-failures-only.
	logFailuresOnly bool
	// takesFile marks a body of any type, which the handler reads as a stream.
	takesFile bool
}

// routeKey identifies an operation by what gin reports of its match.
type routeKey struct{ method, ginPath string }

// indexOperations lets gin's match stand for kin-openapi's, so that a request
// is routed once, and validated against the operation that will handle it.
func indexOperations(document *openapi3.T, base string) (map[routeKey]*operation, error) {
	// Callers are admitted before validation, which would otherwise buffer the body to do it again.
	document.Security = nil
	toGin := strings.NewReplacer("{", ":", "}", "")
	operations := map[routeKey]*operation{}
	for path, item := range document.Paths.Map() {
		for method, described := range item.Operations() {
			route := &routers.Route{Spec: document, Path: path, PathItem: item, Method: method, Operation: described}
			op, err := newOperation(route, base)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", described.OperationID, err)
			}
			key := routeKey{method: method, ginPath: base + toGin.Replace(path)}
			operations[key] = op
		}
	}
	return operations, nil
}

func newOperation(route *routers.Route, base string) (*operation, error) {
	extensions := route.Operation.Extensions
	op := &operation{
		route:           route,
		pattern:         base + route.Path,
		parameters:      slices.Concat(route.PathItem.Parameters, route.Operation.Parameters),
		logFailuresOnly: extensions["x-log-failures-only"] == true,
		takesFile:       takesFile(route.Operation),
	}
	if role, ok := extensions["x-role"].(string); ok {
		if err := op.role.UnmarshalText([]byte(role)); err != nil {
			return nil, err
		}
	}
	return op, nil
}

// jsonSchema returns the schema of the operation's JSON body, or nil if it takes none.
func (op *operation) jsonSchema() *openapi3.SchemaRef {
	body := op.route.Operation.RequestBody
	if body == nil || body.Value.Content[jsonMediaType] == nil {
		return nil
	}
	return body.Value.Content[jsonMediaType].Schema
}

func takesFile(described *openapi3.Operation) bool {
	return described.RequestBody != nil && described.RequestBody.Value.Content["*/*"] != nil
}
