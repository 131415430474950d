package console

import "time"

// Present tells the charts of this request the figures that its page shows. A chart then ends at that figure,
// and not at its last sample, so that the two never differ.
func (r *Request) Present(figures Samples) { r.present = figures }

// pointsOf returns the samples of a series, followed by its present figure if the page has told it.
func (r *Request) pointsOf(series Series) []point {
	points := r.section.history.points(series)
	if value, told := r.present[series]; told {
		points = append(points, point{at: time.Now(), value: value})
	}
	return points
}
