package e2e_test

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

func recordVote(api apitest.Client, n int64) (apitest.Response, error) {
	vote := voters.Vote(n)
	return api.With("Idempotency-Key", fmt.Sprint(n)).Try(http.MethodPost, "/elections/RK/facts", fmt.Sprintf(
		`{"facts":[{"idCode":%q,"voterName":%q,"kovCode":%q,"electoralDistrictNo":%d}]}`, vote.IDCode, vote.VoterName, vote.KOVCode, vote.District))
}

func TestABackupTakenWhileServingRestores(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		ehs := install(t, "ehs", newDatabase(t), "evoters: {}")
		ehs.watched().serve()
		ehs.output("evoters", "open", "RK")
		var acknowledged atomic.Int64
		stop := testenv.Background(t, func(ctx context.Context) {
			for ctx.Err() == nil {
				if answer, err := recordVote(ehs.admin("/admin/evoters/v1"), acknowledged.Load()+1); err == nil && answer.Status == 201 {
					acknowledged.Add(1)
				}
			}
		})
		testenv.WaitFor(t, "votes", func() bool { return acknowledged.Load() > 20 })
		before, backup := acknowledged.Load(), filepath.Join(t.TempDir(), "it's a backup?.db")
		require.Contains(t, ehs.output("db", "backup", backup), "Wrote and checked")
		stop()
		require.Contains(t, ehs.run("db", "backup", backup).Stderr, "never overwrites")
		files, err := os.ReadDir(filepath.Dir(backup))
		require.NoError(t, err)
		require.Len(t, files, 1)
		info, err := files[0].Info()
		require.NoError(t, err)
		require.Equal(t, os.FileMode(0o600), info.Mode())

		written, err := os.ReadFile(backup)
		require.NoError(t, err)
		require.EqualValues(t, 1, written[18], "it is not in WAL mode, so it can be read from a read-only disk")
		ehs.output("doctor", "--database", backup)
		examined, err := os.ReadFile(backup)
		require.NoError(t, err)
		require.True(t, bytes.Equal(written, examined))

		location := backup
		if strings.HasSuffix(t.Name(), "postgres") {
			location = newDatabase(t)
			testenv.Output(t, testenv.PlainBinary(t), "db", "copy", location, "--database", backup)
		}
		restored := install(t, "ehs", location, "evoters: {}")
		restored.serve()
		facts := restored.output("evoters", "export", "RK")
		count := int64(strings.Count(facts, "\n") - 1)
		require.GreaterOrEqual(t, count, before)
		require.True(t, strings.HasPrefix(ehs.output("evoters", "export", "RK"), facts))
		// The facts, the head and the idempotency keys are of one moment.
		for n, status := range map[int64]int{count: 200, count + 1: 201} {
			answer, err := recordVote(restored.admin("/admin/evoters/v1"), n)
			require.NoError(t, err)
			require.Equal(t, n, apitest.Decode[evotersadmin.Recording](answer.Expect(status)).FirstSeqNo)
		}
		require.Len(t, restored.auditTrail("--action", "db.backup"), 1)
	})
}

func TestCopyingToPostgreSQL(t *testing.T) {
	t.Parallel()
	file, url := testenv.SQLite(t), testenv.Postgres(t)
	ehs := install(t, "ehs", file, "evoters: {}")
	refusal := func(args ...string) string {
		result := ehs.run(args...)
		require.Equal(t, 1, result.ExitCode)
		return result.Stderr
	}
	require.Contains(t, refusal("db", "copy", url), "no such file")
	require.Contains(t, refusal("db", "backup", file+".copy"), "no such file")
	require.NoFileExists(t, file)
	for _, slip := range [][]string{{"db", "backup", "postgres://u:secret@127.0.0.1:1/d"}, {"db", "backup", "-"}, {"audit", "--database", "postgre://u:secret@127.0.0.1:1/d"}} {
		result := ehs.run(slip...)
		require.Equal(t, 2, result.ExitCode)
		require.NotContains(t, result.Stderr, "secret")
	}
	require.Contains(t, ehs.run("audit").Stderr, "Made a new database")
	server := ehs.serve()
	ehs.output("evoters", "open", "RK")
	_, err := recordVote(ehs.admin("/admin/evoters/v1"), 1)
	require.NoError(t, err)
	require.Contains(t, refusal("db", "copy", url), "stop the server first")
	server.Kill() // The vote is now in the WAL alone.
	require.Contains(t, refusal("db", "copy", "other.db"), "to a postgres:// URL")

	require.Contains(t, ehs.output("db", "copy", url), "they are identical")
	require.Contains(t, ehs.output("evoters", "export", "RK", "--database", url), voters.Vote(1).IDCode)
	require.Contains(t, refusal("db", "copy", url), "the target has rows in evoters_elections")
	require.Contains(t, ehs.output("evoters", "open", "NEXT", "--database", url), "NEXT")
}

// A limit on the size of files stands in for the disk: the kernel refuses the write, and the limit can be lifted.
func TestAFullDiskAcknowledgesNothingAndRecovers(t *testing.T) {
	t.Parallel()
	prlimit := testenv.Program(t, "prlimit", "util-linux")
	ehs := install(t, "ehs", testenv.SQLite(t), "evoters: {}\nlog: {level: error}")
	ehs.output("evoters", "open", "RK")
	server, api := ehs.serve(), ehs.admin("/admin/evoters/v1")
	testenv.Output(t, prlimit, "--pid", fmt.Sprint(server.PID()), "--fsize=200000:")

	var refused int64
	testenv.WaitFor(t, "the disk to fill", func() bool {
		refused++
		answer, err := recordVote(api, refused)
		require.NoError(t, err)
		return answer.Status != 201 && answer.Expect(503, "disk is full, so this was not stored").Status == 503
	})
	require.Greater(t, refused, int64(1))
	api.Get("/elections/RK").Expect(200, fmt.Sprintf(`"lastSeqNo":%d`, refused-1))

	testenv.Output(t, prlimit, "--pid", fmt.Sprint(server.PID()), "--fsize=unlimited:")
	answer, err := recordVote(api, refused)
	require.NoError(t, err)
	require.Equal(t, refused, apitest.Decode[evotersadmin.Recording](answer.Expect(201)).FirstSeqNo)
	server.Kill()
	require.EqualValues(t, 1+refused, strings.Count(ehs.output("evoters", "export", "RK"), "\n"))
}
