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
	// Closing SQLite's files would drop this process's locks on them, so a child reads.
	return strings.Contains(testenv.Output(t, "cat", files...), text)
}

func checkPurge(t *testing.T, location string, holds func(text string) bool) {
	t.Helper()
	db, ctx := testdb.Open(t, location), t.Context()
	testdb.Open(t, location) // Like a server that keeps running.
	const secretCode, secretName = "29912319999", "SALAJANE NÄIDIS"
	for round := range int64(20) { // Interleaved, so that the two elections share pages.
		kept, secret := voters.Facts(round*30+1, round*30+30), voters.Facts(round*30+1, round*30+30)
		var votes []evote.Vote
		for i := range secret {
			secret[i].IDCode, secret[i].VoterName = secretCode, secretName
			votes = append(votes, secret[i].Vote)
		}
		appendVotes(t, db.EVoters(), "SECRET", votes)
		appendVotes(t, db.EVoters(), "KEPT", voters.Votes(round*30+1, round*30+30))
		mirrorFacts(t, db.Mirror(), "SECRET", secret)
		mirrorFacts(t, db.Mirror(), "KEPT", kept)
	}
	require.NoError(t, db.Mirror().Update(ctx, "SECRET", func(tx *mirror.Tx) error { return tx.SetFinalList(ctx, []string{secretCode}, monday) }))
	require.NoError(t, testenv.ExecSQL(t, location, `INSERT INTO mirror_removed_facts
		SELECT 'SECRET', 0, seq_no, id_code, voter_name, kov_code, district, received_at, received_at
		FROM mirror_facts WHERE id_code = '`+secretCode+`'`))
	require.NoError(t, testenv.ExecSQL(t, location, "ANALYZE"))
	require.True(t, holds(secretCode))

	require.NoError(t, db.EVoters().Update(ctx, "SECRET", func(tx *evoters.Tx) error { return tx.Purge(ctx) }))
	require.NoError(t, db.EVoters().Scrub(ctx))
	require.NoError(t, db.Mirror().Update(ctx, "SECRET", func(tx *mirror.Tx) error { return tx.Purge(ctx) }))
	require.NoError(t, db.Mirror().Scrub(ctx))

	require.False(t, holds(secretCode))
	require.False(t, holds(secretName))
	facts, err := db.EVoters().Facts(ctx, appendVotes(t, db.EVoters(), "KEPT", nil).ID, 0, 1000)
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
	server := testenv.OwnPostgres(t)
	location := server.URL("postgres")
	checkPurge(t, location, func(text string) bool {
		require.NoError(t, testenv.ExecSQL(t, location, "CHECKPOINT"))
		return filesHold(t, filepath.Join(server.DataDir(), "base", "5", "*"), text)
	})
}
