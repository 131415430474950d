package openapicheck_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/openapicheck"
	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

// check returns each finding as its line, severity and code.
func check(t *testing.T, path string) (found []string) {
	t.Helper()
	findings, err := openapicheck.File(t.Context(), path)
	require.NoError(t, err)
	for _, finding := range findings {
		assert.NotEmpty(t, finding.Detail)
		assert.NotEmpty(t, finding.Remedy)
		found = append(found, fmt.Sprint(finding.Line, " ", finding.Severity, " ", finding.Code))
	}
	return found
}

func TestEachFlawIsFoundOnItsLine(t *testing.T) {
	t.Parallel()
	const path = "testdata/flawed.yaml"
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	var want []string
	for i, line := range strings.Split(string(content), "\n") {
		if _, finding, found := strings.Cut(line, "# want "); found {
			want = append(want, fmt.Sprint(i+1, " ", finding))
		}
	}
	assert.Equal(t, want, check(t, path))
}

func TestALoadedDescriptionIsNotBlamedForItsFile(t *testing.T) {
	t.Parallel()
	document, err := openapifile.Load(t.Context(), "testdata/flawed.yaml")
	require.NoError(t, err)
	findings := openapicheck.Operations(document)
	assert.True(t, openapicheck.HasErrors(findings))
	for _, finding := range findings {
		assert.NotContains(t, []string{"version", "alias", "reference"}, finding.Code)
		assert.NotEmpty(t, finding.Place)
	}
}

func TestTheFileAsAWhole(t *testing.T) {
	t.Parallel()
	const sound = `openapi: 3.0.3
info: {title: Pets, version: "1"}
servers: [{url: /api}]
paths: {/pets: {get: {responses: {"200": {description: Fine}}}}}
`
	const asJSON = "{\n \"openapi\": \"3.0.3\", \"info\": {\"title\": \"\\ud83d\\udc15\", \"version\": \"1\"},\n" +
		`"servers": [{"url": "/api"}], "paths": {"/pets": {"get": {"responses": {"200": {"description": "Fine"}}}}}}`
	with := func(old, replacement string) string { return strings.Replace(sound, old, replacement, 1) }
	for _, tc := range []struct{ content, want string }{
		{content: sound},
		{content: asJSON},
		{content: "\ufeff" + strings.ReplaceAll(sound, "\n", "\r\n")},
		{content: "", want: "0 error version"},
		{content: "<definitions/>", want: "0 error version"},
		{content: `swagger: "2.0"`, want: "1 error version"},
		{content: with("3.0.3", "3.2.0"), want: "1 error version"},
		{content: with("3.0.3", "3.1.0"), want: "1 warning version"},
		{content: with("servers", "\tservers"), want: "3 error syntax"},
		{content: strings.Replace(asJSON, `"Fine"`, `"Fine",`, 1), want: "3 error syntax"},
		{content: strings.Join(strings.Split(sound, ""), "\x00") + "\x00", want: "0 error encoding"},
		{content: strings.Replace(asJSON, "\n ", "\n\t", 1), want: "2 error syntax"},
		{content: strings.Replace(asJSON, "/api", `\/api`, 1), want: "3 error syntax"},
		{content: strings.Replace(asJSON, "Fine", `a\\/b`, 1)},
		{content: with("Pets", "P\xe4ts"), want: "0 error encoding"},
		{content: sound + strings.Repeat("\n", 3<<20), want: "0 error size"},
		{content: sound + "paths: {}", want: "5 error repeated-key"},
		{content: with("{description: Fine}", `{$ref: "#/nothing"}`), want: "4 error reference"},
		{content: with("responses", "parameters: [{in: path}], responses"), want: "0 error unreadable"},
		{content: with("title: Pets, ", ""), want: "2 warning invalid"},
		{content: with("servers", "x-servers"), want: "0 warning server"},
		{content: with("/api", "http://localhost:3000"), want: "3 warning server"},
		{content: with("/api", "http://back.example"), want: "3 warning server"},
		{content: with("/api", "https://ss.example/r1/A/B/C/d/pets"), want: "3 error server"},
	} {
		path := filepath.Join(t.TempDir(), "description")
		require.NoError(t, os.WriteFile(path, []byte(tc.content), 0o600))
		assert.Equal(t, tc.want, strings.Join(check(t, path), "; "), "%.300s", tc.content)
	}
	_, err := openapicheck.File(t.Context(), "testdata/absent.yaml")
	require.ErrorIs(t, err, os.ErrNotExist)
}

func TestRoadsidesOwnServicesHaveNoFinding(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"e-voters-running-list", "e-votings-running-list", "bulk", "messaging"} {
		assert.Empty(t, check(t, "../../../api/"+name+".yaml"), name)
	}
}
