// Package rates counts events by the minute, for a day.
package rates

import (
	"maps"
	"slices"
	"time"
)

// Kept is how long a minute's counts are kept.
const Kept = 24 * time.Hour

// Count is a number of events, and how many of those have failed.
type Count struct{ All, Failed int64 }

// Plus returns the sum of two counts.
func (c Count) Plus(other Count) Count {
	return Count{All: c.All + other.All, Failed: c.Failed + other.Failed}
}

// Totals has what a process has counted since it started, by the events' title.
type Totals map[string]Count

// Minute is a number of minutes since 1970.
type Minute int64

// MinuteOf returns the minute in which a time lies.
func MinuteOf(t time.Time) Minute { return Minute(t.Unix() / 60) }

// Start returns when the minute begins.
func (m Minute) Start() time.Time { return time.Unix(int64(m)*60, 0).UTC() }

// Series has one kind of event's counts for consecutive minutes. It is stored as JSON.
type Series struct {
	First  Minute  `json:"first"`
	All    []int64 `json:"all"`
	Failed []int64 `json:"failed"`
}

// At returns a minute's count, which outside the series is zero.
func (s Series) At(minute Minute) Count {
	i := int(minute - s.First)
	if i < 0 || i >= min(len(s.All), len(s.Failed)) {
		return Count{}
	}
	return Count{All: s.All[i], Failed: s.Failed[i]}
}

// add counts events in a minute, and forgets the minutes that are then too old.
func (s *Series) add(minute Minute, count Count) {
	s.forgetBefore(minute - Minute(Kept/time.Minute))
	if len(s.All) == 0 {
		s.First = minute
	}
	// After the clock has been set back, events go to the first minute that there is.
	i := max(0, int(minute-s.First))
	for len(s.All) <= i {
		s.All = append(s.All, 0)
		s.Failed = append(s.Failed, 0)
	}
	s.All[i] += count.All
	s.Failed[i] += count.Failed
}

// forgetBefore drops the earlier minutes, and the empty ones that follow them. It reports whether there were any.
func (s *Series) forgetBefore(minute Minute) (forgot bool) {
	for len(s.All) > 0 && (s.First < minute || s.All[0] == 0) {
		s.First++
		s.All = s.All[1:]
		s.Failed = s.Failed[1:]
		forgot = true
	}
	return forgot
}

// Day has one node's series, by title.
type Day map[string]Series

// Recorder turns a process's growing totals into counts by the minute. The zero value is ready to use.
type Recorder struct {
	Day    Day
	totals Totals
}

// Record puts what the totals have grown by into a minute. It reports whether the day has changed.
func (r *Recorder) Record(minute Minute, totals Totals) (changed bool) {
	if r.Day == nil {
		r.Day = Day{}
		r.totals = Totals{}
	}
	for title, total := range totals {
		series, known := r.Day[title]
		forgot := series.forgetBefore(minute - Minute(Kept/time.Minute))
		before := r.totals[title]
		grown := Count{All: total.All - before.All, Failed: total.Failed - before.Failed}
		hasGrown := grown != Count{}
		if hasGrown {
			series.add(minute, grown)
		}
		changed = changed || !known || forgot || hasGrown
		r.Day[title] = series
		r.totals[title] = total
	}
	return changed
}

// Days are those of several nodes.
type Days []Day

// Titles returns, in order, the titles that any node counts.
func (d Days) Titles() []string {
	var titles []string
	for _, day := range d {
		titles = slices.AppendSeq(titles, maps.Keys(day))
	}
	slices.Sort(titles)
	return slices.Compact(titles)
}

// Sum returns the counts of all nodes together, for each minute from first up to but without end.
func (d Days) Sum(title string, first, end Minute) []Count {
	counts := make([]Count, end-first)
	for _, day := range d {
		series := day[title]
		for minute := max(first, series.First); minute < min(end, series.First+Minute(len(series.All))); minute++ {
			counts[minute-first] = counts[minute-first].Plus(series.At(minute))
		}
	}
	return counts
}
