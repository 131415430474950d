package console

import (
	"fmt"
	"strings"
	"time"
)

// The chart's own units, which the template's viewBox repeats.
const chartWidth, chartHeight = 600, 100

// chart is one quantity over time, ready to be drawn as SVG.
type chart struct {
	Title string
	// Line and Area are SVG paths, and empty until there are samples.
	Line, Area  string
	Latest      int64
	Bottom, Top int64
	Since       string
	Limit       int64
	LimitName   string
	LimitY      float64
	fromZero    bool
}

// level draws a quantity that goes up and down, from zero.
func (c *Console) level(title string, key seriesKey) chart {
	return chart{Title: title, fromZero: true}.draw(c.history.points(key), time.Now())
}

// growth draws a quantity that only grows, from where it stood, so that a slow rise shows.
func (c *Console) growth(title string, key seriesKey) chart {
	return chart{Title: title}.draw(c.history.points(key), time.Now())
}

func (c *Console) limited(title string, key seriesKey, limitName string, limit int) chart {
	return chart{Title: title, fromZero: true, LimitName: limitName, Limit: int64(limit)}.draw(c.history.points(key), time.Now())
}

func (c chart) draw(points []point, now time.Time) chart {
	if len(points) == 0 {
		return c
	}
	c.Latest, c.Top = points[len(points)-1].value, c.Limit
	if !c.fromZero {
		c.Bottom = c.Latest
	}
	for _, p := range points {
		c.Bottom, c.Top = min(c.Bottom, p.value), max(c.Top, p.value)
	}
	const leastRange = 4
	c.Top = max(c.Top, c.Bottom+leastRange)
	shown := max(now.Sub(points[0].at), time.Minute)
	c.Since = ago(now.Add(-shown))
	y := func(value int64) float64 { return chartHeight * float64(c.Top-value) / float64(c.Top-c.Bottom) }
	x := func(p point) float64 { return chartWidth * (1 - float64(now.Sub(p.at))/float64(shown)) }
	c.LimitY = y(c.Limit)
	var line, area strings.Builder
	for _, run := range unbroken(points) {
		var path strings.Builder
		for _, p := range run {
			fmt.Fprintf(&path, " %.1f,%.1f", x(p), y(p.value))
		}
		fmt.Fprintf(&line, "M%s", &path)
		fmt.Fprintf(&area, "M%s V%d H%.1f Z", &path, chartHeight, x(run[0]))
	}
	c.Line, c.Area = line.String(), area.String()
	return c
}

// unbroken splits points where samples are missing, so that no line claims to know what happened there.
func unbroken(points []point) (runs [][]point) {
	start := 0
	for i := 1; i <= len(points); i++ {
		if i == len(points) || points[i].at.Sub(points[i-1].at) > 3*sampleInterval {
			runs, start = append(runs, points[start:i]), i
		}
	}
	return runs
}
