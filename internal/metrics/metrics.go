// Package metrics serves Prometheus metrics. Most are read from the database when they
// are scraped, so every node of a cluster reports the same, and a restart loses nothing.
package metrics

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const (
	prefix = "roadside_"
	// MaxSeries bounds each metric of a [Source], since peers name elections and contexts.
	MaxSeries     = 500
	scrapeTimeout = 8 * time.Second
)

// Source reports one service's metrics.
type Source func(context.Context, *Scrape) error

// Registry holds a node's metrics.
type Registry struct {
	registry  *prometheus.Registry
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	log       *slog.Logger
	calls     callCounts
	// sources is a pointer, since the released API has a registry that can be compared.
	sources *[]Source
}

// New returns a registry with the metrics of the process and of its listeners.
func New(log *slog.Logger) *Registry {
	requests := prometheus.CounterOpts{
		Name: prefix + "http_requests_total",
		Help: "Requests that this node has answered.",
	}
	durations := prometheus.HistogramOpts{
		Name:    prefix + "http_request_duration_seconds",
		Help:    "How long they took.",
		Buckets: []float64{.005, .025, .1, .5, 2.5, 10, 60},
	}
	r := &Registry{
		registry:  prometheus.NewRegistry(),
		requests:  prometheus.NewCounterVec(requests, []string{"listener", "route", "status"}),
		durations: prometheus.NewHistogramVec(durations, []string{"listener", "route"}),
		log:       log,
		sources:   new([]Source),
	}
	r.registry.MustRegister(
		r.requests,
		r.durations,
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	return r
}

// CountRequest counts an answered request by its route's pattern, never its path. It does nothing on a nil registry.
func (r *Registry) CountRequest(listener, route, status string, took time.Duration) {
	if r == nil {
		return
	}
	r.requests.WithLabelValues(listener, route, status).Inc()
	r.durations.WithLabelValues(listener, route).Observe(took.Seconds())
}

// Add registers a service's source, which is then called at each scrape.
func (r *Registry) Add(service string, source Source) {
	*r.sources = append(*r.sources, source)
	r.registry.MustRegister(collector{service: service, source: source, log: r.log})
}

// Handler returns the handler of /metrics.
func (r *Registry) Handler() http.Handler {
	return promhttp.HandlerFor(r.registry, promhttp.HandlerOpts{
		ErrorHandling: promhttp.ContinueOnError,
		ErrorLog:      slog.NewLogLogger(r.log.Handler(), slog.LevelError),
	})
}
