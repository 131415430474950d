package metrics_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/metrics"
)

func TestSeriesAreBoundedAndOneFailureHidesNoOtherService(t *testing.T) {
	t.Parallel()
	registry := metrics.New(slog.New(slog.DiscardHandler))
	registry.Add("broken", func(context.Context, *metrics.Scrape) error { return errors.New("no database") })
	registry.Add("many", func(_ context.Context, out *metrics.Scrape) error {
		for i := range 2 * metrics.MaxSeries {
			out.Gauge("things", "Things.", 1, metrics.With("name", fmt.Sprint(i)))
		}
		return nil
	})
	answer := httptest.NewRecorder()
	request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil)
	registry.Handler().ServeHTTP(answer, request)
	require.Equal(t, metrics.MaxSeries, strings.Count(answer.Body.String(), "roadside_things{"))
	require.Contains(t, answer.Body.String(), `roadside_service_readable{service="broken"} 0`)
	require.Contains(t, answer.Body.String(), `roadside_service_readable{service="many"} 1`)
}
