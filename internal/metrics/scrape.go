package metrics

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roadside-xroad/roadside/internal/rates"
)

// collector makes a [prometheus.Collector] of a service's [Source].
type collector struct {
	service string
	source  Source
	log     *slog.Logger
}

// Describe sends nothing. That makes this an unchecked collector, which may report any metrics.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	scrape := &Scrape{out: out, series: map[string]int{}}
	err := c.source(ctx, scrape)
	if err != nil {
		c.log.ErrorContext(ctx, "metrics cannot be read", "service", c.service, "cause", err)
	}
	const help = "Whether the service's state could be read from the database."
	scrape.Flag("service_readable", help, err == nil, With("service", c.service))
}

// Label is one label of a series.
type Label struct{ Name, Value string }

// With returns a label.
func With[Value ~string](name string, value Value) Label {
	return Label{Name: name, Value: string(value)}
}

// Scrape takes a source's values. Names are without the prefix roadside_.
type Scrape struct {
	out chan<- prometheus.Metric
	// series counts the series of each metric, so that those beyond [MaxSeries] are dropped.
	series map[string]int
	// totals is set in place of the above if only the rates are wanted.
	totals rates.Totals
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
	if s.OnlyRates() {
		return
	}
	s.series[name]++
	if s.series[name] > MaxSeries {
		return
	}
	labelNames := make([]string, len(labels))
	labelValues := make([]string, len(labels))
	for i, label := range labels {
		labelNames[i] = label.Name
		labelValues[i] = strings.ToValidUTF8(label.Value, "?")
	}
	description := prometheus.NewDesc(prefix+name, help, labelNames, nil)
	s.out <- prometheus.MustNewConstMetric(description, kind, float64(value), labelValues...)
}
