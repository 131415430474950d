package server

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"
)

func TestParkedRequestsTakeNoSlotsAndAreBounded(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var callers shares[string]
		ctx, finish := context.WithCancel(t.Context())
		ask := func(caller string, handler http.HandlerFunc) *httptest.ResponseRecorder {
			answer := httptest.NewRecorder()
			request := httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil)
			callers.serve(caller, answer, request, writeError, handler)
			return answer
		}
		park := func(w http.ResponseWriter, r *http.Request) {
			if _, err := Park(r.Context()); err != nil {
				fail(w, r, writeError, err)
				return
			}
			<-ctx.Done()
		}
		for range parkedPerCaller {
			go ask("a", park)
		}
		go ask("b", park)
		synctest.Wait()
		require.Empty(t, callers.byCaller["a"].slots)
		require.EqualValues(t, 1, callers.byCaller["b"].parked.Load())
		require.Equal(t, http.StatusOK, ask("a", func(http.ResponseWriter, *http.Request) {}).Code)
		require.Equal(t, http.StatusTooManyRequests, ask("a", park).Code)

		finish()
		synctest.Wait()
		require.Empty(t, callers.byCaller)
	})
}
