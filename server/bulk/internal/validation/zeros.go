package validation

import (
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
)

// leadingZeros tells the IČOs that have lost their zeros from those that have lost another digit.
// The check digit cannot: one number in ten passes it. But a spreadsheet takes the zeros from
// a whole column, so a file in which one IČO has them has not lost any.
type leadingZeros struct {
	// keptInRow is the first row whose IČO begins with a zero, or 0 if there is none.
	keptInRow int64
	// short has the rows whose IČO has fewer than 8 digits.
	short finding
}

// noteZeros is given the subject of each row in the formal step, so that all are known in the substantive one.
func (c *checker) noteZeros(row int64, subject string) {
	digits, err := egov.ICODigits(subject)
	if err == nil && c.zeros.keptInRow == 0 && strings.HasPrefix(digits, "0") {
		c.zeros.keptInRow = row
	}
}

// checkZeros looks at a valid IČO as it was written. A write to another company cannot be taken back, so it
// is refused on suspicion. A read is only warned of, since a file that was joined from two may be sound.
func (c *checker) checkZeros(row *fais.Row, subject string) {
	digits, err := egov.ICODigits(subject)
	if err != nil || len(digits) == egov.ICOLength {
		return
	}
	c.zeros.short.add(row.Number, "")
	if c.Write && c.zeros.keptInRow != 0 {
		const format = "the IČO has fewer than 8 digits, though row %d has its leading zeros, " +
			"so a digit may be missing; write all 8"
		c.rejectSubject(row, "bad_ico", format, c.zeros.keptInRow)
	}
}
