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
			limit: 4 << 20,
			cause: "row 2: it is over the limit of 4 MiB for a row",
			table: func(n int) string { return "code,fullname\n1," + strings.Repeat("A", n-2) + "\r\n" },
		},
		{
			limit: 4 << 20,
			cause: "row 2: it is over the limit of 4 MiB for a row",
			table: func(n int) string { return "code,fullname,other\n1,A,\"x\n" + strings.Repeat("x", n-7) + `"` },
		},
		{
			limit: 4 << 20,
			cause: "row 2: it passes the limit of 4 MiB for the header and all above it",
			table: func(n int) string { return strings.Repeat("t", n-13) + "\ncode,fullname\n1,A" },
		},
		{
			limit: 20_000,
			cause: "row 2: it has more than 20000 cells",
			table: func(n int) string { return "code,fullname\n1,A" + strings.Repeat(",", n-2) },
		},
		{
			limit: 20_000,
			cause: "row 1: it has more than 20000 cells",
			table: func(n int) string { return "code;fullname" + strings.Repeat(";", n-2) + "\n1;A" },
		},
		{
			limit: 4 << 20,
			cause: "row 1: the record is over the limit of 4 MiB",
			table: func(n int) string { return `[{"code":1,"fullname":"` + strings.Repeat("A", n-23) + `"}]` },
		},
		{
			limit: 100,
			cause: "never closed",
			table: func(n int) string { return "code,fullname,other\n1,A,\"" + strings.Repeat("\n", n) + `"` },
		},
		{
			limit: 4,
			cause: "inside at most 4 objects",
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
