package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// The released binary made the database bulk-results-v6, which has two requests with the same three rows. In both,
// row 3 has failed. The request "finished" has all its results, and "half" waits for that of row 4.
func TestResultsFromBeforeRowsWereKeptSaySo(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		restoreDatabase(t, unpackNamedDatabase(t, "bulk-results-v6"), location)
		fais := installFAIS(t, location, startRegisters(t), faisSettings{})

		status := fais.output("bulk", "status", "finished")
		require.Regexp(t, `(?s)finished 3 items and kept no rows.*\nok +2 *\nerror +1 +NENALEZENO\n`, status)
		failed := fais.output("bulk", "result", "finished", "--table", "-", "--code", "NENALEZENO")
		require.Regexp(t, `^.*\n3;90000021;;the input's values were not kept[^;]*;error;NENALEZENO;.*\n$`, failed)
		refused := fais.run("bulk", "retry", "finished")
		require.Equal(t, 1, refused.ExitCode)
		require.Contains(t, refused.Stderr, "row 3 was finished by a version of Roadside that did not keep rows")

		fais.serve()
		const half = "/requests/228a791f-df4e-4126-90c8-b3a8fc06c17b"
		awaitText(t, fais.admin("/admin/bulk/v1"), half, `"state":"processed"`)
		table := fais.output("bulk", "result", "half", "--table", "-")
		require.Contains(t, table, "\n2;90000013;;the input's values were not kept")
		require.Contains(t, table, "\n4;90000030;2023;;ok;", "an item that was waiting has kept its row")
	})
}

// The released binary was killed with 60 writes under way. It had stored 10 results, sent 6 more
// calls and claimed 24 further items, and its database does not tell those 30 apart.
func TestWritesThatTheReleasedBinaryMayHaveSentAreNotSentAgain(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		restoreDatabase(t, unpackNamedDatabase(t, "bulk-writes-v6"), location)
		standIn := startRegistersRemembering(t, registers.RemembersNone)
		fais := installFAIS(t, location, standIn, faisSettings{})
		fais.serve()
		fais.awaitProcessed("cut off")
		require.Contains(t, fais.output("bulk", "status", "cut off"), "30 succeeded, 0 failed, 30 unknown")
		writes := standIn.Writes()
		require.Len(t, writes, 20)
		for n := 41; n <= 60; n++ {
			require.Equal(t, 1, writes[registers.ICO(n)])
		}
	})
}
