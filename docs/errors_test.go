package docs_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

func TestTheManualListsEveryCauseOnceWithItsStatus(t *testing.T) {
	t.Parallel()
	request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)
	var defined []string
	for _, cause := range problem.Causes() {
		status, _ := server.Explain(request, problem.New(cause, "any"))
		defined = append(defined, fmt.Sprintf("%d | `%s`", status, cause))
	}
	row := regexp.MustCompile("(?m)^\\| (\\d{3} \\| `\\w+`) \\|")
	assert.ElementsMatch(t, defined, captures(row, read(t, "docs/errors.md")))
}
