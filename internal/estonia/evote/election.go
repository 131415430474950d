package evote

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/internal/problem"
)

const maxElectionNameBytes = 100

// CheckElectionName demands only what a path through X-Road can carry. Real ids
// (RK_2023, RH_2021_2, RK2030) follow no single grammar.
func CheckElectionName(name string) error {
	switch {
	case name == "":
		return errors.New("an election id cannot be empty")
	case len(name) > maxElectionNameBytes:
		return fmt.Errorf("an election id has at most %d bytes", maxElectionNameBytes)
	case name == "." || strings.Contains(name, "..") || strings.ContainsFunc(name, isUnsafeInPath):
		const advice = "keep to letters, digits, _ and -, as in RK_2023"
		return fmt.Errorf("election id %q is not safe in an X-Road path: %s", name, advice)
	}
	return nil
}

func isUnsafeInPath(r rune) bool {
	const reserved = "/\\?#%;\"<>[]^`{|}"
	return !unicode.IsGraphic(r) || unicode.IsSpace(r) || r == utf8.RuneError || strings.ContainsRune(reserved, r)
}

// AreSpellings reports whether two election ids differ at most in letter case and punctuation.
func AreSpellings(a, b string) bool {
	fold := func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToUpper(r)
	}
	return strings.Map(fold, a) == strings.Map(fold, b)
}

// UnknownElection is the problem for a name that no stored election has.
func UnknownElection(name string) *problem.Error {
	if CheckElectionName(name) != nil {
		return problem.New(problem.ElectionUnknown, "no election can have that id").At("electionId")
	}
	return problem.New(problem.ElectionUnknown, "election %s is unknown", name).At("electionId")
}

// PurgedElection is the problem for an election whose data has been erased.
func PurgedElection(name string) *problem.Error {
	return problem.New(problem.ElectionGone, "election %s has been purged", name).At("electionId")
}
