package apitest

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// OpenAPI lets a response have fields, headers and a status that its description does not name, so that an API can
// grow. Roadside's own contracts promise more: they name all that is sent. This file holds them to that.

// generalStatuses are those that a contract may leave to its default response, which describes them.
var generalStatuses = []int{
	http.StatusBadRequest,
	http.StatusRequestEntityTooLarge,
	http.StatusInternalServerError,
	http.StatusServiceUnavailable,
}

// generalHeaders belong to HTTP, and not to an operation.
var generalHeaders = []string{"Cache-Control", "Connection", "Content-Length", "Content-Type", "Date"}

// closeResponses makes each object in a document's responses refuse the keys that it does not name.
func closeResponses(document *openapi3.T) {
	for _, item := range document.Paths.Map() {
		for _, operation := range item.Operations() {
			for _, response := range operation.Responses.Map() {
				for _, body := range response.Value.Content {
					closeSchema(body.Schema)
				}
			}
		}
	}
}

func closeSchema(ref *openapi3.SchemaRef) {
	if ref == nil {
		return
	}
	schema := ref.Value
	others := &schema.AdditionalProperties
	if len(schema.Properties) > 0 && others.Has == nil && others.Schema == nil {
		others.Has = new(false)
	}
	closeSchema(schema.Items)
	closeSchema(others.Schema)
	for _, property := range schema.Properties {
		closeSchema(property)
	}
	for _, part := range slices.Concat(schema.AllOf, schema.AnyOf, schema.OneOf) {
		closeSchema(part)
	}
}

// checkDeclared returns an error if an operation does not name a response's status, or one of its headers.
func checkDeclared(operation *openapi3.Operation, resp *http.Response, body []byte) error {
	if resp.StatusCode == http.StatusNotFound && bytes.Contains(body, []byte(problem.PathUnknown.String())) {
		return nil // The operation is not served on that listener, so this is not its answer.
	}
	declared := operation.Responses.Status(resp.StatusCode)
	if declared == nil && slices.Contains(generalStatuses, resp.StatusCode) {
		declared = operation.Responses.Default()
	}
	if declared == nil {
		return fmt.Errorf("the status %d is not declared", resp.StatusCode)
	}
	known := slices.Clone(generalHeaders)
	for name := range declared.Value.Headers {
		known = append(known, http.CanonicalHeaderKey(name))
	}
	for name := range resp.Header {
		// A security server adds X-Road's headers.
		if !slices.Contains(known, name) && !strings.HasPrefix(name, "X-Road-") {
			return fmt.Errorf("the header %s is not declared", name)
		}
	}
	return nil
}
