package server_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server"
)

func TestAMetricHasOnlySoManySeries(t *testing.T) {
	t.Parallel()
	log := new(testenv.Log).Logger()
	registry := metrics.New(log)
	registry.Add("test", func(_ context.Context, scrape *metrics.Scrape) error {
		for i := range metrics.MaxSeries + 1 {
			scrape.Gauge("named_by_peers", "Help.", 1, metrics.Label{Name: "name", Value: fmt.Sprint(i)})
		}
		return nil
	})
	handler, err := server.NewAdminHandler(t.Context(), server.AdminConfig{
		Log:     log,
		Metrics: registry,
		Tokens:  []auth.Token{{Name: "v", Role: auth.Viewer, Secret: "v"}},
	})
	require.NoError(t, err)
	scraped := clientOf(t, handler).WithToken("v").Get("/metrics").Expect(200)
	require.Equal(t, 500, strings.Count(scraped.Body, "named_by_peers{"))
}
