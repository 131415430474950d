// Package voters invents e-voters for the demo, the benchmark and the tests.
// All were born in the 1800s, and their surnames say "test" or "sample".
package voters

import (
	"fmt"
	"io"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

var (
	givenNames = []string{"MARI", "JÜRI", "TÕNU", "KÄRT", "ÜLLE", "JAAN", "ŽANNA", "SAŠA"}
	surnames   = []string{"NÄIDIS", "TESTIJA", "PROOV", "KATSE", "DEMO"}
	kovCodes   = []string{"0068", "0305", "0784", "0793", "0511", "0624", "0000"}
)

// people is how many distinct personal codes Vote can give.
const people = 2 * 100 * 12 * 28 * 1000

// Vote returns the nth vote, from 1, the same every time. Personal codes are
// scattered as real ones are, and every fiftieth vote repeats the voter before.
func Vote(n int64) evote.Vote {
	if n%50 == 0 {
		n--
	}
	// The stride shares no factor with people, so every code comes up before any is repeated.
	const stride = 41_532_017
	person := n * stride % people
	sexAndCentury := 1 + person%2
	year := person / 2 % 100
	month := 1 + person/200%12
	day := 1 + person/2400%28
	serial := person / 67200
	code := fmt.Sprintf("%d%02d%02d%02d%03d", sexAndCentury, year, month, day, serial)
	return evote.Vote{
		IDCode:    code + string(evote.CheckDigit(code)),
		VoterName: givenNames[n%int64(len(givenNames))] + " " + surnames[n%int64(len(surnames))],
		KOVCode:   kovCodes[n%int64(len(kovCodes))],
		District:  1 + n%12,
	}
}

// Votes returns the votes from first to last.
func Votes(first, last int64) []evote.Vote {
	votes := make([]evote.Vote, 0, last-first+1)
	for n := first; n <= last; n++ {
		votes = append(votes, Vote(n))
	}
	return votes
}

// Facts returns the votes from first to last, each with its n as its number.
func Facts(first, last int64) []evote.Fact {
	facts := make([]evote.Fact, 0, last-first+1)
	for n := first; n <= last; n++ {
		facts = append(facts, evote.Fact{SeqNo: n, Vote: Vote(n)})
	}
	return facts
}

// WriteCSV writes the votes from first to last as a file to import.
func WriteCSV(w io.Writer, first, last int64) error {
	if _, err := io.WriteString(w, "idcode,votername,kovcode,electoraldistrictid\n"); err != nil {
		return err
	}
	for n := first; n <= last; n++ {
		vote := Vote(n)
		_, err := fmt.Fprintf(w, "%s,%s,%s,%d\n", vote.IDCode, vote.VoterName, vote.KOVCode, vote.District)
		if err != nil {
			return err
		}
	}
	return nil
}
