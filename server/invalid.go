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

const bodyField = "body"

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
	var value any // As the validator wants it.
	if err := json.Unmarshal(document, &value); err != nil {
		return []problem.Detail{{Message: "not well-formed JSON: " + err.Error()}}
	}
	if err := strictjson.Check(document, schema); err != nil {
		return []problem.Detail{{Message: err.Error()}}
	}
	var details []problem.Detail
	var collect func(err error)
	collect = func(err error) {
		if several, ok := errors.AsType[openapi3.MultiError](err); ok {
			for _, one := range several {
				collect(one)
			}
		} else if mismatch, ok := errors.AsType[*openapi3.SchemaError](err); ok {
			details = append(details, describeMismatch(mismatch, ""))
		}
	}
	collect(schema.VisitJSON(value, openapi3.MultiErrors()))
	return details
}

// describeInvalid words the validator's finding anew, because its own text
// quotes the value, which may be personal data.
func describeInvalid(invalid *openapi3filter.RequestError) *problem.Error {
	detail := problem.Detail{Field: bodyField}
	if invalid.Parameter != nil {
		detail.Field = invalid.Parameter.Name
	}
	field := detail.Field
	mismatch, isMismatch := errors.AsType[*openapi3.SchemaError](invalid.Err)
	switch {
	case isMismatch:
		detail = describeMismatch(mismatch, field)
	case errors.Is(invalid.Err, openapi3filter.ErrInvalidRequired), errors.Is(invalid.Err, openapi3filter.ErrInvalidEmptyValue):
		detail.Message = "is required"
	case invalid.Parameter != nil:
		detail.Message = "is not a valid " + strings.Join(invalid.Parameter.Schema.Value.Type.Slice(), " or ")
	case invalid.RequestBody.Content.Get(invalid.Input.Request.Header.Get("Content-Type")) == nil:
		detail.Message = "needs the Content-Type " + strings.Join(slices.Sorted(maps.Keys(invalid.RequestBody.Content)), " or ")
	default:
		detail.Message = "is not well-formed JSON"
	}
	return &problem.Error{Code: problem.BadRequest, Message: detail.String(), Field: field, Details: []problem.Detail{detail}}
}
