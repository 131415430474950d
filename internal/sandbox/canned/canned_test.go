package canned_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/internal/sandbox/canned"
)

func TestAnswersComeFromTheDescription(t *testing.T) {
	t.Parallel()
	document, err := openapifile.Load(t.Context(), "testdata/zoo.yaml")
	require.NoError(t, err)
	provider := canned.New(document)
	const asJSON = "Content-Type: application/json"
	for _, tc := range []struct {
		request, header, body string
		status                int
		want                  string
	}{
		{request: "GET /pets/1", status: 200, want: `{"name":"Ada"}`},
		{request: "GET /pets/18001010000", status: 200, want: `{"chip":18001010000,"name":"Rex"}`},
		{request: "GET /pets/9", status: 404, want: `{"reason":"gone"}`},
		{request: "GET /pets/1", header: "Prefer: example=rex", status: 200, want: `"Rex"`},
		{request: "GET /pets/1", header: `Prefer: respond-async, code="404"`, status: 404, want: `"gone"`},
		{request: "GET /pets/1", header: "Accept: text/csv", status: 200, want: "name\nAda\n"},
		{request: "GET /pets/1", header: "Prefer: code=418", status: 501, want: "stand-in: GET /pets/{id} declares no"},
		{request: "GET /pets/1", header: "Prefer: code=404, example=rex", status: 501, want: "has no example"},
		{request: "GET /pets/x", status: 400, want: `parameter \"id\" in path`},
		{request: "PUT /pets/1", status: 405, want: "only DELETE, GET"},
		{request: "DELETE /pets/1", status: 204},
		{request: "GET /api/pets/1", status: 404, want: "with no base"},
		{
			request: "GET /pets", status: 200,
			want: `[{"born":"2000-01-01","kind":"cat","legs":2,"litter":[],"name":"Tom","note":"stand-in"}]`,
		},
		{request: "GET /pets", header: "Prefer: code=503", status: 503, want: `{"retry": true}`},
		{request: "GET /pets", header: "Prefer: code=99", status: 501, want: "declares no response"},
		{request: "POST /pets", header: asJSON, body: `{"name": "Bo"}`, status: 201, want: "Location: /pets/7"},
		{request: "POST /pets", header: asJSON, body: `{"name": 7}`, status: 400, want: "/name: value must be a"},
		{request: "POST /pets", header: asJSON, status: 400, want: "required"},
		{request: "POST /pets", header: "Content-Type: text/html", body: "x", status: 400, want: "Content-Type"},
		{request: "POST /pets", header: "Content-Type: image/png", body: "x", status: 201},
		{request: "GET /licence", status: 501, want: "none can be made from the schema"},
		{request: "GET /licence", header: "Accept: application/pdf", status: 501, want: "200 as application/pdf"},
	} {
		method, path, _ := strings.Cut(tc.request, " ")
		request := httptest.NewRequestWithContext(t.Context(), method, path, strings.NewReader(tc.body))
		if name, value, found := strings.Cut(tc.header, ": "); found {
			request.Header = http.Header{name: {value}}
		}
		recorder := httptest.NewRecorder()
		provider.ServeHTTP(recorder, request)
		var answer strings.Builder
		require.NoError(t, recorder.Header().Write(&answer))
		answer.WriteString(recorder.Body.String())
		assert.Equal(t, tc.status, recorder.Code, "%s %s", tc.request, tc.header)
		assert.Contains(t, answer.String(), tc.want, "%s %s", tc.request, tc.header)
	}
}
