package evote

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxElectionNameBytes = 100

// CheckElectionName demands only what a path through X-Road can carry. Real ids
// (RK_2023, RH_2021_2, RK2030) follow no single grammar.
func CheckElectionName(name string) error {
	unsafe := func(r rune) bool {
		return !unicode.IsGraphic(r) || unicode.IsSpace(r) || r == utf8.RuneError || strings.ContainsRune("/\\?#%;\"<>[]^`{|}", r)
	}
	switch {
	case name == "":
		return errors.New("an election id cannot be empty")
	case len(name) > maxElectionNameBytes:
		return fmt.Errorf("an election id has at most %d bytes", maxElectionNameBytes)
	case name == "." || strings.Contains(name, "..") || strings.ContainsFunc(name, unsafe):
		return fmt.Errorf("election id %q is not safe in an X-Road path: keep to letters, digits, _ and -, as in RK_2023", name)
	}
	return nil
}

// CopyState says how a copy of a list stands to its source. It describes both
// the mirror's copy of a provider and a provider's copy of a collector.
type CopyState string

// The states of a copy.
const (
	// Starting has not heard from the source yet.
	Starting CopyState = "starting"
	// Following held all that the source had, when it last asked.
	Following CopyState = "following"
	// Behind lacks facts that the source counts but does not hand out yet.
	Behind CopyState = "behind"
	// Failing cannot reach the source, or cannot use its answers.
	Failing CopyState = "failing"
	// Stopped is contradicted by the source, and waits for an operator.
	Stopped CopyState = "stopped"
	// Ended is no longer offered by the source.
	Ended CopyState = "ended"
	// Purged has been erased.
	Purged CopyState = "purged"
)
