// Package evote is what both sides of the running list agree on: facts, their
// limits and their running hash.
package evote

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits of a vote that Roadside records itself.
const (
	MaxNameLength = 200
	MaxDistrict   = 9999
)

// KOVForeign stands in place of the EHAK code for a voter who lives abroad.
const KOVForeign = "FOREIGN"

// Vote says that somebody e-voted. It has no time, which would help vote buying.
type Vote struct {
	IDCode    string
	VoterName string
	KOVCode   string
	District  int64
}

// Fact is a vote with its place in an election's list.
type Fact struct {
	SeqNo int64
	Vote
}

// CheckIDCode demands the form of a personal code, but not its check digit:
// the specification's own examples fail that.
func CheckIDCode(code string) error {
	if len(code) != 11 || !IsDigits(code) {
		return fmt.Errorf("want 11 digits, got %d characters", utf8.RuneCountInString(code))
	}
	return nil
}

// CheckDigit returns the digit that should follow the first ten of a personal code. It is their weighted sum
// modulo 11. If that is 10, a second set of weights is tried, and if it is 10 again, the digit is 0.
func CheckDigit(code string) byte {
	for _, firstWeight := range []int{1, 3} {
		sum := 0
		for i := range 10 {
			weight := (firstWeight+i-1)%9 + 1 // The weights count up to 9, and then start again at 1.
			sum += int(code[i]-'0') * weight
		}
		if sum%11 < 10 {
			return "0123456789"[sum%11]
		}
	}
	return '0'
}

// HasValidCheckDigit reports whether the last digit is right. The code must have passed [CheckIDCode].
func HasValidCheckDigit(code string) bool { return code[10] == CheckDigit(code) }

// CheckName demands a name that is short, on one line, and not garbled.
func CheckName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return errors.New("is empty")
	case utf8.RuneCountInString(name) > MaxNameLength:
		return fmt.Errorf("is longer than %d characters", MaxNameLength)
	case strings.ContainsRune(name, utf8.RuneError):
		return errors.New("has a letter that was lost in a wrong encoding")
	case strings.ContainsFunc(name, isControlOrLineBreak):
		return errors.New("has a line break or another control character")
	}
	return nil
}

func isControlOrLineBreak(r rune) bool {
	const (
		lineSeparator      = '\u2028'
		paragraphSeparator = '\u2029'
	)
	return unicode.IsControl(r) || r == lineSeparator || r == paragraphSeparator
}

// CheckKOVCode demands an EHAK code or [KOVForeign].
func CheckKOVCode(code string) error {
	if code != KOVForeign && (len(code) != 4 || !IsDigits(code)) {
		return errors.New("want four digits, or FOREIGN for a voter abroad")
	}
	return nil
}

// CheckDistrict demands a plausible district number.
func CheckDistrict(district int64) error {
	if district < 0 || district > MaxDistrict {
		return fmt.Errorf("want a number from 0 to %d", MaxDistrict)
	}
	return nil
}

// CheckCopy is the least that is asked of a vote that another system numbered.
// Such a fact cannot be mended, and refusing one halts the list until an operator
// skips it. So an empty name or an odd KOV code is copied as it is.
func (v Vote) CheckCopy() error {
	if err := CheckIDCode(v.IDCode); err != nil {
		return fmt.Errorf("personal code: %w", err)
	}
	if strings.ContainsRune(v.VoterName, 0) || strings.ContainsRune(v.KOVCode, 0) {
		return errors.New("it holds a NUL character, which PostgreSQL cannot store")
	}
	if v.District < 0 {
		return errors.New("the district number is negative")
	}
	return nil
}

// IsDigits reports whether s is one or more ASCII digits.
func IsDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}
