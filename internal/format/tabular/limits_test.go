package tabular_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestATableAtEachLimitAndPastIt(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		limit int
		cause string
		table func(n int) string
	}{
		{
			limit: 50,
			cause: "no header found",
			table: func(n int) string { return strings.Repeat("title\n", n-1) + "code,fullname\n1,A" },
		},
		{
			limit: 100,
			cause: "never closed",
			table: func(n int) string { return "code,fullname,other\n1,A,\"" + strings.Repeat("\n", n) + `"` },
		},
		{
			limit: 4,
			cause: "the record lacks code",
			table: func(n int) string {
				return strings.Repeat(`{"a":`, n) + `[{"code":1,"fullname":"A"}]` + strings.Repeat("}", n)
			},
		},
	} {
		rows, _, err := read(tc.table(tc.limit))
		require.NoError(t, err)
		require.Len(t, rows, 1)
		_, _, err = read(tc.table(tc.limit + 1))
		require.ErrorContains(t, err, tc.cause)
	}
}
