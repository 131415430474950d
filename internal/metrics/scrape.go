package metrics

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

type collector struct {
	service string
	source  Source
	log     *slog.Logger
}

// Describe says nothing, which is how a collector leaves its metrics open.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	scrape := &Scrape{out: out, series: map[string]int{}}
	err := c.source(ctx, scrape)
	if err != nil {
		c.log.ErrorContext(ctx, "metrics cannot be read", "service", c.service, "cause", err)
	}
	scrape.Flag("service_readable", "Whether the service's state could be read from the database.", err == nil, Label{"service", c.service})
}

// Label is one label of a series.
type Label struct{ Name, Value string }

// With returns a label.
func With[Value ~string](name string, value Value) Label { return Label{name, string(value)} }

// Scrape takes a source's values. Names are without the prefix roadside_.
type Scrape struct {
	out    chan<- prometheus.Metric
	series map[string]int
}

// Gauge reports a value that goes up and down.
func (s *Scrape) Gauge(name, help string, value int64, labels ...Label) {
	s.add(prometheus.GaugeValue, name, help, value, labels)
}

// Counter reports a value that only grows while the process lives.
func (s *Scrape) Counter(name, help string, value int64, labels ...Label) {
	s.add(prometheus.CounterValue, name, help, value, labels)
}

// Flag reports 1 or 0.
func (s *Scrape) Flag(name, help string, set bool, labels ...Label) {
	var value int64
	if set {
		value = 1
	}
	s.Gauge(name, help, value, labels...)
}

// Time reports seconds since 1970, and nothing for the zero time.
func (s *Scrape) Time(name, help string, at time.Time, labels ...Label) {
	if !at.IsZero() {
		s.Gauge(name+"_timestamp_seconds", help, at.Unix(), labels...)
	}
}

func (s *Scrape) add(kind prometheus.ValueType, name, help string, value int64, labels []Label) {
	if s.series[name]++; s.series[name] > MaxSeries {
		return
	}
	names, values := make([]string, len(labels)), make([]string, len(labels))
	for i, label := range labels {
		names[i], values[i] = label.Name, strings.ToValidUTF8(label.Value, "?")
	}
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc(prefix+name, help, names, nil), kind, float64(value), values...)
}
