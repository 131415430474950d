package rates_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/rates"
)

const (
	noon          rates.Minute = 30_000_000
	minutesPerDay rates.Minute = 24 * 60
)

func calls(all, failed int64) rates.Totals { return rates.Totals{"calls": {All: all, Failed: failed}} }

func TestGrowthIsCountedByTheMinuteAndSummedOverNodes(t *testing.T) {
	t.Parallel()
	var first, second rates.Recorder
	first.Record(noon, calls(5, 0))
	first.Record(noon+2, calls(8, 1))
	second.Record(noon+2, calls(10, 2))
	second.Record(noon+2, rates.Totals{"letters": {All: 1}})
	days := rates.Days{first.Day, second.Day}
	require.Equal(t, []string{"calls", "letters"}, days.Titles())
	require.Equal(t, []rates.Count{{}, {All: 5}, {}, {All: 13, Failed: 3}, {}}, days.Sum("calls", noon-1, noon+4))
}

func TestAnIdleNodeHasNothingToStoreUntilItsCountsAreADayOld(t *testing.T) {
	t.Parallel()
	var r rates.Recorder
	require.True(t, r.Record(noon, calls(0, 0)), "the title is stored, so that its chart shows")
	require.False(t, r.Record(noon+1, calls(0, 0)))
	require.True(t, r.Record(noon+2, calls(5, 0)))
	require.False(t, r.Record(noon+2+minutesPerDay, calls(5, 0)))
	require.True(t, r.Record(noon+3+minutesPerDay, calls(5, 0)))
	require.Empty(t, r.Day["calls"].All)
}

func TestAClockThatJumpsLosesNoCountAndFillsNoMemory(t *testing.T) {
	t.Parallel()
	var r rates.Recorder
	r.Record(noon, calls(1, 0))
	r.Record(noon-10, calls(3, 0))
	require.Equal(t, []int64{3}, r.Day["calls"].All)
	r.Record(2*noon, calls(4, 0))
	require.Equal(t, rates.Series{First: 2 * noon, All: []int64{1}, Failed: []int64{0}}, r.Day["calls"])
}
