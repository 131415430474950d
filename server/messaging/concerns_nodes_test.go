package messaging_test

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func (s site) scrapeMetrics() string {
	registry := metrics.New(slog.New(slog.DiscardHandler))
	registry.Add("messaging", s.service.Metrics)
	answer := httptest.NewRecorder()
	registry.Handler().ServeHTTP(answer, httptest.NewRequestWithContext(s.t.Context(), http.MethodGet, "/metrics", nil))
	return answer.Body.String()
}

func TestALinkThatIsDownOnOneNodeIsAConcernOfThatNode(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	database := testenv.SQLite(t)
	named := func(node string) func(*messaging.Config) { return func(c *messaging.Config) { c.Node = node } }
	cutOff := hookedBroker{listen: func(queue string) error {
		if queue == clinicQueues.Async {
			return errors.New("no route to the broker")
		}
		return nil
	}}
	healthy := n.start(clinic, database, named("web-1"))
	failing := n.start(clinic, database, named("web-2"), cutOff.install)

	found := healthy.awaitConcern("links_down_on_node")
	require.Equal(t, "1 link to the broker down on web-2", found.Summary)
	require.Contains(t, found.Cause, "no route to the broker")
	series := `roadside_messaging_link_up{link="` + clinicQueues.Async + `"} `
	require.Contains(t, healthy.scrapeMetrics(), series+"1")
	require.Contains(t, failing.scrapeMetrics(), series+"0")
}
