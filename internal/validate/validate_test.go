package validate_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
)

func TestOnlyAnArrayHasRows(t *testing.T) {
	t.Parallel()
	numbers := openapi3.NewArraySchema().WithItems(openapi3.NewIntegerSchema())
	schema := openapi3.NewObjectSchema().WithAdditionalProperties(numbers)
	for document, want := range map[string]string{
		`{"7":true}`:           "7: value must be an array",
		`{"7":[1,"a"]}`:        "row 2: 7: value must be an integer",
		`{"10001010013":null}`: "***: must not be null",
	} {
		details := validate.Document(schema, []byte(document))
		require.Len(t, details, 1, document)
		require.Equal(t, want, details[0].String())
	}
}

func TestAListInTheQueryHasNoRowsAndSaysHowToGiveSeveral(t *testing.T) {
	t.Parallel()
	kinds := openapi3.NewArraySchema().WithItems(openapi3.NewStringSchema().WithEnum("a", "b"))
	parameter := openapi3.NewQueryParameter("kind").WithSchema(kinds)
	for query, want := range map[string]string{
		"kind=a,b":      `^kind: .*; to give several values, repeat kind= for each$`,
		"kind=a&kind=c": `^kind: [^;]*$`,
	} {
		request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/?"+query, nil)
		input := &openapi3filter.RequestValidationInput{Request: request}
		var invalid *openapi3filter.RequestError
		require.ErrorAs(t, openapi3filter.ValidateParameter(t.Context(), input, parameter), &invalid)
		require.Regexp(t, want, validate.Describe(invalid).Message)
	}
}

func TestAParameterThatWouldBeLostIsRefused(t *testing.T) {
	t.Parallel()
	parameters := openapi3.Parameters{
		{Value: openapi3.NewQueryParameter("toHerId")},
		{Value: openapi3.NewQueryParameter("forget")},
		{Value: openapi3.NewHeaderParameter("Key")},
	}
	for query, want := range map[string]problem.Cause{
		"toHerID=1":   problem.ParameterMisspelt,
		"to_her_id=1": problem.ParameterMisspelt,
		"toHreId=1":   problem.ParameterMisspelt,
		"herId=1":     problem.ParameterMisspelt,
		"forgot=true": problem.ParameterMisspelt,
		"toHerId=1;a": problem.ParameterInvalid,
		"toHerId=%1":  problem.ParameterInvalid,
	} {
		var refusal *problem.Error
		require.ErrorAs(t, validate.RefuseLostParameters(query, parameters), &refusal, query)
		require.Equal(t, want, refusal.Cause, query)
	}
	for _, query := range []string{"", "toHerId=1&forget=true", "format=json", "_=1700000000", "key=1"} {
		require.NoError(t, validate.RefuseLostParameters(query, parameters), query)
	}
}
