package validate

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// A few values pass the validator, and then do not fit their Go types: 4.0 for an integer, the 30th of February,
// a parameter that is given twice. The generated code's own error quotes the value and names no row, so the
// functions here look for the value again. They run only once a request has failed.

// DescribeUnboundBody returns the problem of a valid JSON body that cannot be decoded into its Go type.
func DescribeUnboundBody(r *http.Request, schema *openapi3.SchemaRef) *problem.Error {
	detail, found := findUnbound(documentOf(r), schema, problem.Detail{Field: BodyField})
	if !found {
		return Refuse(BodyField, "does not fit the contract's types")
	}
	return refusal(problem.BodyInvalid, BodyField, detail)
}

// findUnbound returns the first value that does not fit. place says where the given value is.
func findUnbound(value any, schema *openapi3.SchemaRef, place problem.Detail) (problem.Detail, bool) {
	if schema == nil {
		return place, false
	}
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			inner := problem.Detail{Row: place.Row, Field: key}
			if detail, found := findUnbound(value[key], schema.Value.Properties[key], inner); found {
				return detail, true
			}
		}
	case []any:
		for i, element := range value {
			inner := problem.Detail{Row: int64(i) + 1, Field: place.Field}
			if detail, found := findUnbound(element, schema.Value.Items, inner); found {
				return detail, true
			}
		}
	case json.Number:
		place.Message = whyUnbound(value.String(), schema.Value)
	case string:
		place.Message = whyUnbound(value, schema.Value)
	}
	return place, place.Message != ""
}

// whyUnbound returns the finding about a value that does not fit its Go type, and otherwise nothing.
func whyUnbound(text string, schema *openapi3.Schema) string {
	if schema.Type.Is(openapi3.TypeInteger) {
		if _, err := strconv.ParseInt(text, 10, 64); err != nil {
			return "want a whole number of at most 18 digits, without a point or an exponent"
		}
	}
	if schema.Format == dateTimeFormat {
		if _, err := time.Parse(time.RFC3339, text); err != nil {
			return wantTime
		}
	}
	return ""
}

// DescribeUnboundParameter returns the problem of valid parameters that cannot be read into their Go types.
func DescribeUnboundParameter(r *http.Request, parameters openapi3.Parameters) *problem.Error {
	for _, described := range parameters {
		parameter := described.Value
		values := valuesOf(r, parameter)
		if len(values) == 0 || parameter.Schema == nil || parameter.Schema.Value.Type.Is(openapi3.TypeArray) {
			continue
		}
		if len(values) > 1 {
			return Refuse(parameter.Name, "is given more than once")
		}
		if finding := whyUnbound(values[0], parameter.Schema.Value); finding != "" {
			return Refuse(parameter.Name, finding)
		}
	}
	return problem.New(problem.ParameterInvalid, "a parameter does not fit the contract's types")
}

func valuesOf(r *http.Request, parameter *openapi3.Parameter) []string {
	switch parameter.In {
	case openapi3.ParameterInQuery:
		return r.URL.Query()[parameter.Name]
	case openapi3.ParameterInHeader:
		return r.Header.Values(parameter.Name)
	}
	return nil
}
