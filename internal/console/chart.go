package console

import (
	"fmt"
	"strings"
	"time"
)

const (
	// chartWidth and chartHeight are the chart's own units, which the template's viewBox repeats.
	chartWidth  = 600
	chartHeight = 100
	// leastRange is the least distance from a chart's bottom to its top, so that a change by one does not fill it.
	leastRange = 4
	// longestGap is the longest pause between two samples that a line is drawn across.
	longestGap = 3 * sampleInterval
	// leastBar is the height of the lowest bar of failures, so that one among thousands of calls still shows.
	leastBar = 6
)

// Chart is one series over time, ready to be drawn as SVG by the template "chart".
type Chart struct {
	Title string
	// Line and Area are SVG paths, and empty until there are samples.
	Line, Area string
	// Failures is the SVG path of a rate's bars.
	Failures string
	Latest   int64
	// LatestMinute is the minute that Latest was counted in. It is empty unless the chart is of a rate.
	LatestMinute string
	// Bottom and Top are the values at the ends of the vertical axis.
	Bottom, Top int64
	// Start and Period are the time axis, and Since and Until label its ends.
	Start        time.Time
	Period       time.Duration
	Since, Until string
	// Points is for chart.js, which shows the one that is pointed at. Each is "seconds after Start,value[,failed]".
	Points string
	// IfEmpty stands in for a chart without points.
	IfEmpty string
	// Limit is drawn as a line at the height LimitY, unless LimitName is empty.
	Limit     int64
	LimitName string
	LimitY    float64
	fromZero  bool
}

// LevelChart draws a series that goes up and down, from zero.
func (r *Request) LevelChart(title string, series Series) Chart {
	return r.draw(Chart{Title: title, fromZero: true}, series)
}

// GrowthChart draws a series that only grows, from where it stood, so that a slow rise shows.
func (r *Request) GrowthChart(title string, series Series) Chart {
	return r.draw(Chart{Title: title}, series)
}

// LimitChart is a [Request.LevelChart] with a line at the limit that the series must keep to.
func (r *Request) LimitChart(title string, series Series, limitName string, limit int) Chart {
	return r.draw(Chart{Title: title, LimitName: limitName, Limit: int64(limit), fromZero: true}, series)
}

func (r *Request) draw(chart Chart, series Series) Chart {
	points := r.pointsOf(series)
	if len(points) == 0 {
		chart.IfEmpty = "The first sample comes in a moment."
		return chart
	}
	now := time.Now()
	chart.Period = max(now.Sub(points[0].at), time.Minute)
	chart.Start = now.Add(-chart.Period)
	chart.Since = ago(chart.Start)
	chart.Until = "now"
	chart.scale(points)
	chart.plot(points, longestGap)
	return chart
}

// rateChart draws counts by the minute, on a time axis from the first minute to the last.
func rateChart(title string, points []point, first, last time.Time) Chart {
	const minuteLayout = "15:04"
	const dayLayout = "2 Jan 15:04"
	chart := Chart{Title: title, fromZero: true}
	if len(points) == 0 {
		chart.IfEmpty = "No whole minute has been counted."
		return chart
	}
	chart.Start = first
	chart.Period = max(last.Sub(first), time.Minute)
	chart.Since = first.Format(dayLayout)
	chart.Until = first.Add(chart.Period).Format(dayLayout)
	chart.LatestMinute = points[len(points)-1].at.Format(minuteLayout)
	chart.scale(points)
	chart.plot(points, time.Minute)
	return chart
}

// scale fits the vertical axis to the points and the limit.
func (c *Chart) scale(points []point) {
	c.Latest = points[len(points)-1].value
	c.Top = c.Limit
	if !c.fromZero {
		c.Bottom = c.Latest
	}
	for _, p := range points {
		c.Bottom = min(c.Bottom, p.value)
		c.Top = max(c.Top, p.value)
	}
	c.Top = max(c.Top, c.Bottom+leastRange)
	c.LimitY = c.y(c.Limit)
}

// y returns the vertical position of a value. In SVG it grows downwards.
func (c *Chart) y(value int64) float64 {
	return chartHeight * float64(c.Top-value) / float64(c.Top-c.Bottom)
}

// x returns the horizontal position of a time.
func (c *Chart) x(at time.Time) float64 {
	return chartWidth * float64(at.Sub(c.Start)) / float64(c.Period)
}

// plot makes the paths. No line is drawn across a pause that is longer than gap.
func (c *Chart) plot(points []point, gap time.Duration) {
	var line, area strings.Builder
	for _, run := range splitAtGaps(points, gap) {
		var path strings.Builder
		for _, p := range run {
			fmt.Fprintf(&path, " %.1f,%.1f", c.x(p.at), c.y(p.value))
		}
		if len(run) == 1 {
			path.WriteString(" h0") // A line without length is drawn as a dot.
		}
		fmt.Fprintf(&line, "M%s", &path)
		fmt.Fprintf(&area, "M%s V%d H%.1f Z", &path, chartHeight, c.x(run[0].at))
	}
	c.Line = line.String()
	c.Area = area.String()

	var failures strings.Builder
	listed := make([]string, len(points))
	for i, p := range points {
		listed[i] = fmt.Sprintf("%d,%d", p.at.Unix()-c.Start.Unix(), p.value)
		if p.failed > 0 {
			listed[i] += fmt.Sprintf(",%d", p.failed)
			fmt.Fprintf(&failures, "M%.1f,%d V%.1f", c.x(p.at), chartHeight, min(c.y(p.failed), chartHeight-leastBar))
		}
	}
	c.Failures = failures.String()
	c.Points = strings.Join(listed, " ")
}

// splitAtGaps splits points where samples are missing, so that no line claims to know what happened there.
func splitAtGaps(points []point, gap time.Duration) (runs [][]point) {
	start := 0
	for i := 1; i <= len(points); i++ {
		if i == len(points) || points[i].at.Sub(points[i-1].at) > gap {
			runs = append(runs, points[start:i])
			start = i
		}
	}
	return runs
}
