package mirror

import (
	"cmp"
	"encoding/json"
	"math/big"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// plainFact and plainBatch read a batch with encoding/json alone.
type plainFact struct {
	SeqNo, ElectoralDistrictNo, ElectoralDistrictID, ElectoralDisctrictID *json.Number
	IDCode, VoterName, KOVCode                                            string
}

type plainBatch struct {
	ElectionName                string
	FromSeqNo                   *json.Number
	EVotersBatch, EVotingsBatch plainRecords
}

type plainRecords []plainFact

func (r *plainRecords) UnmarshalJSON(data []byte) error {
	records := (*[]plainFact)(r) // This type has no UnmarshalJSON, so there is no recursion.
	if data[0] == '{' {
		wrapped := struct{ BatchRecords *[]plainFact }{BatchRecords: records}
		return json.Unmarshal(data, &wrapped)
	}
	return json.Unmarshal(data, records)
}

// exactly returns a number that must be whole, without going through floating point.
func exactly(t *testing.T, number *json.Number) int64 {
	t.Helper()
	if number == nil {
		return 0
	}
	value, ok := new(big.Rat).SetString(number.String())
	require.True(t, ok && value.IsInt() && value.Num().IsInt64(), "%s was taken for a whole number", number)
	return value.Num().Int64()
}

func (p plainFact) fact(t *testing.T) evote.Fact {
	t.Helper()
	district := cmp.Or(p.ElectoralDistrictNo, p.ElectoralDistrictID, p.ElectoralDisctrictID)
	vote := evote.Vote{IDCode: p.IDCode, VoterName: p.VoterName, KOVCode: p.KOVCode, District: exactly(t, district)}
	return evote.Fact{SeqNo: exactly(t, p.SeqNo), Vote: vote}
}

// The copy is called exact, so a batch that is taken must mean the same to encoding/json, and must survive being
// written again.
func FuzzBatch(f *testing.F) {
	const (
		draftWithEscapes = `{"electionName":"RK","fromSeqNo":1,"evotersbatch":[` +
			`{"seqNo":1,"idCode":"10001010013","voterName":"Õ \ud83d\ude42","kovCode":"0068","electoraldistrictid":4}]}`
		liveWithFloats = `{"electionname":"RK","fromseqno":1.0,"eVotingsBatch":{"batchRecords":[` +
			`{"seqno":1e0,"idcode":"1","votername":"","kovcode":"","electoralDistrictNo":4.0,"x":[{}]}]}}`
		almostWhole = `{"electionName":"RK","fromSeqNo":1,"evotersbatch":[` +
			`{"seqNo":1,"voterName":"A","kovCode":"1","electoraldisctrictid":4.0000000000000001}]}`
		oddButValid = `{"electionName":"RK","fromSeqNo":1,"x":[true,false,-0.1E+2,"\n"],"evotersbatch":[` +
			`{"seqNo":2,"seqNo":1,"voterName":"\ud83d\u0041\/","kovCode":"1",` +
			`"electoraldistrictid":40e-1,"idCode":null}]}`
	)
	for _, seed := range []string{draftWithEscapes, liveWithFloats, almostWhole, oddButValid} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if !utf8.Valid(body) { // That is refused before it is decoded.
			return
		}
		facts, err := decodeBatch(body, "RK", 1)
		if err != nil {
			return
		}
		var plain plainBatch
		require.NoError(t, json.Unmarshal(body, &plain))
		require.Equal(t, "RK", plain.ElectionName)
		require.EqualValues(t, 1, exactly(t, plain.FromSeqNo))
		want := []evote.Fact{}
		for _, record := range append(plain.EVotersBatch, plain.EVotingsBatch...) {
			want = append(want, record.fact(t))
		}
		require.Equal(t, want, facts)

		written, err := json.Marshal(plain.EVotersBatch)
		require.NoError(t, err)
		if len(plain.EVotersBatch) > 0 {
			rewritten := `{"electionName":"RK","fromSeqNo":1,"eVotingsBatch":` + string(written) + `}`
			again, err := decodeBatch([]byte(rewritten), "RK", 1)
			require.NoError(t, err)
			require.Equal(t, facts, again)
		}
	})
}
