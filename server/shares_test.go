package server

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"
)

func TestARequestWaitsForItsTurnOnlySoLong(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var callers shares[string]
		ask := func(ctx context.Context) *httptest.ResponseRecorder {
			answer := httptest.NewRecorder()
			request := httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil)
			blocking := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-ctx.Done() })
			callers.serve("a", answer, request, writeError, blocking)
			return answer
		}
		ctx, finish := context.WithCancel(t.Context())
		for range RequestsPerCaller {
			go ask(ctx)
		}
		synctest.Wait()
		refused := ask(ctx)
		require.Equal(t, http.StatusServiceUnavailable, refused.Code)
		require.Equal(t, "30", refused.Header().Get("Retry-After"))

		finish()
		synctest.Wait()
		require.Empty(t, callers.byCaller, "callers that come and go take no memory")
	})
}
