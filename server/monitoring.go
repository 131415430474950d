package server

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const readyTimeout = 3 * time.Second

// MonitoringConfig configures the handler of a listener that only monitoring calls.
type MonitoringConfig struct {
	// Ready reports whether the process can do its work.
	Ready   func(context.Context) error
	Metrics *metrics.Registry
	Log     *slog.Logger
}

// NewMonitoringHandler serves the metrics and the health checks without a token. They hold no personal data.
func NewMonitoringHandler(config MonitoringConfig) http.Handler {
	routes := newMux(observer{listener: "metrics", log: config.Log, metrics: config.Metrics})
	routes.handleProbes(config.Log, config.Ready)
	routes.handlePath("/metrics", writeError, scrapeHandler(config.Metrics))
	return routes
}

func (m *mux) handleProbes(log *slog.Logger, ready func(context.Context) error) {
	m.handlePath("/healthz", writeError, probe(log, func(context.Context) error { return nil }))
	m.handlePath("/readyz", writeError, probe(log, ready))
}

func scrapeHandler(registry *metrics.Registry) http.Handler {
	scrape := registry.Handler()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		logEntryOf(r.Context()).route = "/metrics"
		LogOnlyFailure(r.Context())
		scrape.ServeHTTP(w, r)
	})
}

// probe returns the handler of a health check, which answers 503 when check fails.
func probe(log *slog.Logger, check func(context.Context) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		LogOnlyFailure(r.Context())
		ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
		defer cancel()
		if err := check(ctx); err != nil {
			log.ErrorContext(ctx, "not ready", "cause", err)
			fail(w, r, writeError, problem.New(problem.DatabaseUnavailable, "the database does not answer"))
			return
		}
		ok := Document{ContentType: "text/plain; charset=utf-8", Content: []byte("ok\n")}
		ok.ServeHTTP(w, r)
	})
}
