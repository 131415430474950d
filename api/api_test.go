package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
)

func TestContractsAreValidAndFitASecurityServer(t *testing.T) {
	t.Parallel()
	for _, contract := range api.All() {
		document, err := contract.Load(t.Context())
		require.NoError(t, err)
		require.NoError(t, document.Validate(t.Context()), "%s, examples included", contract)
		require.Equal(t, "3.0.3", document.OpenAPI)
		require.Len(t, document.Servers, 1, "a security server takes the service's URL from it")
		for path := range document.Paths.Map() {
			require.NotRegexp(t, `[^/]\{|\}[^/]`, path, "an access rule can only match a whole segment")
		}
	}
}
