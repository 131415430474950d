package node_test

import (
	"context"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/doctor"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// weather is a made-up service, which registers as CONTRIBUTING.md describes.
func weather(worked chan<- struct{}) node.Service {
	storm := concern.Concern{Code: "storm", Severity: concern.Critical, Subject: "coast", Summary: "A storm is coming"}
	sources := concern.Sources{{
		Service: "weather",
		Derive:  func(context.Context) (concern.List, error) { return concern.List{storm}, nil },
	}}
	gauges := func(_ context.Context, out *metrics.Scrape) error {
		out.Flag("weather_raining", "1 while it rains.", true)
		return nil
	}
	return node.Service{
		Wire: func(context.Context, *node.Node) (node.Parts, error) {
			return node.Parts{
				Workers:  []node.Worker{func(context.Context) { close(worked) }},
				Gauges:   []node.Gauges{{Service: "weather", Read: gauges}},
				Concerns: sources,
			}, nil
		},
		Concerns:     func(*node.Node) concern.Sources { return sources },
		Check:        func(_ context.Context, _ *node.Node, c *checkup.Checkup) { c.Pass("barometer", "it answers") },
		AuditActions: []audit.Action{"weather.forecast"},
	}
}

func TestAServiceThatRegistersOnceShowsEverywhere(t *testing.T) {
	t.Parallel()
	const token = "a-token-for-the-tests"
	content := "admin: {listen: '127.0.0.1:0', tokens: [{name: test, role: viewer, token: " + token + "}]}"
	cfg, err := config.Load(testenv.WriteTemp(t, "roadside.yaml", []byte(content)), config.ForServing)
	require.NoError(t, err)
	worked := make(chan struct{})
	program := node.Program{Services: []node.Service{weather(worked)}}
	n, err := node.Open(t.Context(), program, cfg, io.Discard)
	require.NoError(t, err)
	t.Cleanup(n.Close)
	require.NoError(t, n.Listen(t.Context()))
	testenv.Background(t, func(ctx context.Context) { _ = n.Run(ctx) })
	<-worked

	scraped := scrape(t, n.URL(node.AdminListener), token)
	require.Contains(t, scraped, "roadside_weather_raining 1")
	require.Contains(t, scraped, `roadside_concern{code="storm",severity="critical",subject="coast"} 1`)
	require.True(t, n.Concerns().Gather(t.Context()).NeedsPerson())
	require.Contains(t, n.AuditActions(), audit.Action("weather.forecast"))

	c := &checkup.Checkup{Timeout: time.Minute}
	doctor.Examine(t.Context(), program, cfg, c)
	barometer := checkup.Finding{Leg: "barometer", Verdict: checkup.Passed, Detail: "it answers"}
	storm := checkup.Finding{Leg: "concern storm", Verdict: checkup.Failed, Detail: "A storm is coming"}
	require.Subset(t, c.Findings, []checkup.Finding{barometer, storm})
}

func scrape(t *testing.T, origin, token string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, origin+"/metrics", nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return string(body)
}
