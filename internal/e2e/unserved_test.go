package e2e_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestAWaitForABulkRequestSaysWhenNoServerRuns(t *testing.T) {
	t.Parallel()
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{})
	submit := func(id string) []string {
		request := registers.Request{ID: id, Rows: companyRows(1, 1)}
		return []string{"bulk", "submit", fais.write(id+".json", string(request.JSON())), "--wait"}
	}
	waiting := fais.start(submit("early")...)
	awaitOutput(t, waiting, "no server")
	require.Contains(t, waiting.Log(), "no server with a bulk section is running")

	fais.serve()
	require.NoError(t, waiting.Wait())
	waitFor(t, "the heartbeat", func() bool { return strings.Contains(fais.run("status").Stdout, "Running:") })
	served := fais.run(submit("late")...)
	require.Zero(t, served.ExitCode)
	require.NotContains(t, served.Stderr, "no server")
}

func TestAWaitForAMessageSaysWhenNoServerRuns(t *testing.T) {
	t.Parallel()
	i := emptyInstallation(t)
	i.output("init", "--job", "messaging", "--trial")
	waiting := i.start("messaging", "send", i.path("letter.xml"), "--wait")
	awaitOutput(t, waiting, "no server")
	require.Contains(t, waiting.Log(), "no server with a messaging section is running")
	waiting.Kill()
}

func TestDoctorWarnsOfRequestersThatHaveNoListener(t *testing.T) {
	t.Parallel()
	address := testenv.FreeAddress(t)
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{xroadAddress: address})
	require.NotContains(t, fais.output("doctor"), "no xroad section")
	fais.editConfig(listenerSection(address), "")
	require.Regexp(t, `warning +bulk.requesters: .*no xroad section`, fais.output("doctor"))
}
