package evote_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// The expected values were computed with Python's hashlib, from the contract's description alone.
func TestDigestFollowsTheContract(t *testing.T) {
	t.Parallel()
	firstVote := evote.Vote{IDCode: "10001010013", VoterName: "NÄIDIS ESIMENE", KOVCode: "0068", District: 4}
	secondVote := evote.Vote{IDCode: "20001010025", VoterName: "NÄIDIS TEINE", KOVCode: "0305", District: 4}
	first := evote.Head{}.Next(firstVote)
	second := first.Next(secondVote)
	require.Equal(t, "f8a411ad8f66c6aab5de2a24cc906e8e79078debcb306e53e9da6003fa6d2c89", first.Digest.String())
	require.Equal(t, "aa74144f10b8bbd3474e8a5be8533fcec75ebc41105a249c12175f1720a74cbc", second.Digest.String())
	require.EqualValues(t, 2, second.SeqNo)
}

func TestDigestSeesWhereAFieldEnds(t *testing.T) {
	t.Parallel()
	require.NotEqual(t,
		evote.Head{}.Next(evote.Vote{VoterName: "A0", KOVCode: "068"}),
		evote.Head{}.Next(evote.Vote{VoterName: "A", KOVCode: "0068"}))
}

func TestCheckDigit(t *testing.T) {
	t.Parallel()
	for code, valid := range map[string]bool{
		"10001010013": true, // The first weights give the digit.
		"10001010214": true, // The second weights give it.
		"10001010080": true, // Neither gives a digit.
		"10001010014": false,
	} {
		require.Equal(t, valid, evote.HasValidCheckDigit(code), code)
	}
}

func TestEveryAcceptedNameFitsInABatch(t *testing.T) {
	t.Parallel()
	for r := range rune(0x11000) {
		name := strings.Repeat(string(r), evote.MaxNameLength)
		if evote.CheckName(name) == nil {
			require.True(t, evote.Vote{VoterName: name, KOVCode: evote.KOVForeign}.FitsInBatch(), "%U", r)
		}
	}
	require.GreaterOrEqual(t, evote.MaxBatchSize, 10_000)
}

func TestCheckElectionName(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"RK_2023", "RK_2023_E_2", "RK2030", "kov-2025.1", "TÕRVA"} {
		require.NoError(t, evote.CheckElectionName(name))
	}
	tooLong := strings.Repeat("a", 101)
	for _, name := range []string{"", ".", "a..b", "RK 2023", "RK/2023", "a%2F", "a?", "a\x00", "\xff", tooLong} {
		require.Error(t, evote.CheckElectionName(name), name)
	}
}
