package egov_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

func TestParseICO(t *testing.T) {
	t.Parallel()
	for given, want := range map[string]string{
		"00177041":   "00177041",
		"177041":     "00177041",
		"001 77 041": "00177041",
		"68407700":   "68407700",
		"17651921":   "17651921",
		"6947.0":     "00006947",
	} {
		got, err := egov.ParseICO(given)
		require.NoError(t, err, given)
		require.Equal(t, want, got)
	}
	for given, cause := range map[string]string{
		"25123890":    "check digit",
		"12345678":    "check digit",
		"0":           "check digit",
		"123456789":   "at most 8",
		"44992785-28": "digits only",
		"6.84E+07":    "scientific",
	} {
		_, err := egov.ParseICO(given)
		require.ErrorContains(t, err, cause, given)
	}
}

func TestIsAIFO(t *testing.T) {
	t.Parallel()
	require.True(t, egov.IsAIFO("AAAAAAAAAAAAAAAAAAAAAAE="))
	others := []string{"", "AAAAAAAAAAAAAAAAAAAAAAAA", "AAAAAAAAAAAAAAAAAAAAAA==", "AAAAAAAAAAAAAAAAAAAAAAE"}
	for _, other := range others {
		require.False(t, egov.IsAIFO(other), other)
	}
}
