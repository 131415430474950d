package e2e_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

func TestASealWithoutATimeStampIsAWarning(t *testing.T) {
	t.Parallel()
	const seal = "seal: {certificate: tls.pem, key: tls.key}"
	fais, _ := installFAISWithDataBox(t, testenv.SQLite(t), startRegisters(t), seal)
	require.Regexp(t, `warn\w* +bulk.data_box.seal.time_stamp: there is none`, fais.output("doctor"))
}

func TestNoProtocolLeavesWithoutItsTimeStamp(t *testing.T) {
	t.Parallel()
	service, err := timestamps.Start(t.Context(), timestamps.Config{User: "fais", Password: "sesame"})
	require.NoError(t, err)
	t.Cleanup(service.Close)
	const seal = `seal: {certificate: tls.pem, key: tls.key,
    time_stamp: {url: %q, user: fais, password: sesame, policy: 2.999.3161, authorities: [%q], timeout: 1m}}`
	authority := testenv.WritePEM(t, service.Authority())
	keys := fmt.Sprintf(seal, service.URL(), authority)
	fais, isds := installFAISWithDataBox(t, testenv.SQLite(t), startRegisters(t), keys)

	require.Regexp(t, `ok +Roadside → time-stamp service`, fais.output("doctor"))
	for _, test := range []struct{ old, replacement, want string }{
		{old: "sesame", replacement: "wrong", want: `^Roadside → time-stamp service: .*HTTP 401`},
		{old: "2.999.3161", replacement: "2.999.1", want: `^Roadside → time-stamp service: .*not offer the policy`},
		{old: authority, replacement: "tls.pem", want: `^Roadside → time-stamp service: .*none of the configured`},
		{old: authority, replacement: "absent.pem", want: `^bulk.data_box.seal: .*time_stamp.authorities.*absent.pem`},
	} {
		require.Regexp(t, test.want, fais.examine(test.old, test.replacement))
	}

	// A node starts without the service, and a command in another process sees what waits.
	service.Behave(timestamps.Behaviour{Down: true})
	fais.serve()
	id := isds.Deliver(asDataMessage(registers.Request{ID: "1", Rows: "ico\n12345678"}))
	testenv.WaitFor(t, "the concern", func() bool {
		return strings.Contains(fais.run("status").Stdout, "1 protocol cannot be sent without a time stamp")
	})
	require.Empty(t, isds.Sent())
	request := apitest.Decode[bulkadmin.Requests](fais.admin("/admin/bulk/v1").Get("/requests?id=" + id)).Requests[0]
	saved := fais.path("saved.pdf")
	refused := fais.run("bulk", "protocol", request.Status.RequestID, "--out", saved)
	require.Contains(t, refused.Stderr, "no time stamp: the service answered HTTP 503")
	require.NoFileExists(t, saved)

	service.Behave(timestamps.Behaviour{})
	testenv.WaitFor(t, "the rejection", func() bool { return len(isds.Sent()) == 1 })
	sent := isds.Sent()[0].Files[0].Content
	testenv.RequireSealed(t, sent)
	testenv.RequireTimeStamped(t, sent, service.Authority())
}

func TestTheSandboxPlaysATimeStampService(t *testing.T) {
	t.Parallel()
	s := startSandbox(newSandbox(t, "\n"+`time_stamps: {listen: "127.0.0.1:0"}`))
	const seal = "seal: {certificate: tls.pem, key: tls.key, time_stamp: {url: %q, root_ca: %q}}"
	keys := fmt.Sprintf(seal, s.address("time_stamps"), s.path("time_stamps.pem"))
	fais, _ := installFAISWithDataBox(t, testenv.SQLite(t), startRegisters(t), keys)
	s.order(200, "POST", "/time_stamps/faults", `{"wrong_nonce": true, "times": 1}`)
	require.Contains(t, fais.examine(), "it lacks the nonce of our request")
	require.Empty(t, fais.examine())
	require.Contains(t, s.order(400, "POST", "/time_stamps/faults", `{}`), "want one of down")
}
