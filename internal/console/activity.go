package console

import (
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/rates"
	"github.com/roadside-xroad/roadside/store/nodes"
)

const (
	// hourLayout is the form of the parameter that chooses one hour.
	hourLayout                  = "2006-01-02T15"
	minutesPerHour rates.Minute = 60
	// shortestPeriod keeps the first minutes of a new installation from being stretched over a whole chart.
	shortestPeriod rates.Minute = 15
	// savingTime is how long after a minute's end the nodes are taken to have stored their counts of it.
	savingTime = 3 * time.Second
)

// ActivitySection returns the page of what all nodes have done in each minute of the last day.
func ActivitySection(store *nodes.Store) Section {
	show := func(r *Request) error {
		all, err := store.All(r.Context())
		if err != nil {
			return err
		}
		days, err := store.Rates(r.Context())
		if err != nil {
			return err
		}
		shown, err := activity{nodes: all, days: days, now: time.Now()}.page(r.Query("hour"))
		if err != nil {
			return err
		}
		return r.Render(Page{Template: "activity", Title: "Activity"}, shown)
	}
	return Section{
		Title:  "Activity",
		Path:   "/activity",
		Routes: func(router *Router) { router.Handle("GET /activity", auth.Viewer, show) },
	}
}

type activityPage struct {
	// Hour is the one that is shown minute by minute. It is zero for the whole day.
	Hour   time.Time
	Charts []Chart
	// Rows has the latest first.
	Rows []activityRow
}

// activityRow is an hour or a minute.
type activityRow struct {
	Start time.Time
	// Hour is the parameter that shows the row's minutes, if it is an hour.
	Hour string
	// Counts has one for each chart. It is empty if no node ran.
	Counts []rates.Count
}

// activity is what is stored of the last day.
type activity struct {
	nodes []nodes.Node
	days  rates.Days
	now   time.Time
}

// page returns the whole day, or else the hour that a parameter names.
func (a activity) page(hour string) (activityPage, error) {
	present := rates.MinuteOf(a.now)
	oldest := rates.MinuteOf(a.now.Add(-rates.Kept))
	if hour == "" {
		first := present - shortestPeriod
		for _, node := range a.nodes {
			first = min(first, rates.MinuteOf(node.StartedAt))
		}
		return a.period(max(first, oldest), present+1, minutesPerHour), nil
	}
	start, err := time.Parse(hourLayout, hour)
	if err != nil {
		return activityPage{}, problem.New(problem.BadRequest, "hour is not an hour such as 2026-03-31T23")
	}
	first := rates.MinuteOf(start)
	if first > present || first+minutesPerHour <= oldest {
		return activityPage{}, problem.New(problem.NotFound, "only the last 24 hours are kept")
	}
	shown := a.period(max(first, oldest), min(first+minutesPerHour, present+1), 1)
	shown.Hour = start
	return shown, nil
}

// period covers the minutes from first up to but without end, in rows of step minutes that keep to the clock.
func (a activity) period(first, end, step rates.Minute) (shown activityPage) {
	ran := a.minutesWithNodes(first, end)
	// A chart ends with the last whole minute, since a part of one would look like a fall.
	chartEnd := min(end, rates.MinuteOf(a.now.Add(-savingTime)))
	var columns [][]rates.Count
	for _, title := range a.days.Titles() {
		counts := a.days.Sum(title, first, end)
		columns = append(columns, counts)
		var points []point
		for minute := first; minute < chartEnd; minute++ {
			// A count is proof of a node too, whose clock may differ from the database's.
			if count := counts[minute-first]; ran[minute-first] || count.All > 0 {
				points = append(points, point{at: minute.Start(), value: count.All, failed: count.Failed})
			}
		}
		shown.Charts = append(shown.Charts, rateChart(title, points, first.Start(), (chartEnd-1).Start()))
	}
	for start := first - first%step; start < end; start += step {
		row := activityRow{Start: start.Start()}
		if step == minutesPerHour {
			row.Hour = row.Start.Format(hourLayout)
		}
		from := max(start, first) - first
		to := min(start+step, end) - first
		for _, counts := range columns {
			row.Counts = append(row.Counts, total(counts[from:to]))
		}
		if !slices.Contains(ran[from:to], true) && total(row.Counts).All == 0 {
			row.Counts = nil
		}
		shown.Rows = append(shown.Rows, row)
	}
	slices.Reverse(shown.Rows)
	return shown
}

// minutesWithNodes tells for each minute whether any node ran, so that a quiet minute differs from an outage.
func (a activity) minutesWithNodes(first, end rates.Minute) []bool {
	ran := make([]bool, end-first)
	for _, node := range a.nodes {
		last := rates.MinuteOf(node.SeenAt)
		if node.State == nodes.Running {
			last = end
		}
		for minute := max(first, rates.MinuteOf(node.StartedAt)); minute <= min(last, end-1); minute++ {
			ran[minute-first] = true
		}
	}
	return ran
}

func total(counts []rates.Count) (sum rates.Count) {
	for _, count := range counts {
		sum = sum.Plus(count)
	}
	return sum
}
