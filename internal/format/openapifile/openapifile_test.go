package openapifile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

const head = "openapi: 3.0.3\ninfo: {title: Pets, version: '1'}\n"

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func load(t *testing.T, content string) (*openapi3.T, error) {
	t.Helper()
	return openapifile.Load(t.Context(), write(t, t.TempDir(), "pets.yaml", content))
}

func TestADescriptionThatCannotJudgeRequestsIsRefused(t *testing.T) {
	t.Parallel()
	parameter := func(text string) string { return head + "paths: {/a: {get: {parameters: [" + text + "]}}}" }
	for wanted, content := range map[string]string{
		"no OpenAPI description": "<html></html>",
		"it lacks a line":        "",
		"Swagger 2.0":            `{"swagger": "2.0"}`,
		"OpenAPI 3.2.0":          "openapi: 3.2.0",
		"declares no operation":  head + "paths: {/a: }",
		"no operation under":     head,
		"begin with a slash":     head + "paths: {a: {get: {}}}",
		"not followed":           parameter(`{$ref: "http://127.0.0.1:1/a.yaml#/b"}`),
		"no such file":           parameter(`{$ref: "absent.yaml#/b"}`),
		"is not in the path":     parameter(`{name: id, in: path, required: true, schema: {type: string}}`),
		"GET /a: ":               parameter(`{name: id, in: query, schema: {type: text}}`),
		"missing closing":        parameter(`{name: id, in: query, schema: {type: string, pattern: "("}}`),
	} {
		_, err := load(t, content)
		require.ErrorContains(t, err, wanted)
		require.ErrorContains(t, err, "pets.yaml")
	}
}

func TestFlawsThatConcernNoRequestPass(t *testing.T) {
	t.Parallel()
	_, err := load(t, "\ufeff"+head+`paths:
  /a:
    get: {operationId: same, responses: {200: {}}}
    put:
      operationId: same
      parameters: [{name: n, in: query, example: many, schema: {type: integer, default: none}}]
`)
	require.NoError(t, err)
}

func TestOtherFilesAreTakenIn(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write(t, dir, "pet.yaml", "Pet: {type: object, required: [nickname]}")
	path := write(t, dir, "pets.yaml", head+`paths:
  /a: {post: {requestBody: {content: {application/json: {schema: {$ref: "pet.yaml#/Pet"}}}}}}`)
	document, err := openapifile.Load(t.Context(), path)
	require.NoError(t, err)
	alone, err := document.MarshalJSON()
	require.NoError(t, err)
	require.Contains(t, string(alone), "nickname")
	_, err = load(t, string(alone))
	require.NoError(t, err)
}

func TestPatternsOfECMAScript(t *testing.T) {
	t.Parallel()
	matcher, err := openapifile.CompilePattern(`^(?!0)\d+\u00e4$`)
	require.NoError(t, err)
	require.True(t, matcher.MatchString("10ä"))
	require.False(t, matcher.MatchString("01ä"))
}

func TestTheMostLiteralTemplateWins(t *testing.T) {
	t.Parallel()
	document, err := load(t, head+`paths:
  /: {get: {}}
  /pets/{id}: {get: {}}
  /pets/{number}: {delete: {}}
  /pets/export: {get: {}}
  /pets/{name}.json: {get: {}}
  /{kind}/count: {get: {}}
  /range/{from}-{to}/: {get: {}}
`)
	require.NoError(t, err)
	router := openapifile.NewRouter(document)
	for path, wanted := range map[string]string{
		"/":              "/",
		"/pets/7":        "/pets/{id}",
		"/pets/export":   "/pets/export",
		"/pets/rex.json": "/pets/{name}.json",
		"/pets/count":    "/pets/{id}",
		"/cats/count":    "/{kind}/count",
		"/range/1-2/":    "/range/{from}-{to}/",
	} {
		match, found := router.Find("GET", path)
		require.True(t, found, path)
		require.Equal(t, wanted, match.Operation.Path)
	}
	for _, path := range []string{"", "/pets", "/pets/", "/pets/7/", "/Pets/7", "/range/1-2", "/pets/a\nb"} {
		_, found := router.Find("GET", path)
		require.False(t, found, path)
	}
	match, _ := router.Find("DELETE", "/pets/7")
	require.Equal(t, map[string]string{"number": "7"}, match.PathValues)
	match, _ = router.Find("DELETE", "/pets/export")
	require.False(t, match.HasMethod)
	require.Equal(t, []string{"GET"}, match.Methods)
}
