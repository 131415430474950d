package gatewaynode_test

import (
	"bytes"
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestTheHabitsOfRealDescriptionsAreReadAsOpenAPIMeansThem(t *testing.T) {
	t.Parallel()
	source, err := os.ReadFile("testdata/habits.yaml")
	require.NoError(t, err)
	for _, version := range []string{"3.0", "3.1.0"} {
		path := testenv.WriteTemp(t, "habits.yaml", bytes.Replace(source, []byte("3.0.3"), []byte(version), 1))
		s := start(t, testenv.SQLite(t), publishing(t, path, newBackend(t).URL, ""))
		for _, query := range []string{
			"x=1", "size=1", "size=all", "page=1&sort=a&sort=b", "id=00000000-0000-0000-0000-00000000000A",
			"filter[age]=1&filter[tags]=a&filter[tags]=b", "filter[tags][]=a", "filter[any]=a", "filter[any]=",
		} {
			s.call("GET /pets?"+query, "").answered(http.StatusOK)
		}
		for query, field := range map[string]string{
			"size=some": "size", "page=": "page: is empty",
			"page=1&page=x": "page", "id=x": "id", "filter[age]=x": "filter[age]",
		} {
			s.call("GET /pets?"+query, "").failed(http.StatusBadRequest, gateway.NotMade, field)
		}
		for _, mediaType := range []string{"application/json", "application/vnd.pet+json;v=1", "text/json"} {
			const valid = `{"note":null,"born":"2024-01-01t10:00:00z","kind":{"is":"Dog","barks":true}}`
			s.call("POST /pets", valid, "Content-Type: "+mediaType).answered(http.StatusOK)
			s.call("POST /pets", `{"born":"today"}`, "Content-Type: "+mediaType).
				failed(http.StatusBadRequest, gateway.NotMade, "born")
		}
		s.call("POST /pets", `{"name":"A\u00a0B"}`, asJSON).answered(http.StatusOK)
		s.call("POST /pets", `{"note":[1.5,{"a":null}]}`, asJSON).answered(http.StatusOK)
		s.call("POST /pets", "name=a&other=b", form).failed(http.StatusBadRequest, gateway.NotMade, "does not allow")

		for _, name := range []string{"json", "yaml"} {
			served := s.call("GET /openapi."+name, "").body
			require.Regexp(t, `maximum"?: ?9223372036854775807`, served)
			require.Regexp(t, `"?version"?: ?"1.0"`, served)
			require.Regexp(t, `required"?:\W+id`, served)
		}
	}
}
