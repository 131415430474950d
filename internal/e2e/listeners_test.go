package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestWhatInitWritesServesAnOpenSSLPeerOnceItIsPinned(t *testing.T) {
	t.Parallel()
	curl := testenv.Program(t, "curl", "curl")
	i := emptyInstallation(t)
	i.output("init")
	i.writeKeyPair("ss", *testenv.Certificate(t, "security server"))
	address := testenv.FreeAddress(t)
	ask := func() testenv.Result {
		return testenv.Run(t, curl, "-sS", "--noproxy", "*",
			"--tls-max", "1.2", "--ciphers", "ECDHE-RSA-AES128-GCM-SHA256",
			"--cacert", i.path("tls.pem"), "--cert", i.path("ss.pem"), "--key", i.path("ss.key"),
			"-H", "X-Road-Client: "+vis3ID.String(),
			"https://"+address+"/evoters/v1/elections")
	}

	i.editConfig("127.0.0.1:8443", address)
	i.editConfig("127.0.0.1:8080", i.adminAddress)
	server := i.serve()
	i.admin("").Get("/readyz").Expect(200)
	require.NotZero(t, ask().ExitCode)
	require.Contains(t, i.run("serve").Stderr, "xroad.listen: listen tcp "+address)
	require.NoError(t, server.Stop())

	i.editConfig("security_server_certificates: []", "security_server_certificates: [ss.pem]")
	i.editConfig("allow: []", "allow: ["+vis3ID.String()+"]")
	i.serve()
	require.JSONEq(t, "[]", ask().Stdout)
}
