package server

import (
	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
)

const jsonMediaType = "application/json"

// refuseAmbiguousFile is [validate.RefuseAmbiguous] for a body on its way to [API.BadBody].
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
	return validate.RefuseAmbiguous(text, content)
}

// CheckJSON returns every way in which a JSON document breaks a schema.
// A repeated key is reported alone, since it leaves the document's meaning open.
func CheckJSON(schema *openapi3.Schema, document []byte) []problem.Detail {
	return validate.Document(schema, document)
}
