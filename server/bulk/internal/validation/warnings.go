package validation

import (
	"fmt"
	"hash/maphash"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/words"
)

// maxExamples bounds the rows that a warning names.
const maxExamples = 5

// finding gathers the rows that share a trait, for one warning about them all.
type finding struct {
	count    int64
	examples []string
}

// add counts a row. The detail follows its number, and may be empty.
func (f *finding) add(row int64, detail string) {
	f.count++
	if len(f.examples) < maxExamples {
		f.examples = append(f.examples, strings.TrimSpace(fmt.Sprint("row ", row, " ", detail)))
	}
}

// String returns words such as "2 rows (row 3, row 8)".
func (f *finding) String() string {
	list := strings.Join(f.examples, ", ")
	if f.count > maxExamples {
		list += ", …"
	}
	if f.count == 1 {
		return list
	}
	return fmt.Sprintf("%s (%s)", words.Count(f.count, "row"), list)
}

// repeats finds the rows whose subject an earlier row has. It keeps a hash of each
// subject and not the subject itself, so that a million rows take little memory.
type repeats struct {
	finding
	seed     maphash.Seed
	firstRow map[uint64]int64
}

func newRepeats() *repeats { return &repeats{seed: maphash.MakeSeed(), firstRow: map[uint64]int64{}} }

func (r *repeats) note(row fais.Row) {
	subject := row.ICO + row.AIFO
	if subject == "" {
		// An offline check knows a person in an AIFO store only by the local number.
		subject = fmt.Sprint(row.LocalAIFO)
	}
	key := maphash.String(r.seed, subject)
	if first, repeated := r.firstRow[key]; repeated {
		r.add(row.Number, fmt.Sprint("as in row ", first))
	} else {
		r.firstRow[key] = row.Number
	}
}

// warnings returns what a person should look at in a request, though it is valid. None quotes a value.
func (c *checker) warnings() []string {
	var all []string
	warn := func(format string, args ...any) { all = append(all, fmt.Sprintf(format, args...)) }
	if c.File != nil {
		if rival := c.File.Rival(); rival != "" {
			warn("The rows have too few Czech letters to tell windows-1250 from %s. "+
				"If they were saved in that, name the encoding.", rival)
		}
	}
	if c.doubtfulValues.count > 0 {
		warn("A wrong encoding may have damaged the text in %s. Compare it with the original data.", &c.doubtfulValues)
	}
	if c.layout.IsCut() {
		warn("The rows have more than %d columns that no call uses. The further ones will not be in the result.",
			maxOtherColumns)
	}
	if c.cutValues.count > 0 {
		warn("A column that no call uses has too much text in %s. The result will have it cut.", &c.cutValues)
	}
	short := &c.zeros.short
	switch {
	case short.count > 0 && c.zeros.keptInRow != 0:
		warn("The IČO has fewer than 8 digits in %s, though row %d has its leading zeros. "+
			"If a digit is missing, another company is meant.", short, c.zeros.keptInRow)
	case short.count > 0:
		warn("The IČO has fewer than 8 digits in %s, and is given leading zeros.", short)
	}
	if c.repeated.count > 0 {
		warn("A subject is repeated in %s. Each row makes a call of its own.", &c.repeated.finding)
	}
	return all
}
