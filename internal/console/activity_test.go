package console

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/rates"
	"github.com/roadside-xroad/roadside/store/nodes"
)

func atNight(hour, minute int) time.Time { return time.Date(2027, 3, 1, hour, minute, 30, 0, time.UTC) }

// lastNight has a node that stopped at 01:00, and two that started at 03:00.
func lastNight() activity {
	calls := func(first time.Time, all, failed []int64) rates.Day {
		return rates.Day{"Calls": {First: rates.MinuteOf(first), All: all, Failed: failed}}
	}
	return activity{
		now: atNight(3, 2),
		nodes: []nodes.Node{
			{State: nodes.Stopped, StartedAt: atNight(0, 58), SeenAt: atNight(1, 0)},
			{State: nodes.Running, StartedAt: atNight(3, 0), SeenAt: atNight(3, 1)},
			{State: nodes.Running, StartedAt: atNight(3, 0), SeenAt: atNight(3, 1)},
		},
		days: rates.Days{
			calls(atNight(0, 58), []int64{1000, 0, 7}, []int64{1, 0, 0}),
			calls(atNight(3, 0), []int64{1, 2}, []int64{0, 0}),
			calls(atNight(3, 1), []int64{30}, []int64{4}),
		},
	}
}

func TestADayTellsAQuietMinuteFromOneWithoutNodes(t *testing.T) {
	t.Parallel()
	day, err := lastNight().page("")
	require.NoError(t, err)
	chart := day.Charts[0]
	require.Equal(t, "0,1000,1 60,0 120,7 7320,1 7380,32,4", chart.Points, "the minute under way is left out")
	require.EqualValues(t, 32, chart.Latest)
	require.Equal(t, "03:01", chart.LatestMinute)
	require.Equal(t, "M0.0,100 V94.0M600.0,100 V94.0", chart.Failures, "one failure in a thousand shows")

	byHour := map[string][]rates.Count{}
	for _, row := range day.Rows {
		byHour[row.Hour] = row.Counts
	}
	want := map[string][]rates.Count{
		"2027-03-01T00": {{All: 1000, Failed: 1}},
		"2027-03-01T01": {{All: 7}},
		"2027-03-01T02": nil,
		"2027-03-01T03": {{All: 33, Failed: 4}},
	}
	require.Equal(t, want, byHour)
}

func TestAnHourIsShownMinuteByMinute(t *testing.T) {
	t.Parallel()
	night := lastNight()
	hour, err := night.page("2027-03-01T00")
	require.NoError(t, err)
	require.Len(t, hour.Rows, 60)
	require.Equal(t, []rates.Count{{All: 1000, Failed: 1}}, hour.Rows[1].Counts)

	for parameter, want := range map[string]string{
		"yesterday":     "such as 2026-03-31T23",
		"2027-03-01T04": "only the last 24 hours",
		"2027-02-28T02": "only the last 24 hours",
	} {
		_, err := night.page(parameter)
		require.ErrorContains(t, err, want)
	}

	night.now = atNight(3, 0).Truncate(time.Hour)
	hour, err = night.page("2027-03-01T03")
	require.NoError(t, err)
	require.Empty(t, hour.Charts[0].Line, "an hour that has just begun has no whole minute")
}
