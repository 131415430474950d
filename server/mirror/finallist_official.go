package mirror

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// readOfficial reads the JSON that EHS hands over, whose onlinevoters has districts, which have parishes, which
// have arrays of personal codes. It reports false for any other file.
func (r *finalListReader) readOfficial(file *textfile.Text) (bool, error) {
	if !tabular.IsJSON(file) {
		return false, nil
	}
	decoder := json.NewDecoder(file.Reader())
	members, err := readMembers(decoder)
	if err != nil {
		return false, tabular.DescribeJSONError(file, decoder, err)
	}
	if !slices.ContainsFunc(members, jsonMember.holdsVoters) {
		return false, nil
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return false, problem.New(problem.FileUnreadable,
			"the file goes on after the final list; load one list at a time")
	}
	findElection := r.table().LabelFinder()
	for _, member := range members {
		if err := r.readMember(member, findElection); err != nil {
			return true, err
		}
	}
	return true, nil
}

type jsonMember struct {
	key   string
	value json.RawMessage
}

func (m jsonMember) holdsVoters() bool { return strings.EqualFold(m.key, "onlinevoters") }

// readMembers returns all members of an object, those with a repeated key too. It returns none for an array.
func readMembers(decoder *json.Decoder) ([]jsonMember, error) {
	token, err := decoder.Token()
	if err != nil || token != json.Delim('{') {
		return nil, err
	}
	var members []jsonMember
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		member := jsonMember{key: fmt.Sprint(key)}
		if err := decoder.Decode(&member.value); err != nil {
			return nil, err
		}
		members = append(members, member)
	}
	_, err = decoder.Token()
	return members, err
}

func (r *finalListReader) readMember(member jsonMember, findElection func(key string, value any)) error {
	decoder := json.NewDecoder(bytes.NewReader(member.value))
	decoder.UseNumber()
	if member.holdsVoters() {
		return r.readVoters(decoder, nil)
	}
	const maxItems = 100_000 // The other members only say which election the list is of.
	if err := strictjson.CheckItems(member.value, maxItems); err != nil {
		const format = "beside onlinevoters the file has a member that is too large: %v"
		return problem.New(problem.FileUnreadable, format, err)
	}
	var value any
	if err := decoder.Decode(&value); err != nil {
		return err
	}
	findElection(member.key, value)
	return nil
}

// readVoters reads the part of onlinevoters that is under a path of keys. It goes by tokens, so that a fault is
// reported with its place. It ignores errors of syntax, since [readMembers] has checked that.
func (r *finalListReader) readVoters(decoder *json.Decoder, path []string) error {
	const codesDepth = 2 // The path to an array of codes is a district and a parish.
	holdsCodes := len(path) == codesDepth
	want := json.Delim('{')
	if holdsCodes {
		want = '['
	}
	keys := append([]string{"onlinevoters"}, path...)
	place := problem.Mask(strings.Join(keys, "/"))
	opening, _ := decoder.Token()
	if opening != want {
		const format = "%.60s: want districts that hold parishes that hold arrays of personal codes"
		return problem.New(problem.FileUnreadable, format, place)
	}
	for row := int64(1); decoder.More(); row++ {
		token, _ := decoder.Token()
		if _, nested := token.(json.Delim); nested {
			return problem.New(problem.RowsInvalid, "%.60s: entry %d is not a personal code", place, row)
		}
		codeOrKey := fmt.Sprint(token)
		if holdsCodes {
			r.add(tabular.Clean(codeOrKey), row, place)
			continue
		}
		if err := r.readVoters(decoder, append(path, codeOrKey)); err != nil {
			return err
		}
	}
	_, err := decoder.Token()
	return err
}
