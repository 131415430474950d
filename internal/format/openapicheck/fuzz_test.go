package openapicheck_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/openapicheck"
	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

// refersToAFile matches a $ref that does not plainly stay within its file.
var refersToAFile = regexp.MustCompile(`\$ref["':\s]*[^"':\s#]`)

// FuzzFile checks that any content gives findings and not a failure, and that what loads has operations.
func FuzzFile(f *testing.F) {
	f.Add(`openapi: 3.0.3
info: {title: t, version: 1}
servers: [{url: /v1}]
paths:
  /a/{id}:
    parameters: [&id {name: id, in: path, required: true, schema: {type: string, pattern: "^a"}}]
    post:
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/s"}}}}
      responses: {"200": {description: d, headers: {Date: {schema: {}}}}}
components:
  parameters: {id: *id}
  schemas: {s: {allOf: [{properties: {a: {items: {$ref: "#/components/schemas/s"}}}}]}}
  securitySchemes: {k: {type: apiKey, in: header, name: k}}
`)
	f.Add(`{"openapi":"3.1.0","info":{"title":"\/"},"paths":{"/a":{"get":{"parameters":[null],"responses":{}}}}}`)
	f.Add("openapi: 3.0.0\npaths: &a {/a: *a, /b: null, /c: {get: {responses: {200: null}}}}\n")
	f.Fuzz(func(t *testing.T, content string) {
		if refersToAFile.MatchString(content) {
			t.Skip("a made-up path must not be opened")
		}
		path := filepath.Join(t.TempDir(), "api.yaml")
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		_, err := openapicheck.File(t.Context(), path)
		require.NoError(t, err)
		document, err := openapifile.Load(t.Context(), path)
		if err == nil {
			openapifile.ReadyForValidation(document)
			require.NotEmpty(t, openapifile.Operations(document))
		}
	})
}
