package xroad_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/roadside-xroad/roadside/xroad"
)

func TestAnEndpointMatchesAsARightDoes(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		right, call string
		want        bool
	}{
		{right: "* **", call: "DELETE ", want: true},
		{right: "get /pets/*", call: "GET /pets/7", want: true},
		{right: "GET /pets/*", call: "GET /pets/", want: true},
		{right: "GET /pets/*", call: "PUT /pets/7"},
		{right: "GET /pets/*", call: "GET /pets/7/toys"},
		{right: "GET /pets", call: "GET /pets/"},
		{right: "GET /pets", call: "GET /Pets"},
		{right: "GET /**/toys", call: "GET /pets/7/toys", want: true},
		{right: "GET /f/v*", call: "GET /f/v2", want: true},
		{right: "GET /f/*.json", call: "GET /f/a.json"},
		{right: "GET " + strings.Repeat("**a", 50) + "b", call: "GET " + strings.Repeat("a", 200)},
	} {
		var right xroad.Endpoint
		right.Method, right.Path, _ = strings.Cut(tc.right, " ")
		method, path, _ := strings.Cut(tc.call, " ")
		assert.Equal(t, tc.want, right.Matches(method, path), "%s for %s", tc.right, tc.call)
	}
}
