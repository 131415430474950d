package console

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestAChartHasAGapWhereSamplesAreMissing(t *testing.T) {
	t.Parallel()
	now := time.Now()
	points := []point{
		{at: now.Add(-60 * time.Second), value: 0},
		{at: now.Add(-58 * time.Second), value: 5},
		{at: now.Add(-2 * time.Second), value: 10},
		{at: now, value: 5},
	}
	chart := Chart{Limit: 20, Start: points[0].at, Period: time.Minute, fromZero: true}
	chart.scale(points)
	chart.plot(points, longestGap)
	require.Equal(t, "M 0.0,100.0 20.0,75.0M 580.0,50.0 600.0,75.0", chart.Line)
	require.Equal(t, "0,0 2,5 58,10 60,5", chart.Points)
	require.EqualValues(t, 5, chart.Latest)
	require.EqualValues(t, 20, chart.Top)
}

func TestAGrowthChartStartsWhereTheSeriesStood(t *testing.T) {
	t.Parallel()
	var chart Chart
	chart.scale([]point{{value: 1000}, {value: 1001}})
	require.EqualValues(t, 1000, chart.Bottom)
	require.EqualValues(t, 1000+leastRange, chart.Top)
}

func TestHistoryForgetsOldSamples(t *testing.T) {
	t.Parallel()
	ended := Series{Quantity: "ended"}
	lasting := Series{Quantity: "lasting"}
	start := time.Now()
	later := start.Add(historyLength + time.Second)
	var h history
	h.add(start, Samples{ended: 1, lasting: 2})
	h.add(later, Samples{lasting: 3})
	require.Equal(t, map[Series][]point{lasting: {{at: later, value: 3}}}, h.series)
}
