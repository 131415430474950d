package mirror

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/segmentio/encoding/json"

	"github.com/roadside-xroad/roadside/internal/evote"
)

// These types read every published spelling of the running list: draft 0.2's
// examples and its OpenAPI file, draft 0.4's prose, and the live dialect. Keys
// match in any letter case, which covers most of the differences.

var errNotWhole = errors.New("a number is not a whole number")

// unmarshal uses a decoder that takes a fifth off a sync's time. Its errors
// quote the input, which is personal data, so they are worded anew.
func unmarshal[T any](body []byte, into *T) error {
	switch err := json.Unmarshal(body, into); {
	case err == nil:
		return nil
	case errors.Is(err, errNotWhole):
		return errNotWhole
	case !json.Valid(body):
		return errors.New("it is not JSON")
	}
	return errors.New("a value in it has the wrong type")
}

// integer tells an absent number from 0, and reads 4.0 as 4: the official
// description types all numbers as floating point.
type integer struct {
	value   int64
	present bool
}

func (n *integer) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	value, err := strconv.ParseInt(string(data), 10, 64)
	if err != nil {
		float, err := strconv.ParseFloat(string(data), 64)
		if err != nil || float != math.Trunc(float) || math.Abs(float) > 1<<53 {
			return errNotWhole
		}
		// Floating point has room for 16 digits, and would round 4.0000000000000001 to 4.
		if value = int64(float); significant(string(data)) != significant(strconv.FormatInt(value, 10)) {
			return errNotWhole
		}
	}
	*n = integer{value: value, present: true}
	return nil
}

// significant returns a number's digits without the zeros around them.
func significant(number string) string {
	mantissa, _, _ := strings.Cut(strings.ToLower(number), "e")
	return strings.Trim(strings.Replace(mantissa, ".", "", 1), "-0")
}

type wireElection struct {
	Name string `json:"name"`
}

func decodeElections(body []byte) ([]string, error) {
	var elections []wireElection
	if isObject(body) {
		var wrapped struct {
			Elections json.RawMessage `json:"elections"`
		}
		if err := unmarshal(body, &wrapped); err != nil {
			return nil, err
		}
		if body = wrapped.Elections; body == nil {
			return nil, errors.New("it has no elections key")
		}
	}
	if err := unmarshal(body, &elections); err != nil {
		return nil, err
	}
	names := make([]string, len(elections))
	for i, election := range elections {
		names[i] = election.Name
	}
	return names, nil
}

func decodeLast(body []byte, election string) (int64, error) {
	var answer struct {
		Election string  `json:"electionName"`
		Last     integer `json:"lastSeqNo"`
	}
	if err := unmarshal(body, &answer); err != nil {
		return 0, err
	}
	if !answer.Last.present || answer.Last.value < 0 {
		return 0, errors.New("it has no last number")
	}
	return answer.Last.value, checkElection(answer.Election, election)
}

func decodeDigest(body []byte, election string, seqNo int64) (evote.Digest, error) {
	var answer struct {
		Election string `json:"electionName"`
		SeqNo    int64  `json:"seqNo"`
		Digest   string `json:"digest"`
	}
	if err := unmarshal(body, &answer); err != nil {
		return evote.Digest{}, err
	}
	if answer.Election != election || answer.SeqNo != seqNo {
		return evote.Digest{}, errors.New("it is not the digest asked for")
	}
	return evote.ParseDigest(answer.Digest)
}

type wireFact struct {
	SeqNo      integer `json:"seqNo"`
	IDCode     string  `json:"idCode"`
	VoterName  *string `json:"voterName"`
	KOVCode    *string `json:"kovCode"`
	DistrictNo integer `json:"electoralDistrictNo"`
	DistrictID integer `json:"electoraldistrictid"`
	// So spelled in the OpenAPI file of draft 0.2.
	DisctrictID integer `json:"electoraldisctrictid"`
}

// wireRecords is an array of facts, bare or under batchRecords.
type wireRecords struct {
	facts   []wireFact
	present bool
}

func (r *wireRecords) UnmarshalJSON(data []byte) error {
	r.present = true
	if !isObject(data) {
		return json.Unmarshal(data, &r.facts)
	}
	return json.Unmarshal(data, &struct {
		Records *[]wireFact `json:"batchRecords"`
	}{&r.facts})
}

func decodeBatch(body []byte, election string, from int64) ([]evote.Fact, error) {
	var answer struct {
		Election string      `json:"electionName"`
		From     integer     `json:"fromSeqNo"`
		Voters   wireRecords `json:"evotersbatch"`
		Votings  wireRecords `json:"eVotingsBatch"`
	}
	if err := unmarshal(body, &answer); err != nil {
		return nil, err
	}
	if err := checkElection(answer.Election, election); err != nil {
		return nil, err
	}
	if answer.From.value != from {
		return nil, fmt.Errorf("it says that it starts at %d", answer.From.value)
	}
	if answer.Voters.present == answer.Votings.present {
		return nil, errors.New("it should have either evotersbatch or eVotingsBatch")
	}
	facts := make([]evote.Fact, 0, len(answer.Voters.facts)+len(answer.Votings.facts))
	for _, record := range append(answer.Voters.facts, answer.Votings.facts...) {
		// A missing field must not become an empty one in a copy that is called exact.
		district := cmp.Or(record.DistrictNo, record.DistrictID, record.DisctrictID)
		if record.VoterName == nil || record.KOVCode == nil || !district.present {
			return nil, fmt.Errorf("fact %d lacks its name, KOV code or district", record.SeqNo.value)
		}
		facts = append(facts, evote.Fact{SeqNo: record.SeqNo.value, Vote: evote.Vote{
			IDCode: record.IDCode, VoterName: *record.VoterName, KOVCode: *record.KOVCode, District: district.value,
		}})
	}
	return facts, nil
}

func checkElection(got, want string) error {
	if got != want {
		return fmt.Errorf("it is for election %.100q", got)
	}
	return nil
}

func isObject(data []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) }
