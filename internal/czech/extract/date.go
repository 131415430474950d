package extract

import (
	"sync"
	"time"
	_ "time/tzdata" // The products have Czech time on any machine.
)

// Date is a day in Czech time, written as 2026-01-31. Valid dates compare as strings do.
type Date string

var prague = sync.OnceValue(func() *time.Location {
	zone, _ := time.LoadLocation("Europe/Prague") // The zones are built in.
	return zone
})

// DateOf returns the Czech day of a moment.
func DateOf(t time.Time) Date { return Date(t.In(prague()).Format(time.DateOnly)) }

// Valid reports whether the date is one of the calendar.
func (d Date) Valid() bool {
	_, err := time.Parse(time.DateOnly, string(d))
	return err == nil
}

// czechTime returns a moment as documents have it: in Czech time, to the second.
func czechTime(t time.Time) time.Time { return t.In(prague()).Truncate(time.Second) }

// start returns the first moment of a valid date.
func (d Date) start() time.Time {
	midnight, _ := time.ParseInLocation(time.DateOnly, string(d), prague())
	return midnight
}

// addMonths counts as Czech law does: where the month has no such day, its last day takes its place.
func (d Date) addMonths(months int) Date {
	start := d.start()
	moved := start.AddDate(0, months, 0)
	if moved.Day() != start.Day() {
		moved = moved.AddDate(0, 0, -moved.Day())
	}
	return DateOf(moved)
}
