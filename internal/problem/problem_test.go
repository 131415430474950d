package problem_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/problem"
)

func TestMask(t *testing.T) {
	t.Parallel()
	for text, masked := range map[string]string{
		"10001010013":                "***",
		"no election EE10001010013.": "no election EE***.",
		"id_10001010013_10001010024": "id_***_***",
		"AAAAAAAAAAAAAAAAAAAAAAA=":   "***",
	} {
		require.Equal(t, masked, problem.Mask(text))
	}
	for _, text := range []string{"1000101001", "100010100130", "00000000-0000-4000-8000-a10001010013"} {
		require.Equal(t, text, problem.Mask(text))
	}
}
