package e2e_test

import (
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const allServicesConfig = `
evoters: {batch_max_size: 20, allow: [%[1]s]}
bulk:
  requesters: [{ovm: %[2]q, ais: %[3]d, client: %[1]s}]
  isss: &registers {url: %[4]q, certificate: tls.pem, key: tls.key, root_ca: registers.pem}
  iszr: *registers
  tick: 20ms
messaging:
  broker: {url: %[5]q}
  tick: 50ms
  own:
    - {her_id: %[6]d, signing: &keys [{certificate: party.pem, key: party.key}], decryption: *keys, clients: [%[1]s]}
    - {her_id: %[7]d, signing: *keys, decryption: *keys, clients: [%[1]s]}
`

// serveAllServices starts one node with the three services open to a client, and returns its X-Road address.
func serveAllServices(t *testing.T, client xroad.ClientID) string {
	t.Helper()
	address := testenv.FreeAddress(t)
	brokerURL := sharedBroker(t).URL("NS")
	sections := fmt.Sprintf(allServicesConfig,
		client, registers.Requester.OVM, registers.Requester.AIS, startRegisters(t).URL(),
		brokerURL, health.Clinic, health.Portal)
	node := install(t, "fais", testenv.SQLite(t), listenerSection(address)+sections)
	node.writeCertificate("registers.pem", *testenv.Certificate(t, "registers"))
	node.writeKeyPair("party", health.Pair(testenv.Party(t, "clinic", nil, nil)))
	node.importVotes(1, 45)
	node.serve()
	return address
}

// typeScriptProject is a copy of examples/typescript, with the pinned npm tools.
type typeScriptProject struct {
	t   *testing.T
	dir string
}

func newTypeScriptProject(t *testing.T) typeScriptProject {
	t.Helper()
	testenv.Program(t, "node", "nodejs")
	modules := filepath.Join(testenv.Root(), "tools", "node_modules")
	if _, err := os.Stat(modules); err != nil {
		testenv.Missing(t, "tools/node_modules, which scripts/install-npm-tools makes,", "npm")
	}
	p := typeScriptProject{t: t, dir: t.TempDir()}
	require.NoError(t, os.CopyFS(p.dir, os.DirFS(filepath.Join(testenv.Root(), "examples", "typescript"))))
	require.NoError(t, os.Symlink(modules, p.path("node_modules")))
	p.write("package.json", []byte(`{"type": "module"}`))
	return p
}

func (p typeScriptProject) path(name string) string { return filepath.Join(p.dir, name) }

func (p typeScriptProject) write(name string, content []byte) string {
	p.t.Helper()
	require.NoError(p.t, os.WriteFile(p.path(name), content, 0o600))
	return p.path(name)
}

func (p typeScriptProject) runTool(name string, args ...string) {
	p.t.Helper()
	testenv.Output(p.t, p.path("node_modules/.bin/"+name), args...)
}

func TestAGeneratedTypeScriptClientDrivesEachService(t *testing.T) {
	t.Parallel()
	project := newTypeScriptProject(t)
	securityServer := startSecurityServer(t)
	address := serveAllServices(t, vis3ID)
	certificate := testenv.Certificate(t, "vis3")
	consumer, err := xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: securityServer.URL(),
		Client:         vis3ID,
		TLS:            xroad.ClientTLSConfig(certificate, securityServer.Pins()),
	})
	require.NoError(t, err)
	t.Cleanup(consumer.CloseIdleConnections)

	// The generator is slow to start, so one run takes all three descriptions from a list.
	apis := "apis:\n"
	for code, path := range map[string]string{
		"e-voters-running-list": "/evoters/v1/openapi.yaml",
		"bulk":                  "/bulk/v1/openapi.json",
		"messaging":             "/messaging/v1/openapi.yaml",
	} {
		service := xroadtest.Service{ID: ehsID.Service(code), DescriptionURL: "https://" + address + path}
		require.NoError(t, securityServer.AddService(t.Context(), service))
		securityServer.Grant(vis3ID, service.ID)
		description, err := consumer.GetOpenAPI(t.Context(), service.ID)
		require.NoError(t, err)
		file := project.write(code+filepath.Ext(path), description.Document)
		apis += fmt.Sprintf("  %[1]s: {root: %[2]q, x-openapi-ts: {output: generated/%[1]s.ts}}\n", code, file)
	}
	project.runTool("openapi-typescript", "--redocly", project.write("redocly.yaml", []byte(apis)))
	project.runTool("tsc", "--project", project.dir)

	require.NoError(t, pemfile.Write(project.path("tls"), *certificate))
	project.write("ss.pem", pemfile.Certificate(*testenv.Certificate(t, "security server")))
	project.write("letter.xml", []byte(letterToClinic("Blåbær")))
	args := []string{project.path("out/main.js"), securityServer.URL(), vis3ID.String(), ehsID.String(), project.dir}
	const want = `RK: 45 facts, up to number 45, then 404
99000008: ok
99000016: ok
letter to 900001: acknowledged
`
	require.Equal(t, want, testenv.Output(t, "node", args...))
	failure := func() string { return testenv.Run(t, "node", args...).Stderr }

	securityServer.Revoke(vis3ID, draftDialect.service)
	require.Contains(t, failure(), "refused by X-Road: server.serverproxy.access_denied")

	args[1] += "/cgi-bin/consumer_proxy"
	require.Contains(t, failure(), "is not the provider's answer")

	// Only the leaf of a certificate from an authority is exported, and that is all that is pinned.
	authority := testenv.Party(t, "authority", nil, func(c *x509.Certificate) {
		c.IsCA = true
		c.KeyUsage = x509.KeyUsageCertSign
	})
	issued := health.Pair(testenv.Party(t, "security server", &authority, func(c *x509.Certificate) {
		c.KeyUsage = x509.KeyUsageDigitalSignature
	}))
	other, err := xroadtest.Start(xroadtest.Config{Certificate: &issued})
	require.NoError(t, err)
	t.Cleanup(other.Close)
	args[1] = other.URL()
	project.write("ss.pem", pemfile.Certificate(issued))
	require.Contains(t, failure(), "refused by X-Road: server.clientproxy.", "the call gets past the handshake")
	project.write("ss.pem", pemfile.Certificate(health.Pair(authority)))
	require.Contains(t, failure(), "not the pinned one")
}
