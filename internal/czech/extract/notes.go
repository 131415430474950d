package extract

// Note is a remark on a document, with a stable code and a Czech text.
type Note struct {
	Code NoteCode `xml:"code,attr"`
	Text string   `xml:",chardata"`
}

// NoteCode says what a note is about.
type NoteCode string

// The notes.
const (
	// PeriodShortened says that the period is less than the form asked for.
	PeriodShortened NoteCode = "period_shortened"
	// PeriodChangedByRegister says that ROS has answered for less than the period, without saying for how much.
	PeriodChangedByRegister NoteCode = "period_changed_by_register"
	// NoVoterList is on every list of residents.
	NoVoterList NoteCode = "no_voter_list"
)

var noteTexts = map[NoteCode]string{
	PeriodShortened: "Požadované období jsme zkrátili na dobu, za kterou lze záznam vydat.",
	PeriodChangedByRegister: "Registr osob období zkrátil na dobu, za kterou záznamy vydává. " +
		"Nejstarší část uvedeného období proto může chybět.",
	NoVoterList: "Tento přehled není seznamem voličů podle zákona. Základní registry nevedou překážky výkonu " +
		"volebního práva ani zápisy voličů, kteří nejsou občany České republiky.",
}

func note(code NoteCode) Note { return Note{Code: code, Text: noteTexts[code]} }
