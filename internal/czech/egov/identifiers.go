package egov

import (
	"encoding/base64"
	"errors"
	"regexp"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/tabular"
)

const aifoBytes = 17

// ICOLength is the number of digits in an IČO, with its leading zeros.
const ICOLength = 8

// IsAIFO reports whether s has the form of an AIFO: 17 bytes in base64. What is inside is opaque.
func IsAIFO(s string) bool {
	if len(s) != base64.StdEncoding.EncodedLen(aifoBytes) {
		return false
	}
	raw, err := base64.StdEncoding.Strict().DecodeString(s)
	return err == nil && len(raw) == aifoBytes
}

var aifoShape = regexp.MustCompile(`[A-Za-z0-9+/]{23}=`)

// MaskAIFOs puts *** in the place of each AIFO in a text, and leaves all else as it is.
func MaskAIFOs(text string) string {
	if !strings.Contains(text, "=") {
		return text
	}
	return aifoShape.ReplaceAllStringFunc(text, func(match string) string {
		if IsAIFO(match) {
			return "***"
		}
		return match
	})
}

// ICODigits returns the digits of an IČO as it is written, with only those leading zeros that it has.
func ICODigits(s string) (string, error) { return tabular.Digits(strings.ReplaceAll(s, " ", "")) }

// ParseICO returns an IČO with its eight digits. Leading zeros may have been
// lost, in a spreadsheet or on eGON, where it is an integer.
func ParseICO(s string) (string, error) {
	digits, err := ICODigits(s)
	if err != nil {
		return "", err
	}
	ico := tabular.PadCode(digits, ICOLength)
	if len(ico) > ICOLength {
		return "", errors.New("an IČO has at most 8 digits")
	}
	if ico[7] != ICOCheckDigit(ico) {
		return "", errors.New("the IČO's check digit is wrong")
	}
	return ico, nil
}

// ICOCheckDigit returns the digit that should follow the first seven.
func ICOCheckDigit(ico string) byte {
	sum := 0
	for i := range 7 {
		sum += int(ico[i]-'0') * (8 - i)
	}
	return "0123456789"[(11-sum%11)%10]
}

// RestoreOVM gives an OVM's code back the leading zeros that a spreadsheet took.
// Most such codes are IČOs, but not all: those of SPUU look like 27085031.9999.
func RestoreOVM(code string) string {
	if digits, err := tabular.Digits(code); err == nil {
		return tabular.PadCode(digits, ICOLength)
	}
	return code
}
