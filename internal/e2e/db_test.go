package e2e_test

import (
	"bytes"
	"context"
	"fmt"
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
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

func TestABackupTakenWhileServingRestores(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		ehs := install(t, "ehs", newDatabase(t), "evoters: {}")
		ehs.watched().serve()
		ehs.output("evoters", "open", "RK")
		var acknowledged atomic.Int64
		stop := testenv.Background(t, func(ctx context.Context) {
			for ctx.Err() == nil {
				answer, err := recordVote(ehs.admin("/admin/evoters/v1"), acknowledged.Load()+1)
				if err == nil && answer.Status == 201 {
					acknowledged.Add(1)
				}
			}
		})
		testenv.WaitFor(t, "votes", func() bool { return acknowledged.Load() > 20 })
		before := acknowledged.Load()
		backup := filepath.Join(t.TempDir(), "it's a backup?.db")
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
		const writeVersionOffset = 18 // That byte of SQLite's header is 2 in WAL mode.
		require.EqualValues(t, 1, written[writeVersionOffset], "it is not in WAL mode, so a read-only disk will do")
		ehs.output("doctor", "--database", backup)
		examined, err := os.ReadFile(backup)
		require.NoError(t, err)
		require.True(t, bytes.Equal(written, examined))

		location := backup
		if strings.HasSuffix(t.Name(), "postgres") {
			location = newDatabase(t)
			roadside(t, "db", "copy", location, "--database", backup)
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
	file := testenv.SQLite(t)
	url := testenv.Postgres(t)
	ehs := install(t, "ehs", file, "evoters: {}")
	refusal := func(args ...string) string {
		result := ehs.run(args...)
		require.Equal(t, 1, result.ExitCode)
		return result.Stderr
	}
	require.Contains(t, refusal("db", "copy", url), "no such file")
	require.Contains(t, refusal("db", "backup", file+".copy"), "no such file")
	require.NoFileExists(t, file)
	for _, mistake := range [][]string{
		{"db", "backup", "postgres://u:secret@127.0.0.1:1/d"},
		{"db", "backup", "-"},
		{"audit", "--database", "postgre://u:secret@127.0.0.1:1/d"},
	} {
		result := ehs.run(mistake...)
		require.Equal(t, 2, result.ExitCode)
		require.NotContains(t, result.Stderr, "secret")
	}
	require.Contains(t, ehs.run("forms", "cancel", "1").Stderr, "Made a new database")
	server := ehs.serve()
	ehs.output("evoters", "open", "RK")
	_, err := recordVote(ehs.admin("/admin/evoters/v1"), 1)
	require.NoError(t, err)
	require.Contains(t, refusal("db", "copy", url), "stop the server first")
	server.Kill() // This leaves the vote in the WAL alone.
	require.Contains(t, refusal("db", "copy", "other.db"), "to a postgres:// URL")

	require.Contains(t, ehs.output("db", "copy", url), "they are identical")
	require.Contains(t, ehs.output("evoters", "export", "RK", "--database", url), voters.Vote(1).IDCode)
	require.Contains(t, refusal("db", "copy", url), "the target has rows in evoters_elections")
	require.Contains(t, ehs.output("evoters", "open", "NEXT", "--database", url), "NEXT")
}

// limitFileSize stands in for a full disk: the kernel refuses a write past the limit, and the limit can be lifted.
func limitFileSize(t *testing.T, process *harness.Process, bytesOrUnlimited string) {
	t.Helper()
	prlimit := testenv.Program(t, "prlimit", "util-linux")
	testenv.Output(t, prlimit, "--pid", fmt.Sprint(process.PID()), "--fsize="+bytesOrUnlimited+":")
}

func TestAFullDiskAcknowledgesNothingAndRecovers(t *testing.T) {
	t.Parallel()
	ehs := install(t, "ehs", testenv.SQLite(t), "evoters: {}\nlog: {level: error}")
	ehs.output("evoters", "open", "RK")
	server := ehs.serve()
	api := ehs.admin("/admin/evoters/v1")
	limitFileSize(t, server, "200000")

	var refused int64
	testenv.WaitFor(t, "the disk to fill", func() bool {
		refused++
		answer, err := recordVote(api, refused)
		require.NoError(t, err)
		if answer.Status == 201 {
			return false
		}
		answer.Expect(503, "disk is full, so this was not stored")
		return true
	})
	require.Greater(t, refused, int64(1))
	api.Get("/elections/RK").Expect(200, fmt.Sprintf(`"lastSeqNo":%d`, refused-1))

	limitFileSize(t, server, "unlimited")
	answer, err := recordVote(api, refused)
	require.NoError(t, err)
	require.Equal(t, refused, apitest.Decode[evotersadmin.Recording](answer.Expect(201)).FirstSeqNo)
	server.Kill()
	require.EqualValues(t, 1+refused, strings.Count(ehs.output("evoters", "export", "RK"), "\n"))
}
