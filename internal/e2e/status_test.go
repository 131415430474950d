package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// ageCollectorTrouble makes a collector's trouble a minute older, so that no test waits for it to last.
const ageCollectorTrouble = `UPDATE evoters_collectors SET stuck_since = stuck_since - 60000`

func (i installation) expectConcern(text string) {
	i.t.Helper()
	status := i.run("status")
	require.Contains(i.t, status.Stdout, text)
	require.Equal(i.t, 1, status.ExitCode)
}

func TestTroubleShowsWithTheConfigurationOfXRoadService(t *testing.T) {
	t.Parallel()
	service := newXRoadService(t)
	service.collector.Set(collector.State{Facts: voters.Facts(1, 30), Hole: 20})
	monitoring := testenv.FreeAddress(t)
	process := service.start("--metrics-listen", monitoring)
	require.NoError(t, process.AwaitListening(t.Context(), monitoring))
	waitFor(t, "the hole", func() bool { return strings.Contains(service.run("evoters", "status").Stdout, "fact 20") })
	require.NotContains(t, service.run("status").Stdout, "collector_hole", "a hole of a moment is no trouble")

	require.NoError(t, testenv.ExecSQL(t, filepath.Join(service.dir, "roadside.db"), ageCollectorTrouble))
	for _, command := range []string{"status", "evoters status", "doctor"} {
		result := service.run(strings.Fields(command)...)
		require.Contains(t, result.Stdout, "roadside evoters skip RK_2023 20", command)
		require.Equal(t, 1, result.ExitCode, command)
	}
	monitor := newWebClient(t, "http://"+monitoring)
	const series = `roadside_concern{code="collector_hole",severity="critical",subject="RK_2023"} 1`
	require.Contains(t, monitor.get("/metrics").body, series)
	require.Equal(t, 200, monitor.get("/readyz").status)
	waitFor(t, "the warning", func() bool { return strings.Contains(process.Log(), "collector_hole") })
	securityServer := tlsClient(t, service.address, service.authority, "ehs")
	securityServer.Get("/xroad/v1/elections/RK_2023/lastseqno").Expect(200, ":30")

	service.collector.Set(collector.State{Facts: voters.Facts(1, 30)})
	waitFor(t, "the concern to clear", func() bool {
		return !strings.Contains(service.run("status").Stdout, "collector_hole")
	})
}

func TestACertificateThatEndsIsAConcernWithAndWithoutAServer(t *testing.T) {
	t.Parallel()
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{})
	fais.writeKeyPair("isss", *issueFrom(t, newAuthority(t)))
	fais.editConfig("certificate: tls.pem, key: tls.key, root_ca: registers.pem},\n  iszr",
		"certificate: isss.pem, key: isss.key, root_ca: registers.pem},\n  iszr")
	fais.expectConcern("The certificate of bulk.isss.certificate ends")

	server := fais.serve()
	fais.writeKeyPair("isss", *testenv.Certificate(t, "fais"))
	onNode := fmt.Sprintf(":%d) [certificate_expiring]", server.PID())
	waitFor(t, "the one in use", func() bool { return strings.Contains(fais.run("status").Stdout, onNode) })
}

func TestAMirrorThatCannotWriteIsFailing(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	r.ehs.importVotes(1, 10)
	server := r.vis3.serve()
	api := r.vis3.admin("/admin/mirror/v1")
	awaitText(t, api, "/status", `"following"`)

	limitFileSize(t, server, "1")
	r.ehs.importVotes(11, 20)
	awaitText(t, api, "/status", `"failing"`)
	r.vis3.expectConcern("copy_unwritable")
	require.Equal(t, 1, r.vis3.run("mirror", "status").ExitCode)

	limitFileSize(t, server, "unlimited")
	awaitText(t, api, "/status", `"following"`)
	waitFor(t, "the concern to clear", func() bool { return r.vis3.run("status").ExitCode == 0 })
}

func TestOneChangedBitIsNeverHandedOn(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	r.ehs.importVotes(1, 100)
	r.vis3.output("mirror", "sync", "--once")
	idCode := voters.Vote(77).IDCode
	other := idCode[:10] + string(idCode[10]^1)
	for side, site := range map[string]installation{"evoters": r.ehs, "mirror": r.vis3} {
		damaged := filepath.Join(t.TempDir(), "damaged.db")
		site.output("db", "backup", damaged)
		content := strings.ReplaceAll(fileText(t, damaged), idCode, other)
		require.NoError(t, os.WriteFile(damaged, []byte(content), 0o600))

		export := site.run(side, "export", "RK", "--database", damaged)
		require.Equal(t, 1, export.ExitCode, side)
		require.NotContains(t, export.Stdout, other)
		require.Contains(t, export.Stderr, "digest")
		again := filepath.Join(t.TempDir(), "again.db")
		require.Contains(t, site.run("db", "backup", again, "--database", damaged).Stderr, "digest")
		require.NoFileExists(t, again)
		require.Contains(t, site.run("status", "--database", damaged).Stdout, "_damaged")
	}
}
