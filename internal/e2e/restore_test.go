package e2e_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// backedUp returns a provider with three votes, and a backup of it.
func backedUp(t *testing.T) (ehs installation, backup string) {
	t.Helper()
	ehs = install(t, "ehs", testenv.SQLite(t), "evoters: {}")
	ehs.output("evoters", "open", "RK")
	ehs.output("evoters", "import", "RK", ehs.write("votes.csv", storedVotes))
	backup = ehs.path("monday.db")
	ehs.output("db", "backup", backup)
	return ehs, backup
}

func TestARestoreKeepsTheOldDatabaseAndAppliesNoneOfItsJournal(t *testing.T) {
	t.Parallel()
	ehs, backup := backedUp(t)
	server := ehs.serve()
	answer, err := recordVote(ehs.admin("/admin/evoters/v1"), 4)
	require.NoError(t, err)
	answer.Expect(201)
	require.Contains(t, ehs.run("db", "restore", backup).Stderr, "stop the server first")
	server.Kill()

	printed := ehs.output("db", "restore", backup)
	require.Contains(t, printed, "Provider: later facts are gone")
	require.NotContains(t, printed, "Messaging")
	require.Regexp(t, storedFacts, ehs.output("evoters", "export", "RK"))
	require.Equal(t, backup, ehs.auditTrail("--action", "db.restore")[0].Subject)
	kept := regexp.MustCompile(`kept as (\S+),`).FindStringSubmatch(printed)[1]
	require.Contains(t, ehs.output("evoters", "export", "RK", "--database", kept), "\n4,")

	require.NoError(t, os.WriteFile(ehs.database, []byte(strings.Repeat("ruined", 1000)), 0o600))
	ehs.output("db", "restore", backup)
	require.Regexp(t, storedFacts, ehs.output("evoters", "export", "RK"))
}

func TestOnlyASoundBackupIsRestored(t *testing.T) {
	t.Parallel()
	ehs, backup := backedUp(t)
	sound := fileText(t, backup)
	damaged := ehs.write("damaged.db", strings.ReplaceAll(sound, "10001010024", "10001010025"))
	for file, cause := range map[string]string{
		damaged:                            "fact 2",
		ehs.write("cut.db", sound[:20480]): "malformed",
		ehs.write("empty.db", ""):          "it is empty",
		ehs.path("votes.csv"):              "not a database",
		ehs.path("absent.db"):              "no such file",
		ehs.database:                       "the database itself",
	} {
		require.Regexp(t, "nothing was restored.*"+cause, ehs.run("db", "restore", file).Stderr)
	}
	require.Regexp(t, storedFacts, ehs.output("evoters", "export", "RK"))
	require.Regexp(t, `failed +database's content: .*fact 2`, ehs.run("doctor", "--database", damaged).Stdout)
}

func TestARestoreToPostgreSQLNeedsAnEmptyDatabaseWithoutAServer(t *testing.T) {
	t.Parallel()
	_, backup := backedUp(t)
	ehs := install(t, "ehs", testenv.Postgres(t), "evoters: {}")
	server := ehs.serve()
	require.Contains(t, server.Log(), "made a new database")
	require.Contains(t, ehs.run("db", "restore", backup).Stderr, "stop the server first")
	server.Kill()
	require.Contains(t, ehs.run("doctor").Stdout, "fsync is off")

	ehs = install(t, "ehs", testenv.Postgres(t), "evoters: {}")
	ehs.output("db", "restore", backup)
	require.Regexp(t, storedFacts, ehs.output("evoters", "export", "RK"))
	require.Contains(t, ehs.run("db", "restore", backup).Stderr, "create a new, empty database")
	require.NotContains(t, ehs.serve().Log(), "made a new database")
}

func TestABackupWorksWhenItsEntryCannotBeWrittenAndNamesWhatAKillHasLeft(t *testing.T) {
	t.Parallel()
	_, backup := backedUp(t)
	location := testenv.Postgres(t)
	roadside(t, "db", "restore", backup, "--database", location)
	ehs := install(t, "ehs", location+"&default_transaction_read_only=on", "")
	left := ehs.write("sunday.db.unfinished-ABCD2345", "")
	result := ehs.run("db", "backup", ehs.path("tuesday.db"))
	require.Contains(t, result.Stdout, "Wrote and checked")
	require.Contains(t, result.Stderr, "only the backup's own audit trail")
	require.Contains(t, result.Stderr, left)
	latest := ehs.auditTrail("--limit", "1", "--database", ehs.path("tuesday.db"))[0]
	require.Equal(t, ehs.path("tuesday.db"), latest.Subject)
}

func TestAnOperatorsSlipsAreCaught(t *testing.T) {
	t.Parallel()
	ehs := install(t, "ehs", testenv.SQLite(t), "")
	for _, service := range []string{"bulk", "messaging"} {
		require.Contains(t, ehs.run(service, "purge", "--older-than", "-720h").Stderr, "cannot be negative")
	}
	require.NoError(t, os.WriteFile(ehs.database, nil, 0o600))
	require.Contains(t, ehs.run("forms", "cancel", "1").Stderr, "Made a new database")

	ehs.editConfig(adminToken, "$ROADSIDE_OPERATOR_TOKEN")
	const doubt = "line 2: admin.tokens[0].token: has the form $NAME"
	require.Contains(t, ehs.run("doctor").Stdout, doubt)
	log := ehs.serve().Log()
	require.Contains(t, log, doubt)
	require.NotContains(t, log, "ROADSIDE_OPERATOR_TOKEN")
}
