package store_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/store/evoters"
	"github.com/roadside-xroad/roadside/store/mirror"
)

func filesHold(t *testing.T, pattern, text string) bool {
	t.Helper()
	files, err := filepath.Glob(pattern)
	require.NoError(t, err)
	// Closing SQLite's files would drop this process's locks on them, so a child process reads them.
	return strings.Contains(testenv.Output(t, "cat", files...), text)
}

func checkPurge(t *testing.T, location string, holds func(text string) bool) {
	t.Helper()
	ctx := t.Context()
	db := testdb.Open(t, location)
	testdb.Open(t, location) // The second connection stands for a server that keeps running.
	const (
		secretCode    = "29912319999"
		secretName    = "SALAJANE NÄIDIS"
		factsPerRound = 30
	)
	// The two elections are written in turns, so that they share pages.
	for round := range int64(20) {
		first := round*factsPerRound + 1
		last := first + factsPerRound - 1
		secretFacts := voters.Facts(first, last)
		var secretVotes []evote.Vote
		for i := range secretFacts {
			secretFacts[i].IDCode = secretCode
			secretFacts[i].VoterName = secretName
			secretVotes = append(secretVotes, secretFacts[i].Vote)
		}
		appendVotes(t, db.EVoters(), "SECRET", secretVotes)
		appendVotes(t, db.EVoters(), "KEPT", voters.Votes(first, last))
		mirrorFacts(t, db.Mirror(), "SECRET", secretFacts)
		mirrorFacts(t, db.Mirror(), "KEPT", voters.Facts(first, last))
	}
	require.NoError(t, db.Mirror().Update(ctx, "SECRET", func(tx *mirror.Tx) error {
		return tx.SetFinalList(ctx, []string{secretCode}, monday)
	}))
	require.NoError(t, testenv.ExecSQL(t, location, `
		INSERT INTO mirror_removed_facts
		SELECT 'SECRET', 0, seq_no, id_code, voter_name, kov_code, district, received_at, received_at
		FROM mirror_facts
		WHERE id_code = '`+secretCode+`'`))
	require.NoError(t, testenv.ExecSQL(t, location, "ANALYZE"))
	require.True(t, holds(secretCode))

	require.NoError(t, db.EVoters().Update(ctx, "SECRET", func(tx *evoters.Tx) error { return tx.Purge(ctx) }))
	require.NoError(t, db.EVoters().Scrub(ctx))
	require.NoError(t, db.Mirror().Update(ctx, "SECRET", func(tx *mirror.Tx) error { return tx.Purge(ctx) }))
	require.NoError(t, db.Mirror().Scrub(ctx))

	require.False(t, holds(secretCode))
	require.False(t, holds(secretName))
	kept := appendVotes(t, db.EVoters(), "KEPT", nil)
	facts, err := db.EVoters().Facts(ctx, kept.ID, 0, 1000)
	require.NoError(t, err)
	require.Equal(t, voters.Facts(1, 600), facts)
}

func TestPurgeLeavesNoTraceInSQLite(t *testing.T) {
	t.Parallel()
	location := testenv.SQLite(t)
	checkPurge(t, location, func(text string) bool { return filesHold(t, location+"*", text) })
}

func TestPurgeLeavesNoTraceInPostgresTables(t *testing.T) {
	t.Parallel()
	location, holds := ownPostgres(t)
	checkPurge(t, location, holds)
}

// ownPostgres returns a database, and a function that searches the files of its tables.
func ownPostgres(t *testing.T) (location string, holds func(text string) bool) {
	t.Helper()
	server := testenv.OwnPostgres(t)
	location = server.URL("postgres")
	return location, func(text string) bool {
		require.NoError(t, testenv.ExecSQL(t, location, "CHECKPOINT"))
		const databaseOID = "5" // PostgreSQL gives the database "postgres" this id, and names its folder for it.
		return filesHold(t, filepath.Join(server.DataDir(), "base", databaseOID, "*"), text)
	}
}
