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
	if data[0] == '{' {
		return json.Unmarshal(data, &struct{ BatchRecords *[]plainFact }{(*[]plainFact)(r)})
	}
	return json.Unmarshal(data, (*[]plainFact)(r))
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

// The copy is called exact, so a batch that is taken must mean the same to encoding/json, and survive being written again.
func FuzzBatch(f *testing.F) {
	f.Add([]byte(`{"electionName":"RK","fromSeqNo":1,"evotersbatch":[{"seqNo":1,"idCode":"10001010013","voterName":"Õ \ud83d\ude42","kovCode":"0068","electoraldistrictid":4}]}`))
	f.Add([]byte(`{"electionname":"RK","fromseqno":1.0,"eVotingsBatch":{"batchRecords":[{"seqno":1e0,"idcode":"1","votername":"","kovcode":"","electoralDistrictNo":4.0,"x":[{}]}]}}`))
	f.Add([]byte(`{"electionName":"RK","fromSeqNo":1,"evotersbatch":[{"seqNo":1,"voterName":"A","kovCode":"1","electoraldisctrictid":4.0000000000000001}]}`))
	f.Add([]byte(`{"electionName":"RK","fromSeqNo":1,"x":[true,false,-0.1E+2,"\n"],"evotersbatch":[{"seqNo":2,"seqNo":1,"voterName":"\ud83d\u0041\/","kovCode":"1","electoraldistrictid":40e-1,"idCode":null}]}`))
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
		for _, r := range append(plain.EVotersBatch, plain.EVotingsBatch...) {
			district := cmp.Or(r.ElectoralDistrictNo, r.ElectoralDistrictID, r.ElectoralDisctrictID)
			want = append(want, evote.Fact{SeqNo: exactly(t, r.SeqNo), Vote: evote.Vote{IDCode: r.IDCode, VoterName: r.VoterName, KOVCode: r.KOVCode, District: exactly(t, district)}})
		}
		require.Equal(t, want, facts)

		written, err := json.Marshal(plain.EVotersBatch)
		require.NoError(t, err)
		if len(plain.EVotersBatch) > 0 {
			again, err := decodeBatch([]byte(`{"electionName":"RK","fromSeqNo":1,"eVotingsBatch":`+string(written)+`}`), "RK", 1)
			require.NoError(t, err)
			require.Equal(t, facts, again)
		}
	})
}
