package mirror

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/segmentio/encoding/json"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/strictjson"
)

// These types read every published spelling of the running list: draft 0.2's
// examples and its OpenAPI file, draft 0.4's prose, and the live dialect. Keys
// match in any letter case, which covers most of the differences.

// Limits of a provider's reply, beside its size in bytes.
const (
	// maxItems is three times the facts that fit in the specification's 10 MB.
	maxItems     = 300_000
	maxElections = 10_000
	// maxFactBytes bounds a fact's texts together. It is far above what a provider would record.
	maxFactBytes = 10_000
)

var (
	errLongFact   = fmt.Errorf("its name and codes take more than %d bytes", maxFactBytes)
	errNotWhole   = errors.New("a number is not a whole number")
	errIncomplete = errors.New("it lacks its name, KOV code or district")
)

// unmarshal is [unmarshalAnyBytes] for a body that must be UTF-8.
func unmarshal[T any](body []byte, into *T) error {
	// A JSON decoder would quietly replace what it cannot read.
	if !utf8.Valid(body) {
		return errors.New("it is not UTF-8")
	}
	return unmarshalAnyBytes(body, into)
}

// unmarshalAnyBytes uses segmentio's decoder, which takes a fifth off a sync's time. That decoder's errors
// quote the input, which is personal data, so they are worded anew.
func unmarshalAnyBytes[T any](body []byte, into *T) error {
	if err := strictjson.CheckItems(body, maxItems); err != nil {
		return err
	}
	err := json.Unmarshal(body, into)
	switch {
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
	value, err := parseWhole(string(data))
	if err != nil {
		return err
	}
	*n = integer{value: value, present: true}
	return nil
}

// parseWhole reads a whole number in any of JSON's notations, such as 4, 4.0 and 40e-1.
func parseWhole(number string) (int64, error) {
	if value, err := strconv.ParseInt(number, 10, 64); err == nil {
		return value, nil
	}
	const maxExactFloat = 1 << 53
	float, err := strconv.ParseFloat(number, 64)
	if err != nil || float != math.Trunc(float) || math.Abs(float) > maxExactFloat {
		return 0, errNotWhole
	}
	// Floating point has room for 16 digits, and would round 4.0000000000000001 to 4.
	value := int64(float)
	if significant(number) != significant(strconv.FormatInt(value, 10)) {
		return 0, errNotWhole
	}
	return value, nil
}

// significant returns a number's digits without the zeros around them.
func significant(number string) string {
	mantissa, _, _ := strings.Cut(strings.ToLower(number), "e")
	digits := strings.Replace(mantissa, ".", "", 1)
	return strings.Trim(digits, "-0")
}

type wireElection struct {
	Name string `json:"name"`
}

// decodeElections reads an array of elections, which is bare in draft 0.2 and under a key in the live dialect.
func decodeElections(body []byte) ([]string, error) {
	var elections []wireElection
	if isObject(body) {
		var wrapped struct {
			Elections json.RawMessage `json:"elections"`
		}
		if err := unmarshal(body, &wrapped); err != nil {
			return nil, err
		}
		body = wrapped.Elections
		if body == nil {
			return nil, errors.New("it has no elections key")
		}
	}
	if err := unmarshal(body, &elections); err != nil {
		return nil, err
	}
	if len(elections) > maxElections {
		return nil, fmt.Errorf("it lists more than %d elections", maxElections)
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

func decodeDigest(body []byte, election string, seqNo int64) (evote.Proof, error) {
	var answer struct {
		Election    string `json:"electionName"`
		SeqNo       int64  `json:"seqNo"`
		Digest      string `json:"digest"`
		VotingEnded bool   `json:"votingEnded"`
	}
	if err := unmarshal(body, &answer); err != nil {
		return evote.Proof{}, err
	}
	if answer.Election != election || answer.SeqNo != seqNo {
		return evote.Proof{}, errors.New("it is not the digest asked for")
	}
	digest, err := evote.ParseDigest(answer.Digest)
	return evote.Proof{Digest: digest, VotingEnded: answer.VotingEnded}, err
}

type wireFact struct {
	SeqNo      integer `json:"seqNo"`
	IDCode     string  `json:"idCode"`
	VoterName  *string `json:"voterName"`
	KOVCode    *string `json:"kovCode"`
	DistrictNo integer `json:"electoralDistrictNo"`
	DistrictID integer `json:"electoraldistrictid"`
	// The OpenAPI file of draft 0.2 has this misspelling.
	DisctrictID integer `json:"electoraldisctrictid"`
}

// fact refuses a missing field, which must not become an empty one in a copy that is called exact.
func (w wireFact) fact() (evote.Fact, error) {
	district := cmp.Or(w.DistrictNo, w.DistrictID, w.DisctrictID)
	if w.VoterName == nil || w.KOVCode == nil || !district.present {
		return evote.Fact{}, errIncomplete
	}
	if len(w.IDCode)+len(*w.VoterName)+len(*w.KOVCode) > maxFactBytes {
		return evote.Fact{}, errLongFact
	}
	vote := evote.Vote{IDCode: w.IDCode, VoterName: *w.VoterName, KOVCode: *w.KOVCode, District: district.value}
	return evote.Fact{SeqNo: w.SeqNo.value, Vote: vote}, nil
}

// undecodedFact is read only when its turn comes, so that a fault in it spares the facts before it.
type undecodedFact struct{ json.RawMessage }

func (u undecodedFact) fact() (evote.Fact, error) {
	var decoded wireFact
	if err := unmarshal(u.RawMessage, &decoded); err != nil {
		return evote.Fact{}, err
	}
	return decoded.fact()
}

// wireRecord is a [wireFact] or an [undecodedFact].
type wireRecord interface{ fact() (evote.Fact, error) }

// wireRecords is an array of facts, bare or under batchRecords.
type wireRecords[Record wireRecord] struct {
	records []Record
	present bool
}

func (r *wireRecords[Record]) UnmarshalJSON(data []byte) error {
	r.present = true
	if !isObject(data) {
		return json.Unmarshal(data, &r.records)
	}
	wrapped := struct {
		Records *[]Record `json:"batchRecords"`
	}{Records: &r.records}
	return json.Unmarshal(data, &wrapped)
}

type wireBatch[Record wireRecord] struct {
	Election string              `json:"electionName"`
	From     integer             `json:"fromSeqNo"`
	Voters   wireRecords[Record] `json:"evotersbatch"`
	Votings  wireRecords[Record] `json:"eVotingsBatch"`
}

// decodeBatch reads a batch in one pass if it can. Otherwise it reads the facts one by one, and returns a
// [replica.UnusableError] together with the facts before the unusable one.
func decodeBatch(body []byte, election string, from int64) ([]evote.Fact, error) {
	var sound wireBatch[wireFact]
	if unmarshal(body, &sound) == nil {
		return sound.facts(election, from)
	}
	var faulty wireBatch[undecodedFact]
	if err := unmarshalAnyBytes(body, &faulty); err != nil {
		return nil, err
	}
	return faulty.facts(election, from)
}

func (b *wireBatch[Record]) facts(election string, from int64) ([]evote.Fact, error) {
	if err := checkElection(b.Election, election); err != nil {
		return nil, err
	}
	if b.From.value != from {
		return nil, fmt.Errorf("it says that it starts at %d", b.From.value)
	}
	if b.Voters.present == b.Votings.present {
		return nil, errors.New("it should have either evotersbatch or eVotingsBatch")
	}
	records := b.Votings.records
	if b.Voters.present {
		records = b.Voters.records
	}
	facts := make([]evote.Fact, 0, len(records))
	for i, record := range records {
		fact, err := record.fact()
		if err != nil {
			return facts, &replica.UnusableError{SeqNo: from + int64(i), Cause: err}
		}
		facts = append(facts, fact)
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
