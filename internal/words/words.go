// Package words puts numbers into the sentences that people read.
package words

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Count returns "1 fact" or "2 facts".
func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Numbers returns "number 7" or "numbers 7, 9", and cuts a long list short.
func Numbers(numbers []int64) string {
	const maxShown = 20
	var shown []string
	for _, number := range numbers[:min(len(numbers), maxShown)] {
		shown = append(shown, strconv.FormatInt(number, 10))
	}
	list := strings.Join(shown, ", ")
	switch {
	case len(numbers) == 1:
		return "number " + list
	case len(numbers) > maxShown:
		return fmt.Sprintf("numbers %s and %d more", list, len(numbers)-maxShown)
	}
	return "numbers " + list
}

// Ago returns "1m30s ago", or "never" for the zero time.
func Ago(then, now time.Time) string {
	if then.IsZero() {
		return "never"
	}
	return max(0, now.Sub(then)).Round(time.Second).String() + " ago"
}
