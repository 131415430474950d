package api_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
)

// eachOperation calls check with every operation of every contract, and a name for it.
func eachOperation(t *testing.T, check func(name string, document *openapi3.T, operation *openapi3.Operation)) {
	t.Helper()
	for _, contract := range api.All() {
		document, err := contract.Load(t.Context())
		require.NoError(t, err)
		for _, item := range document.Paths.Map() {
			for _, operation := range item.Operations() {
				check(string(contract)+" "+operation.OperationID, document, operation)
			}
		}
	}
}

func TestEveryOperationHasOneTagAndADescription(t *testing.T) {
	t.Parallel()
	eachOperation(t, func(name string, document *openapi3.T, operation *openapi3.Operation) {
		assert.NotEmpty(t, operation.Description, name)
		// Generators make a class for each tag, so a second tag would give the method twice.
		if assert.Len(t, operation.Tags, 1, name) {
			assert.NotNil(t, document.Tags.Get(operation.Tags[0]), "%s: declare its tag", name)
		}
	})
}

func TestEveryJSONBodyHasAnExample(t *testing.T) {
	t.Parallel()
	hasExample := func(content openapi3.Content) bool {
		body := content["application/json"]
		return body == nil || body.Example != nil || len(body.Examples) > 0 || body.Schema.Value.Example != nil
	}
	eachOperation(t, func(name string, _ *openapi3.T, operation *openapi3.Operation) {
		if operation.RequestBody != nil {
			assert.True(t, hasExample(operation.RequestBody.Value.Content), "%s: the request", name)
		}
		for status, response := range operation.Responses.Map() {
			assert.True(t, hasExample(response.Value.Content), "%s: %s", name, status)
		}
	})
}

func TestEveryPatternOfARequestIsPutIntoWords(t *testing.T) {
	t.Parallel()
	var check func(name string, schema *openapi3.SchemaRef)
	check = func(name string, schema *openapi3.SchemaRef) {
		if schema == nil {
			return
		}
		if schema.Value.Pattern != "" {
			assert.Contains(t, schema.Value.Extensions, validate.WantExtension, name)
		}
		check(name, schema.Value.Items)
		for key, property := range schema.Value.Properties {
			check(name+" "+key, property)
		}
	}
	eachOperation(t, func(name string, _ *openapi3.T, operation *openapi3.Operation) {
		for _, parameter := range operation.Parameters {
			check(name+" "+parameter.Value.Name, parameter.Value.Schema)
		}
		if operation.RequestBody != nil {
			for _, body := range operation.RequestBody.Value.Content {
				check(name, body.Schema)
			}
		}
	})
}

func TestTheExamplesOfErrorsHaveRealCauses(t *testing.T) {
	t.Parallel()
	var defined []string
	for _, cause := range problem.Causes() {
		defined = append(defined, string(cause.Code())+" "+cause.String())
	}
	example := regexp.MustCompile(`code: (\w+),?\s+cause: (\w+)`)
	for _, contract := range api.All() {
		source, err := contract.YAML()
		require.NoError(t, err)
		for _, found := range example.FindAllStringSubmatch(string(source), -1) {
			assert.Contains(t, defined, strings.Join(found[1:], " "), contract)
		}
	}
}
