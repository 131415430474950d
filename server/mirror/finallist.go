package mirror

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/tabular"
	"github.com/roadside-xroad/roadside/internal/textfile"
)

// MaxFinalListBytes bounds an upload.
const MaxFinalListBytes = 64 << 20

// FinalList is a checked final list (e-hääletanute lõplik nimekiri).
type FinalList struct {
	election string
	// idCodes are sorted and distinct.
	idCodes []string
}

// ReceiveFinalList is [ReadFinalList] for an upload.
func ReceiveFinalList(upload io.Reader, election string) (FinalList, error) {
	file, err := textfile.Read(upload, textfile.Options{Lossy: true}) // Only its digits matter.
	if err != nil {
		return FinalList{}, err
	}
	return ReadFinalList(file, election)
}

// ReadFinalList reads the file that EHS hands over, or a table with an idcode
// column. election may be empty if the file names one; if both do, they must agree.
func ReadFinalList(file *textfile.Text, election string) (FinalList, error) {
	if err := refuseRepeatedKeys(file); err != nil {
		return FinalList{}, err
	}
	reader := finalListReader{}
	official, err := reader.readOfficial(file)
	if err == nil && !official {
		err = reader.readTable(file)
	}
	if err == nil {
		err = reader.faults.Err("the final list was not loaded")
	}
	switch {
	case err != nil:
		return FinalList{}, err
	case election == "" && reader.election == "":
		return FinalList{}, problem.New(problem.BadRequest, "the file does not name its election: pass --election")
	case election != "" && reader.election != "" && election != reader.election:
		return FinalList{}, problem.New(problem.BadRequest, "the file is the final list of %.100q, not of %s", reader.election, election)
	case len(reader.idCodes) == 0:
		return FinalList{}, problem.New(problem.BadRequest, "the file names no voter, and loading it would void every e-vote")
	}
	slices.Sort(reader.idCodes)
	return FinalList{election: cmp.Or(election, reader.election), idCodes: slices.Compact(reader.idCodes)}, nil
}

type finalListReader struct {
	election string
	idCodes  []string
	faults   problem.Findings
}

func (r *finalListReader) add(cell string, row int64, field string) {
	code, err := tabular.Digits(cell)
	if err == nil {
		err = evote.CheckIDCode(code)
	}
	if err != nil {
		r.faults.Add(problem.Detail{Row: row, Field: field, Message: err.Error()})
		return
	}
	r.idCodes = append(r.idCodes, code)
}

// readOfficial reads district → parish → personal codes, and reports false for any other file.
func (r *finalListReader) readOfficial(file *textfile.Text) (bool, error) {
	if !tabular.IsJSON(file) {
		return false, nil
	}
	var document struct {
		Election     string          `json:"election"`
		OnlineVoters json.RawMessage `json:"onlinevoters"`
	}
	decoder := json.NewDecoder(file.Reader())
	err := decoder.Decode(&document)
	if _, otherShape := errors.AsType[*json.UnmarshalTypeError](err); otherShape || (err == nil && document.OnlineVoters == nil) {
		return false, nil
	} else if err != nil {
		return false, tabular.DescribeJSONError(file, decoder, err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return false, problem.New(problem.BadRequest, "the file goes on after the final list; load one list at a time")
	}
	r.election = strings.TrimSpace(document.Election)
	voters := json.NewDecoder(bytes.NewReader(document.OnlineVoters))
	voters.UseNumber()
	return true, r.walk(voters, nil)
}

// walk goes by tokens, so that a fault is reported with its place.
func (r *finalListReader) walk(decoder *json.Decoder, path []string) error {
	const codesDepth = 2
	want := json.Delim('{')
	if len(path) == codesDepth {
		want = '['
	}
	place := problem.Mask(strings.Join(append([]string{"onlinevoters"}, path...), "/"))
	if token, _ := decoder.Token(); token != want { // The syntax has been checked.
		return problem.New(problem.BadRequest, "%.60s: want districts that hold parishes that hold arrays of personal codes", place)
	}
	for row := int64(1); decoder.More(); row++ {
		token, _ := decoder.Token()
		if _, nested := token.(json.Delim); nested {
			return problem.New(problem.BadRequest, "%.60s: entry %d is not a personal code", place, row)
		}
		if len(path) == codesDepth {
			r.add(tabular.Clean(fmt.Sprint(token)), row, place)
		} else if err := r.walk(decoder, append(path, fmt.Sprint(token))); err != nil {
			return err
		}
	}
	_, err := decoder.Token()
	return err
}

func (r *finalListReader) readTable(file *textfile.Text) error {
	columns := []tabular.Column{{Name: "idcode", Aliases: []string{"isikukood"}}, {Name: "election", Aliases: []string{"electionname"}, Optional: true}}
	elections := map[string]bool{}
	for row, err := range tabular.Rows(file, columns) {
		if unreadable, ok := tabular.Unreadable(err); ok {
			return problem.New(problem.BadRequest, "the file is neither a final list (JSON with election and onlinevoters) nor a table of personal codes: %s", unreadable)
		} else if err != nil {
			return err
		}
		r.add(row.Cells[0], row.Number, columns[0].Name)
		if row.Cells[1] != "" {
			r.election, elections[row.Cells[1]] = row.Cells[1], true
		}
	}
	if len(elections) > 1 {
		return problem.New(problem.BadRequest, "the file mixes %d elections", len(elections))
	}
	return nil
}
