package e2e_test

import (
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// roadside runs a command that must succeed, with no configuration but what args name, and returns its output.
func roadside(t *testing.T, args ...string) string {
	t.Helper()
	return testenv.Output(t, testenv.PlainBinary(t), args...)
}

// installation is the built binary with one configuration.
type installation struct {
	t *testing.T
	// config is the path of the configuration, which is in dir.
	dir, config  string
	database     string
	adminAddress string
	binary       func(testing.TB) string
}

// emptyInstallation has a folder, but no files in it yet.
func emptyInstallation(t *testing.T) installation {
	t.Helper()
	i := installation{t: t, dir: t.TempDir(), adminAddress: testenv.FreeAddress(t), binary: testenv.PlainBinary}
	i.config = i.path("roadside.yaml")
	return i
}

const commonSections = `database: %q
admin: {listen: %q, tokens: [{name: test, role: operator, token: %s}]}
`

// install writes the named party's key, the security server's certificate, and
// a configuration with an admin listener and the given sections.
func install(t *testing.T, party, database, sections string) installation {
	t.Helper()
	i := emptyInstallation(t)
	i.database = database
	i.writeKeyPair("tls", *testenv.Certificate(t, party))
	i.writeCertificate("ss.pem", *testenv.Certificate(t, "security server"))
	i.write("roadside.yaml", fmt.Sprintf(commonSections, database, i.adminAddress, adminToken)+sections)
	return i
}

// watched runs the binary with the race detector, under which each start takes seconds.
func (i installation) watched() installation {
	i.binary = testenv.Binary
	return i
}

func (i installation) path(name string) string { return filepath.Join(i.dir, name) }

// write puts a file in the installation's folder, and returns its path.
func (i installation) write(name, content string) string {
	i.t.Helper()
	require.NoError(i.t, os.WriteFile(i.path(name), []byte(content), 0o600))
	return i.path(name)
}

func (i installation) writeCertificate(name string, certificate tls.Certificate) string {
	i.t.Helper()
	return i.write(name, string(pemfile.Certificate(certificate)))
}

// writeKeyPair writes the two files base.pem and base.key.
func (i installation) writeKeyPair(base string, pair tls.Certificate) {
	i.t.Helper()
	require.NoError(i.t, pemfile.Write(i.path(base), pair))
}

// editConfig replaces a text in the configuration. A running server never sees the file half written.
func (i installation) editConfig(old, replacement string) {
	i.t.Helper()
	edited := i.write("next.yaml", strings.ReplaceAll(fileText(i.t, i.config), old, replacement))
	require.NoError(i.t, os.Rename(edited, i.config))
}

func (i installation) run(args ...string) testenv.Result {
	i.t.Helper()
	return testenv.Run(i.t, i.binary(i.t), append(args, "--config", i.config)...)
}

func (i installation) output(args ...string) string {
	i.t.Helper()
	return testenv.Output(i.t, i.binary(i.t), append(args, "--config", i.config)...)
}

func (i installation) start(args ...string) *harness.Process {
	i.t.Helper()
	return testenv.Start(i.t, i.binary(i.t), append(args, "--config", i.config)...)
}

func (i installation) serve() *harness.Process {
	i.t.Helper()
	process := i.start("serve")
	require.NoError(i.t, process.AwaitListening(i.t.Context(), i.adminAddress))
	return process
}

func (i installation) adminURL() string { return "http://" + i.adminAddress }

// admin returns a client for the API at a base of the admin listener.
func (i installation) admin(base string) apitest.Client {
	return adminClient(i.t, i.adminURL()+base, adminToken)
}
