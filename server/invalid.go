package server

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// bodyField is the field that a problem names when the body is at fault.
const bodyField = "body"

// describeMismatch names the innermost field at fault, and the row if the value is in an array.
func describeMismatch(mismatch *openapi3.SchemaError, field string) problem.Detail {
	detail := problem.Detail{Field: field, Message: problem.Mask(mismatch.Reason)}
	for _, step := range mismatch.JSONPointer() {
		if index, err := strconv.ParseInt(step, 10, 64); err == nil {
			detail.Row = index + 1
		} else {
			detail.Field = step
		}
	}
	return detail
}

// CheckJSON returns every way in which a JSON document breaks a schema.
// A repeated key is reported alone, since it leaves the document's meaning open.
func CheckJSON(schema *openapi3.Schema, document []byte) []problem.Detail {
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

// describeInvalid words the validator's finding anew, because its own text
// quotes the value, which may be personal data.
func describeInvalid(invalid *openapi3filter.RequestError) *problem.Error {
	field := bodyField
	if invalid.Parameter != nil {
		field = invalid.Parameter.Name
	}
	var detail problem.Detail
	if mismatch, ok := errors.AsType[*openapi3.SchemaError](invalid.Err); ok {
		detail = describeMismatch(mismatch, field)
	} else {
		detail = problem.Detail{Field: field, Message: describeUnreadable(invalid)}
	}
	return &problem.Error{
		Code:    problem.BadRequest,
		Message: detail.String(),
		Field:   field,
		Details: []problem.Detail{detail},
	}
}

// describeUnreadable says why a parameter or a body could not even be compared with its schema.
func describeUnreadable(invalid *openapi3filter.RequestError) string {
	isAbsent := errors.Is(invalid.Err, openapi3filter.ErrInvalidRequired)
	isEmpty := errors.Is(invalid.Err, openapi3filter.ErrInvalidEmptyValue)
	if isAbsent || isEmpty {
		return "is required"
	}
	if invalid.Parameter != nil {
		types := invalid.Parameter.Schema.Value.Type.Slice()
		return "is not a valid " + strings.Join(types, " or ")
	}
	accepted := invalid.RequestBody.Content
	contentType := invalid.Input.Request.Header.Get("Content-Type")
	if accepted.Get(contentType) == nil {
		mediaTypes := slices.Sorted(maps.Keys(accepted))
		return "needs the Content-Type " + strings.Join(mediaTypes, " or ")
	}
	return "is not well-formed JSON"
}
