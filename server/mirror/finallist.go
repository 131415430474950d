package mirror

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// MaxFinalListBytes bounds an upload.
const MaxFinalListBytes = 64 << 20

// FinalList is a checked final list (e-hääletanute lõplik nimekiri).
type FinalList struct {
	election string
	// nameInFile is what the file calls the election, if that is not its id.
	nameInFile string
	// idCodes are sorted and distinct.
	idCodes  []string
	warnings problem.Findings
}

// For returns the list as that of an election which the file calls otherwise.
func (l FinalList) For(election string) FinalList {
	name := cmp.Or(l.nameInFile, l.election)
	l.election = election
	l.nameInFile = ""
	if name != election {
		l.nameInFile = name
	}
	return l
}

// Table returns the list's voters in a form that [ReadFinalList] reads.
func (l FinalList) Table() string { return "idcode\n" + strings.Join(l.idCodes, "\n") + "\n" }

// ReceiveFinalList is [ReadFinalList] for an upload.
func ReceiveFinalList(upload io.Reader, election string) (FinalList, error) {
	// Only the file's digits and headings matter, so a letter that cannot be decoded does no harm.
	file, err := textfile.Read(upload, textfile.Options{CodePages: textfile.Estonian, Lossy: true})
	if err != nil {
		return FinalList{}, err
	}
	return ReadFinalList(file, election)
}

// ReadFinalList reads the file that EHS hands over, or a table with an idcode
// column. election may be empty if the file names one; if both do, they must agree
// but for letter case and punctuation.
func ReadFinalList(file *textfile.Text, election string) (FinalList, error) {
	if err := refuseRepeatedKeys(file); err != nil {
		return FinalList{}, err
	}
	reader := finalListReader{}
	if err := reader.read(file); err != nil {
		return FinalList{}, err
	}
	election, err := reader.chooseElection(election)
	if err != nil {
		return FinalList{}, err
	}
	if len(reader.idCodes) == 0 {
		return FinalList{}, problem.New(problem.FinalListEmpty,
			"the file names no voter, and loading it would void every e-vote")
	}
	slices.Sort(reader.idCodes)
	list := FinalList{
		election: cmp.Or(reader.election, election),
		idCodes:  slices.Compact(reader.idCodes),
		warnings: reader.warnings,
	}
	return list.For(election), nil
}

// finalListReader gathers a file's personal codes, and whatever the file says about its election. It goes on
// after a bad code, so that one refusal can list them all.
type finalListReader struct {
	// election is the first that the file names, and otherElection the first that differs from it.
	election, otherElection string
	// titles are the lines above a table's header, and the name of its sheet.
	titles   []string
	idCodes  []string
	faults   problem.Findings
	warnings problem.Findings
}

// read takes the file as the official JSON if it has that form, and otherwise as a table.
func (r *finalListReader) read(file *textfile.Text) error {
	isOfficial, err := r.readOfficial(file)
	if err != nil {
		return err
	}
	if !isOfficial {
		if err := r.readTable(file); err != nil {
			return err
		}
	}
	return r.faults.Err("the final list was not loaded")
}

// chooseElection returns the list's election, given the one that was asked for, if any.
func (r *finalListReader) chooseElection(asked string) (string, error) {
	const wrongList = "the file is the final list of %.100q, not of %s; " +
		"if that is the same election, give its name in the file"
	election := cmp.Or(asked, r.election)
	switch {
	case election == "":
		return "", problem.New(problem.FinalListMismatch, "the file does not name its election: pass --election")
	case r.otherElection != "":
		return "", problem.New(problem.FinalListMismatch, "the file mixes 2 elections or more: %.100q and %.100q",
			r.election, r.otherElection)
	case r.election != "" && !evote.AreSpellings(r.election, election):
		return "", problem.New(problem.FinalListMismatch, wrongList, r.election, election)
	}
	for _, title := range r.titles {
		if other, found := evote.OtherElectionIn(title, election); found {
			return "", problem.New(problem.FinalListMismatch, wrongList, other, election)
		}
	}
	return election, nil
}

// table has no Warn, so a workbook that hides rows is refused: this list decides who has e-voted.
func (r *finalListReader) table() tabular.Table {
	return tabular.Table{
		Columns: []tabular.Column{{
			Name:      "idcode",
			Aliases:   []string{"isikukood"},
			Fallbacks: []string{"valija isikukood"},
			Recognize: evote.LooksLikeIDCode,
		}},
		Labels:  evote.ElectionHeadings,
		OnLabel: r.noteElection,
		OnTitle: func(_ int64, title string) { r.titles = append(r.titles, title) },
	}
}

func (r *finalListReader) noteElection(_ int64, name string) {
	r.election = cmp.Or(r.election, name)
	if name != r.election {
		r.otherElection = cmp.Or(r.otherElection, name)
	}
}

// add takes a cell's personal code, or notes its fault.
func (r *finalListReader) add(cell string, row int64, field string) {
	code, err := readIDCode(cell)
	if err != nil {
		r.faults.Add(problem.Detail{Row: row, Field: field, Message: err.Error()})
		return
	}
	if err := evote.CheckBirthDate(code); err != nil {
		r.warnings.Add(problem.Detail{Row: row, Field: field, Message: err.Error()})
	}
	r.idCodes = append(r.idCodes, code)
}

func readIDCode(cell string) (string, error) {
	code, err := tabular.Digits(cell)
	if err != nil {
		return "", err
	}
	return code, evote.CheckIDCode(code)
}

func (r *finalListReader) readTable(file *textfile.Text) error {
	for row, err := range r.table().Rows(file) {
		if unreadable, ok := tabular.Unreadable(err); ok {
			return problem.New(problem.FileUnreadable, "the file is neither a final list (JSON with election and "+
				"onlinevoters) nor a table of personal codes: %s", unreadable)
		}
		if err != nil {
			return err
		}
		r.add(row.Cells[0], row.Number, "idcode")
	}
	return nil
}
