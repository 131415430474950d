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
)

// Chart is one series over time, ready to be drawn as SVG by the template "chart".
type Chart struct {
	Title string
	// Line and Area are SVG paths, and empty until there are samples.
	Line, Area string
	Latest     int64
	// Bottom and Top are the values at the ends of the vertical axis.
	Bottom, Top int64
	// Since labels the left end of the time axis.
	Since string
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
	points := r.section.history.points(series)
	if len(points) > 0 {
		chart.scale(points)
		chart.plot(points, time.Now())
	}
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

// plot makes the paths, with now at the right edge.
func (c *Chart) plot(points []point, now time.Time) {
	period := max(now.Sub(points[0].at), time.Minute)
	c.Since = ago(now.Add(-period))
	x := func(p point) float64 { return chartWidth * (1 - float64(now.Sub(p.at))/float64(period)) }
	var line, area strings.Builder
	for _, run := range splitAtGaps(points) {
		var path strings.Builder
		for _, p := range run {
			fmt.Fprintf(&path, " %.1f,%.1f", x(p), c.y(p.value))
		}
		fmt.Fprintf(&line, "M%s", &path)
		fmt.Fprintf(&area, "M%s V%d H%.1f Z", &path, chartHeight, x(run[0]))
	}
	c.Line = line.String()
	c.Area = area.String()
}

// splitAtGaps splits points where samples are missing, so that no line claims to know what happened there.
func splitAtGaps(points []point) (runs [][]point) {
	start := 0
	for i := 1; i <= len(points); i++ {
		if i == len(points) || points[i].at.Sub(points[i-1].at) > longestGap {
			runs = append(runs, points[start:i])
			start = i
		}
	}
	return runs
}
