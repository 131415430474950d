package registers

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// Requester is an invented authority's AIS.
var Requester = egov.Requester{
	OVM:      "99999994",
	Agenda:   "X999",
	Activity: "XR1",
	AIS:      999001,
	Subject:  "Zkušební úřad",
	User:     "tester",
	Purpose:  "Zkouška",
}

// ICO returns the nth invented company's IČO, for n up to a million.
func ICO(n int) string {
	digits := fmt.Sprintf("9%06d", n%1_000_000)
	return digits + string(egov.ICOCheckDigit(digits))
}

// AIFO returns the nth invented person's AIFO.
func AIFO(n int) string { return hashedAIFO(fmt.Sprint("person ", n)) }

// RelativeOf returns the AIFO of the second person that ISSS's answers mention.
func RelativeOf(aifo string) string { return hashedAIFO("relative of " + aifo) }

func hashedAIFO(seed string) string {
	hash := sha256.Sum256([]byte(seed))
	return base64.StdEncoding.EncodeToString(hash[:17])
}

// Rows returns CSV with one column, which holds the subjects from first to last.
func Rows(column string, subject func(int) string, first, last int) string {
	var rows strings.Builder
	rows.WriteString(column + "\n")
	for n := first; n <= last; n++ {
		rows.WriteString(subject(n) + "\n")
	}
	return rows.String()
}
