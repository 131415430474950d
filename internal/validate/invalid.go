package validate

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/santhosh-tekuri/jsonschema/v6/kind"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// BodyField is the field that a problem names when the body is at fault.
const BodyField = "body"

// describeMismatch names the innermost field at fault, and the row if the value is in an array.
func describeMismatch(mismatch *openapi3.SchemaError, field string) problem.Detail {
	mismatch, reason := reasonOf(mismatch)
	detail := problem.Detail{Field: field, Message: problem.Mask(reason)}
	for _, step := range mismatch.JSONPointer() {
		if index, err := strconv.ParseInt(step, 10, 64); err == nil {
			detail.Row = index + 1
		} else {
			detail.Field = problem.Mask(step)
		}
	}
	return detail
}

// reasonOf returns the mismatch to report, and its reason. The validator for OpenAPI 3.1 wraps its findings and
// quotes their values, so of those the first is taken, and only the rule is named.
func reasonOf(mismatch *openapi3.SchemaError) (*openapi3.SchemaError, string) {
	finding, isOf31 := errors.AsType[*jsonschema.ValidationError](mismatch)
	if !isOf31 {
		return mismatch, mismatch.Reason
	}
	if inner, wraps := errors.AsType[*openapi3.SchemaError](mismatch.Origin); wraps {
		return reasonOf(inner)
	}
	if required, ok := finding.ErrorKind.(*kind.Required); ok {
		return mismatch, fmt.Sprintf("property %q is missing", required.Missing[0])
	}
	return mismatch, fmt.Sprintf("breaks the rule %q of its schema", cmp.Or(mismatch.SchemaField, "false"))
}

// Document returns every way in which a JSON document breaks a schema.
// A repeated key is reported alone, since it leaves the document's meaning open.
func Document(schema *openapi3.Schema, document []byte) []problem.Detail {
	var value any // The validator takes untyped JSON.
	if err := json.Unmarshal(document, &value); err != nil {
		return []problem.Detail{{Message: "not well-formed JSON: " + err.Error()}}
	}
	if err := strictjson.Check(document, schema); err != nil {
		return []problem.Detail{{Message: err.Error()}}
	}
	return appendMismatches(nil, schema.VisitJSON(value, openapi3.MultiErrors()))
}

// appendMismatches appends a detail for each mismatch in the validator's tree of errors.
func appendMismatches(details []problem.Detail, err error) []problem.Detail {
	if several, ok := errors.AsType[openapi3.MultiError](err); ok {
		for _, one := range several {
			details = appendMismatches(details, one)
		}
		return details
	}
	if mismatch, ok := errors.AsType[*openapi3.SchemaError](err); ok {
		return append(details, describeMismatch(mismatch, ""))
	}
	return details
}

// Describe words the validator's finding anew, because its own text
// quotes the value, which may be personal data.
func Describe(invalid *openapi3filter.RequestError) *problem.Error {
	field := BodyField
	if invalid.Parameter != nil {
		field = invalid.Parameter.Name
	}
	if mismatch, ok := errors.AsType[*openapi3.SchemaError](invalid.Err); ok {
		return refusal(field, describeMismatch(mismatch, field))
	}
	return Refuse(field, describeUnreadable(invalid))
}

// Refuse returns the problem of a parameter, a header or the body.
func Refuse(field, finding string) *problem.Error {
	return refusal(field, problem.Detail{Field: field, Message: finding})
}

func refusal(field string, detail problem.Detail) *problem.Error {
	cause := problem.ParameterInvalid
	if field == BodyField {
		cause = problem.BodyInvalid
	}
	return &problem.Error{
		Code:    problem.BadRequest,
		Cause:   cause,
		Message: detail.String(),
		Field:   field,
		Details: []problem.Detail{detail},
	}
}

// describeUnreadable says why a parameter or a body could not even be compared with its schema.
func describeUnreadable(invalid *openapi3filter.RequestError) string {
	if errors.Is(invalid.Err, openapi3filter.ErrInvalidRequired) {
		return "is required"
	}
	if errors.Is(invalid.Err, openapi3filter.ErrInvalidEmptyValue) {
		return "is empty"
	}
	if invalid.Parameter != nil {
		return "is not a valid " + typeOf(invalid.Parameter)
	}
	accepted := invalid.RequestBody.Content
	contentType := invalid.Input.Request.Header.Get("Content-Type")
	if accepted.Get(contentType) == nil {
		return NeedsContentType(accepted)
	}
	if MediaType(contentType) == FormMediaType {
		return "has a field that is not of its type"
	}
	return "is not well-formed JSON"
}

func typeOf(parameter *openapi3.Parameter) string {
	if parameter.Schema == nil {
		return "JSON value"
	}
	return cmp.Or(strings.Join(parameter.Schema.Value.Type.Slice(), " or "), "value")
}

// NeedsContentType is the finding about a body of a type that its operation does not take.
func NeedsContentType(accepted openapi3.Content) string {
	mediaTypes := slices.Sorted(maps.Keys(accepted))
	return "needs the Content-Type " + strings.Join(mediaTypes, " or ")
}
