package tabular

import (
	"cmp"
	"errors"
	"regexp"
	"strconv"
	"strings"
)

var (
	scientific = regexp.MustCompile(`^([0-9]+)(?:[.,]([0-9]+))?[eE]([+-]?[0-9]+)$`)
	// zeroFraction stops at two zeros, because 1,000 could as well be a thousand.
	zeroFraction = regexp.MustCompile(`^([0-9]+)[.,]00?$`)
	grouped      = regexp.MustCompile(`^[0-9]{1,3}(([ \x{a0}\x{202f}'][0-9]{3})+|(,[0-9]{3}){2,}|(\.[0-9]{3}){2,})$`)
)

// Digits returns the digits of a code or a whole number, undoing what a
// spreadsheet can do to one without loss: 4.0, 12 345 678, '0068, 1.2345678E+7.
func Digits(cell string) (string, error) {
	cell = strings.TrimPrefix(cell, "'")
	isDigit := func(r rune) bool { return r >= '0' && r <= '9' }
	switch {
	case cell == "":
		return "", errors.New("is empty")
	case strings.TrimFunc(cell, isDigit) == "":
		return cell, nil
	case scientific.MatchString(cell):
		return expandExponent(cell)
	case zeroFraction.MatchString(cell):
		return zeroFraction.ReplaceAllString(cell, "$1"), nil
	case grouped.MatchString(cell):
		groups := strings.FieldsFunc(cell, func(r rune) bool { return !isDigit(r) })
		return strings.Join(groups, ""), nil
	}
	return "", errors.New("want digits only")
}

// expandExponent reads scientific notation that shows every digit. Zeros that it
// would have to add may stand for digits that a spreadsheet dropped.
func expandExponent(cell string) (string, error) {
	parts := scientific.FindStringSubmatch(cell)
	whole := parts[1]
	fraction := parts[2]
	exponent, err := strconv.Atoi(parts[3])
	if err != nil || exponent > len(fraction) {
		return "", errors.New("is in scientific notation (like 1.23E+10): a spreadsheet took it for a number " +
			"and dropped digits; format the column as text and export it again from the original data")
	}
	if exponent < 0 || strings.Trim(fraction[exponent:], "0") != "" {
		return "", errors.New("want digits only")
	}
	digits := strings.TrimLeft(whole+fraction[:exponent], "0")
	return cmp.Or(digits, "0"), nil
}

// PadCode restores the leading zeros that a spreadsheet took from a code.
func PadCode(digits string, width int) string {
	return strings.Repeat("0", max(0, width-len(digits))) + digits
}

// These match the start of a formula after a semicolon or a tab, where a spreadsheet may begin a cell whatever the
// file's own separator is. Like [looksLikeFormula], they see past apostrophes.
var (
	innerFormula   = regexp.MustCompile(`([;\t])(['" ]*[=+@-])`)
	protectedInner = regexp.MustCompile(`([;\t])'(['" ]*[=+@-])`)
)

// Protect keeps a spreadsheet from running a cell of comma-separated CSV, or a part of it, as a formula.
// It puts an apostrophe before each, which [Rows] takes off again.
func Protect(cell string) string {
	if strings.ContainsAny(cell, ";\t") {
		cell = innerFormula.ReplaceAllString(cell, "$1'$2")
	}
	return ProtectStart(cell)
}

// ProtectStart is [Protect] for the start of a cell only.
func ProtectStart(cell string) string {
	if looksLikeFormula(cell) {
		return "'" + cell
	}
	return cell
}

func unprotect(cell string) string {
	if strings.Contains(cell, "'") {
		cell = protectedInner.ReplaceAllString(cell, "$1$2")
	}
	if rest, ok := strings.CutPrefix(cell, "'"); ok && looksLikeFormula(rest) {
		return rest
	}
	// ="0068" is the usual way to make a spreadsheet keep leading zeros.
	if quoted, ok := strings.CutPrefix(cell, `="`); ok {
		text, rest, closed := strings.Cut(quoted, `"`)
		if closed && text != "" && rest == "" {
			return text
		}
	}
	return cell
}

// looksLikeFormula sees past apostrophes, so that protection can be undone exactly.
func looksLikeFormula(cell string) bool {
	cell = strings.TrimLeft(cell, "' ")
	return cell != "" && strings.ContainsRune("=+-@\t\r\n", rune(cell[0]))
}
