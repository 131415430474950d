package duration_test

import (
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/duration"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0":       0,
		"-0s":     0,
		"500ms":   500 * time.Millisecond,
		"1h30m":   90 * time.Minute,
		"90d":     90 * duration.Day,
		"1d12h":   36 * time.Hour,
		"1.5d":    36 * time.Hour,
		"+.5d":    12 * time.Hour,
		"106751d": 106751 * duration.Day,
	} {
		got, err := duration.Parse(text)
		require.NoError(t, err, text)
		require.Equal(t, want, got, text)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for cause, texts := range map[string][]string{
		"write it with a unit": {"", "30", "d", "30 days", "1w", "1d12", "1,5d", "1d-1h"},
		"leave out the minus":  {"-720h", "-1d"},
		"at most 292 years":    {"106752d", "106751d24h", "9999999h", "99999999999999999999d"},
	} {
		for _, text := range texts {
			_, err := duration.Parse(text)
			require.ErrorContains(t, err, cause, text)
		}
	}
}

func TestFlag(t *testing.T) {
	age := 30 * duration.Day
	var wait time.Duration
	flags := pflag.NewFlagSet("purge", pflag.ContinueOnError)
	flags.Var(duration.Flag(&age), "age", "how old")
	flags.Var(duration.Flag(&wait), "wait", "how long")
	require.Contains(t, flags.FlagUsages(), "how old (default 30d)\n")
	require.Contains(t, flags.FlagUsages(), "--wait duration   how long\n")

	require.NoError(t, flags.Parse([]string{"--age", "1d12h"}))
	require.ErrorContains(t, flags.Parse([]string{"--age", "-1d"}), "leave out the minus")
	require.Equal(t, 36*time.Hour, age)
}

// FuzzParse holds Parse to Go's own reading of whatever has no days.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"0", "1.h", "1h30m0.5s", "-3µs", "2562047h47m16.854775807s", "1.5d"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := duration.Parse(text)
		require.GreaterOrEqual(t, got, time.Duration(0))
		if strings.Contains(text, "d") {
			return
		}
		want, goErr := time.ParseDuration(strings.TrimSpace(text))
		require.Equal(t, goErr == nil && want >= 0, err == nil)
		if err == nil {
			require.Equal(t, want, got)
		}
	})
}
