// Package duration reads the lengths of time that users write, in the configuration and in flags.
package duration

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// Day is what the unit d stands for. It is 24 hours even when the clocks change.
const Day = 24 * time.Hour

var (
	// term matches one number with its unit.
	term = regexp.MustCompile(`(\d+\.?\d*|\.\d+)(ns|us|µs|μs|ms|s|m|h|d)`)
	// syntax matches a whole duration. As in Go, only a plain 0 needs no unit.
	syntax = regexp.MustCompile(`^[-+]?(0|(` + term.String() + `)+)$`)
)

// Parse reads a duration in Go's units or in days, such as 500ms, 2h, 90d, 1d12h or 1.5d. It refuses a negative one.
func Parse(text string) (time.Duration, error) {
	trimmed := strings.TrimSpace(text)
	if !syntax.MatchString(trimmed) {
		return 0, fmt.Errorf("%q is not a duration; write it with a unit, as in 500ms, 10s, 5m, 2h or 30d", text)
	}
	var total time.Duration
	for _, match := range term.FindAllStringSubmatch(trimmed, -1) {
		length, fits := parseTerm(match[1], match[2])
		if !fits || length > math.MaxInt64-total {
			return 0, fmt.Errorf("%q is too long; a duration is at most 292 years", text)
		}
		total += length
	}
	if total > 0 && strings.HasPrefix(trimmed, "-") {
		return 0, fmt.Errorf("%q is not a duration, as it is negative; leave out the minus", text)
	}
	return total, nil
}

// parseTerm returns the length of a well-formed term, unless that overflows.
func parseTerm(number, unit string) (length time.Duration, fits bool) {
	if unit != "d" {
		length, err := time.ParseDuration(number + unit)
		return length, err == nil
	}
	const hoursPerDay = 24
	asHours, err := time.ParseDuration(number + "h")
	return asHours * hoursPerDay, err == nil && asHours <= math.MaxInt64/hoursPerDay
}

// Flag returns the value of a flag that stores a duration in target. What target holds now is the flag's default.
func Flag(target *time.Duration) pflag.Value { return (*flagValue)(target) }

type flagValue time.Duration

// Set parses the flag's argument.
func (v *flagValue) Set(text string) error {
	length, err := Parse(text)
	if err != nil {
		return err
	}
	*v = flagValue(length)
	return nil
}

// String writes whole days as days, and zero as "0", for which the help shows no default.
func (v *flagValue) String() string {
	length := time.Duration(*v)
	switch {
	case length == 0:
		return "0"
	case length%Day == 0:
		return fmt.Sprintf("%dd", int64(length/Day))
	}
	return length.String()
}

// Type names the argument in the help.
func (*flagValue) Type() string { return "duration" }
