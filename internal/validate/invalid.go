package validate

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// BodyField is the field that a problem names when the body is at fault.
const BodyField = "body"

// Document returns every way in which a JSON document breaks a schema.
// A repeated key is reported alone, since it leaves the document's meaning open.
func Document(schema *openapi3.Schema, document []byte) []problem.Detail {
	if err := strictjson.Check(document, schema); err != nil {
		return []problem.Detail{{Message: err.Error()}}
	}
	var value any // The validator takes untyped JSON.
	if err := json.Unmarshal(document, &value); err != nil {
		return []problem.Detail{{Message: "not well-formed JSON: " + err.Error()}}
	}
	// A mismatch takes far more memory than its value, so of a document with very many items only the first is sought.
	const maxItems = 10_000
	if strictjson.CheckItems(document, maxItems) != nil {
		return appendMismatches(nil, value, schema.VisitJSON(value))
	}
	return appendMismatches(nil, value, schema.VisitJSON(value, openapi3.MultiErrors()))
}

// appendMismatches appends a detail for each mismatch in the validator's tree of errors.
func appendMismatches(details []problem.Detail, document any, err error) []problem.Detail {
	if several, ok := errors.AsType[openapi3.MultiError](err); ok {
		for _, one := range several {
			details = appendMismatches(details, document, one)
		}
		return details
	}
	if mismatch, ok := errors.AsType[*openapi3.SchemaError](err); ok {
		return append(details, describeMismatch(mismatch, "", document))
	}
	return details
}

// Describe words the validator's finding anew, because its own text
// quotes the value, which may be personal data.
func Describe(invalid *openapi3filter.RequestError) *problem.Error {
	if invalid.Parameter != nil {
		return describeParameter(invalid)
	}
	return describeBody(invalid)
}

func describeParameter(invalid *openapi3filter.RequestError) *problem.Error {
	name := invalid.Parameter.Name
	if mismatch, ok := errors.AsType[*openapi3.SchemaError](invalid.Err); ok {
		detail := describeMismatch(mismatch, name, nil)
		detail.Row = 0 // Only a body has rows.
		if joinsWithCommas(invalid) {
			detail.Message += "; to give several values, repeat " + name + "= for each"
		}
		return refusal(problem.ParameterInvalid, name, detail)
	}
	switch {
	case errors.Is(invalid.Err, openapi3filter.ErrInvalidRequired):
		return Refuse(name, "is required")
	case errors.Is(invalid.Err, openapi3filter.ErrInvalidEmptyValue):
		return Refuse(name, "is empty")
	case errors.Is(invalid.Err, strconv.ErrRange):
		return Refuse(name, "is out of range")
	}
	return Refuse(name, "is not a valid "+typeOf(invalid.Parameter))
}

// joinsWithCommas reports whether a list that takes one parameter for each value was given with commas.
func joinsWithCommas(invalid *openapi3filter.RequestError) bool {
	parameter := invalid.Parameter
	method, err := parameter.SerializationMethod()
	if err != nil || !method.Explode || typeOf(parameter) != openapi3.TypeArray {
		return false
	}
	hasComma := func(value string) bool { return strings.Contains(value, ",") }
	return slices.ContainsFunc(invalid.Input.Request.URL.Query()[parameter.Name], hasComma)
}

func describeBody(invalid *openapi3filter.RequestError) *problem.Error {
	request := invalid.Input.Request
	if mismatch, ok := errors.AsType[*openapi3.SchemaError](invalid.Err); ok {
		return refusal(problem.BodyInvalid, BodyField, describeMismatch(mismatch, BodyField, documentOf(request)))
	}
	contentType := request.Header.Get("Content-Type")
	switch {
	case errors.Is(invalid.Err, openapi3filter.ErrInvalidRequired):
		return Refuse(BodyField, "is required")
	case invalid.RequestBody.Content.Get(contentType) == nil:
		return RefuseContentType(invalid.RequestBody.Content)
	case MediaType(contentType) == FormMediaType:
		return Refuse(BodyField, "has a field that is not of its type")
	}
	return RefuseMalformed("is not well-formed JSON")
}

// documentOf reads a validated body again, with its numbers as they were written. It returns nil if that is not JSON.
func documentOf(r *http.Request) any {
	if r.GetBody == nil {
		return nil
	}
	body, err := r.GetBody()
	if err != nil {
		return nil
	}
	decoder := json.NewDecoder(body)
	decoder.UseNumber()
	var document any
	if decoder.Decode(&document) != nil {
		return nil
	}
	return document
}

// Refuse returns the problem of a parameter, a header or the body that breaks its description.
func Refuse(field, finding string) *problem.Error {
	cause := problem.ParameterInvalid
	if field == BodyField {
		cause = problem.BodyInvalid
	}
	return refusal(cause, field, problem.Detail{Field: field, Message: finding})
}

// RefuseMalformed returns the problem of a body that cannot even be compared with its schema.
func RefuseMalformed(finding string) *problem.Error {
	return refusal(problem.BodyMalformed, BodyField, problem.Detail{Field: BodyField, Message: finding})
}

// RefuseContentType returns the problem of a body of a type that its operation does not take.
func RefuseContentType(accepted openapi3.Content) *problem.Error {
	detail := problem.Detail{Field: BodyField, Message: NeedsContentType(accepted)}
	return refusal(problem.ContentTypeUnsupported, BodyField, detail)
}

func refusal(cause problem.Cause, field string, detail problem.Detail) *problem.Error {
	return &problem.Error{
		Code:    cause.Code(),
		Cause:   cause,
		Message: detail.String(),
		Field:   field,
		Details: []problem.Detail{detail},
	}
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
