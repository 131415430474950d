package amqpprofile_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

func TestTimestampsAsDotNETReadsThem(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"2026-12-21T10:20:30.1234567+0100": "2026-12-21T09:20:30Z",
		"2026-12-21T10:20:30":              "2026-12-21T10:20:30Z",
		"2026-12-21T10:20+01:00":           "2026-12-21T09:20:00Z",
		"2026-12-21 10:20:30Z":             "2026-12-21T10:20:30Z",
		"12/21/2026 10:20:30":              "2026-12-21T10:20:30Z",
		"12/21/2026 10:20:30 +01:00":       "2026-12-21T09:20:30Z",
		"1/2/2026 1:20:30 PM":              "2026-01-02T13:20:30Z",
		"Mon, 21 Dec 2026 10:20:30 GMT":    "2026-12-21T10:20:30Z",
		"2026-12-21":                       "2026-12-21T00:00:00Z",
	} {
		at, ok := amqpprofile.ParseTimestamp(text)
		require.True(t, ok, text)
		require.Equal(t, want, amqpprofile.Timestamp(at), text)
	}
	for _, text := range []string{"", "yesterday", "21/12/2026 10:20:30", "2026-12-21T25:00"} {
		_, ok := amqpprofile.ParseTimestamp(text)
		require.False(t, ok, text)
	}
}
