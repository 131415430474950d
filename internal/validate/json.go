// Package validate has what checking a request against an OpenAPI description takes, whether that is one of
// Roadside's contracts or a member's own. No finding quotes a value, which may be personal data.
package validate

import (
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// FormMediaType is the type of an HTML form without files.
const FormMediaType = "application/x-www-form-urlencoded"

// MediaType reads a Content-Type as the validator does. Package mime gives up on
// some faulty parameters, and a body would then be decoded without being checked.
func MediaType(contentType string) string {
	mediaType, _, _ := strings.Cut(contentType, ";")
	return strings.ToLower(strings.TrimSpace(mediaType))
}

// IsJSON reports whether a [MediaType] is JSON or a format built on it.
func IsJSON(mediaType string) bool {
	return mediaType == "application/json" || strings.HasSuffix(mediaType, "+json")
}

// RefuseAmbiguous refuses a JSON body that repeats a key or goes on after its
// value. The validator and the handlers would take a part of it for the whole.
//
// The refusal names no field, so that a handler of bad bodies does not get the body and store it.
func RefuseAmbiguous(body []byte, content *openapi3.MediaType) error {
	var schema *openapi3.Schema
	if content.Schema != nil {
		schema = content.Schema.Value
	}
	if err := strictjson.Check(body, schema); err != nil {
		return problem.New(problem.BodyMalformed, "%s: %v", BodyField, err)
	}
	return nil
}
