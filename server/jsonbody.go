package server

import (
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const jsonMediaType = "application/json"

// mediaTypeOf reads a Content-Type as the validator does. Package mime gives up on
// some faulty parameters, and a body would then be decoded without being checked.
func mediaTypeOf(contentType string) string {
	mediaType, _, _ := strings.Cut(contentType, ";")
	return strings.ToLower(strings.TrimSpace(mediaType))
}

func isJSONMediaType(mediaType string) bool {
	return mediaType == jsonMediaType || strings.HasSuffix(mediaType, "+json")
}

// refuseAmbiguous refuses a JSON body that repeats a key or goes on after its
// value. The validator and the handlers would take a part of it for the whole.
//
// The refusal names no field, so that [API.BadBody] does not get the body and
// store it. It has no details, which not every contract's error form declares.
func refuseAmbiguous(body []byte, content *openapi3.MediaType) error {
	var schema *openapi3.Schema
	if content.Schema != nil {
		schema = content.Schema.Value
	}
	if err := strictjson.Check(body, schema); err != nil {
		return problem.New(problem.BadRequest, "%s: %v", bodyField, err)
	}
	return nil
}

// refuseAmbiguousFile is [refuseAmbiguous] for a body on its way to [API.BadBody].
// That handler may read the body as a file: by its content, whatever its type and encoding.
func (op *operation) refuseAmbiguousFile(body []byte) error {
	content := op.route.Operation.RequestBody.Value.Content[jsonMediaType]
	// The letters that a lossy reading spoils are in no key of a contract.
	file, err := textfile.FromBytes(body, textfile.Options{Lossy: true})
	isJSON := err == nil && tabular.IsJSON(file)
	if content == nil || !isJSON {
		return nil
	}
	text, err := file.Bytes()
	if err != nil {
		return err
	}
	return refuseAmbiguous(text, content)
}
