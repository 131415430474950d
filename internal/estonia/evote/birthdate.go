package evote

import (
	"errors"
	"strconv"
	"time"
)

// CheckBirthDate demands a personal code that somebody can have: its first
// digit, 1 to 8, gives the century, and the next six are a real date.
func CheckBirthDate(code string) error {
	if err := CheckIDCode(code); err != nil {
		return err
	}
	if code[0] < '1' || code[0] > '8' {
		return errors.New("nobody can have this code: its first digit is not 1 to 8")
	}
	// Each century, from the 1800s on, has one digit for men and one for women.
	century := 18 + int(code[0]-'1')/2
	birthDate := strconv.Itoa(century) + code[1:7]
	if _, err := time.Parse("20060102", birthDate); err != nil {
		return errors.New("nobody can have this code: its digits 2 to 7 are not a date")
	}
	return nil
}

// DoubtIDCode returns why a code that passed [CheckIDCode] is probably mistyped, or nil.
func DoubtIDCode(code string) error {
	if err := CheckBirthDate(code); err != nil {
		return err
	}
	if !HasValidCheckDigit(code) {
		return errors.New("the check digit is wrong")
	}
	return nil
}
