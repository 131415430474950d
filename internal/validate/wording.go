package validate

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/santhosh-tekuri/jsonschema/v6/kind"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// WantExtension is the key under which a schema says in words what its pattern takes, as in "11 digits".
const WantExtension = "x-want"

const (
	dateTimeFormat = "date-time"
	wantTime       = "want a time such as 2026-12-21T09:00:00Z"
)

// formatWords replace the validator's findings about formats, which quote long regular expressions.
var formatWords = map[string]string{
	dateTimeFormat: wantTime,
	"date":         "want a date such as 2026-12-21",
	"byte":         "want base64",
	"int32":        "want a whole number that fits in 32 bits",
	"int64":        "want a whole number that fits in 64 bits",
}

// describeMismatch names the innermost field at fault, and the row if the value is in an array.
// Only the document tells an array's index from a key such as "7". Without one, a number counts as an index.
func describeMismatch(mismatch *openapi3.SchemaError, field string, document any) problem.Detail {
	mismatch, reason := reasonOf(mismatch)
	detail := problem.Detail{Field: field, Message: problem.Mask(reason)}
	value := document
	for _, step := range mismatch.JSONPointer() {
		object, isObject := value.(map[string]any)
		index, err := strconv.Atoi(step)
		if isObject || err != nil {
			detail.Field = problem.Mask(step)
			value = object[step]
			continue
		}
		detail.Row = int64(index) + 1
		value = elementOf(value, index)
	}
	return detail
}

func elementOf(value any, index int) any {
	array, _ := value.([]any)
	if index < 0 || index >= len(array) {
		return nil
	}
	return array[index]
}

// reasonOf returns the mismatch to report, and its reason. The validator for OpenAPI 3.1 wraps its findings and
// quotes their values, so of those the first is taken, and only the rule is named.
func reasonOf(mismatch *openapi3.SchemaError) (*openapi3.SchemaError, string) {
	finding, isOf31 := errors.AsType[*jsonschema.ValidationError](mismatch)
	if !isOf31 {
		return mismatch, cmp.Or(plainReason(mismatch), mismatch.Reason)
	}
	if inner, wraps := errors.AsType[*openapi3.SchemaError](mismatch.Origin); wraps {
		return reasonOf(inner)
	}
	if required, ok := finding.ErrorKind.(*kind.Required); ok {
		return mismatch, fmt.Sprintf("property %q is missing", required.Missing[0])
	}
	return mismatch, fmt.Sprintf("breaks the rule %q of its schema", cmp.Or(mismatch.SchemaField, "false"))
}

// plainReason returns a person's words for a mismatch, or nothing if the validator's own will do.
func plainReason(mismatch *openapi3.SchemaError) string {
	if mismatch.Schema == nil {
		return ""
	}
	switch mismatch.SchemaField {
	case "format":
		return formatWords[mismatch.Schema.Format]
	case "nullable":
		return "must not be null"
	case "pattern":
		if want, ok := mismatch.Schema.Extensions[WantExtension].(string); ok {
			return "want " + want
		}
	}
	return ""
}
