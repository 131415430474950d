package evote

import (
	"regexp"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/tabular"
)

// ElectionHeadings are the headings and JSON keys under which a file names its election.
var ElectionHeadings = []string{
	"election", "election name", "election id", "election code",
	"valimised", "valimine", "valimiste nimi", "valimiste nimetus", "valimiste kood", "valimiste tunnus",
	"valimiste id", "valimiste identifikaator", "valimise nimi", "valimise kood", "valimise tunnus", "valimise id",
	"valimissündmus", "valimissündmuse nimi", "valimissündmuse kood", "valimissündmuse id",
	"valimissündmuse identifikaator", "valimissündmuse lühinimi",
}

// LooksLikeIDCode reports whether a cell holds a personal code, however a spreadsheet wrote it.
func LooksLikeIDCode(cell string) bool {
	digits, err := tabular.Digits(cell)
	return err == nil && CheckIDCode(digits) == nil
}

// electionInText matches the usual ids: the kind of election, its year, and perhaps a round.
var electionInText = regexp.MustCompile(`(?i)(?:^|[^\pL\pN])` + // The id does not start inside a word.
	`(RK|KOV|EP|RH)(?: valimised)?` + // Group 1 is the kind.
	`([ _-]?20[0-9]{2}(?:_[0-9E]\b|_[0-9E]_[0-9]\b)?)` + // Group 2 is the year and the round.
	`(?:$|[^0-9])`)

// keyAndID matches a line such as "Valimised: PROOV_1". The digit or underscore tells an id from a word.
var keyAndID = regexp.MustCompile(`^(.+?)[\s:=,;]+(\pL+[_\pN][\pL\pN_-]*)[\s,;]*$`)

// declaredElection returns the id that follows one of the [ElectionHeadings], whatever its form.
func declaredElection(text string) (id string, found bool) {
	match := keyAndID.FindStringSubmatch(text)
	if match == nil {
		return "", false
	}
	key := tabular.Fold(match[1])
	isKey := func(heading string) bool { return tabular.Fold(heading) == key }
	return match[2], slices.ContainsFunc(ElectionHeadings, isKey)
}

// OtherElectionIn returns the election that free text, such as a title, names
// in place of the given one. Text that names both is taken to be about the given one.
func OtherElectionIn(text, election string) (other string, found bool) {
	declared, isDeclared := declaredElection(text)
	if isDeclared && !strings.Contains(tabular.Fold(election), tabular.Fold(declared)) {
		return declared, true
	}
	if !electionInText.MatchString(election) {
		return "", false // An id of another form cannot be compared.
	}
	for _, match := range electionInText.FindAllStringSubmatch(text, -1) {
		other = match[1] + match[2]
		// A title may leave out the end of the id, as RK 2023 does for RK_2023_E_2.
		if strings.Contains(tabular.Fold(election), tabular.Fold(other)) {
			return "", false
		}
	}
	return other, other != ""
}
