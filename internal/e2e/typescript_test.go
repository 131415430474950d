package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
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
	binary, address := testenv.PlainBinary(t), testenv.FreeAddress(t)
	broker := testenv.RabbitMQ(t, []byte(testenv.Output(t, binary, "demo", "--broker", "amqp://127.0.0.1/NS", "--topology")))
	node := install(t, "fais", testenv.SQLite(t), listenerSection(address)+fmt.Sprintf(allServicesConfig,
		client, registers.Requester.OVM, registers.Requester.AIS, startRegisters(t).URL(), broker.URL("NS"), health.Clinic, health.Portal))
	node.write("registers.pem", string(pemfile.Certificate(*testenv.Certificate(t, "registers"))))
	require.NoError(t, pemfile.Write(filepath.Join(node.dir, "party"), health.Pair(testenv.Party(t, "clinic", nil, nil))))
	var votes strings.Builder
	require.NoError(t, voters.WriteCSV(&votes, 1, 45))
	testenv.Output(t, binary, "evoters", "open", "RK", "--config", node.config)
	testenv.Output(t, binary, "evoters", "import", "RK", node.write("votes.csv", votes.String()), "--config", node.config)
	require.NoError(t, testenv.Start(t, binary, "serve", "--config", node.config).AwaitListening(t.Context(), node.adminAddress))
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
	p := typeScriptProject{t, t.TempDir()}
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
	securityServer, address, certificate := startSecurityServer(t), serveAllServices(t, vis3ID), testenv.Certificate(t, "vis3")
	consumer, err := xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: securityServer.URL(), Client: vis3ID, TLS: xroad.ClientTLSConfig(certificate, securityServer.Pins()),
	})
	require.NoError(t, err)
	t.Cleanup(consumer.CloseIdleConnections)

	apis := "apis:\n" // One run for all, since the generator is slow to start.
	for code, path := range map[string]string{
		"e-voters-running-list": "/evoters/v1/openapi.yaml", "bulk": "/bulk/v1/openapi.json", "messaging": "/messaging/v1/openapi.yaml",
	} {
		service := ehsID.Service(code)
		require.NoError(t, securityServer.AddService(t.Context(), xroadtest.Service{ID: service, DescriptionURL: "https://" + address + path}))
		securityServer.Grant(vis3ID, service)
		description, err := consumer.GetOpenAPI(t.Context(), service)
		require.NoError(t, err)
		apis += fmt.Sprintf("  %s: {root: %q, x-openapi-ts: {output: generated/%[1]s.ts}}\n", code, project.write(code+filepath.Ext(path), description.Document))
	}
	project.runTool("openapi-typescript", "--redocly", project.write("redocly.yaml", []byte(apis)))
	project.runTool("tsc", "--project", project.dir)

	require.NoError(t, pemfile.Write(project.path("tls"), *certificate))
	project.write("ss.pem", pemfile.Certificate(*testenv.Certificate(t, "security server")))
	project.write("letter.xml", health.Letter{From: health.Portal, To: health.Clinic, Text: "Blåbær"}.XML())
	args := []string{project.path("out/main.js"), securityServer.URL(), vis3ID.String(), ehsID.String(), project.dir}
	require.Equal(t, "RK: 45 facts, up to number 45, then 404\n99000008: ok\n99000016: ok\nletter to 900001: acknowledged\n", testenv.Output(t, "node", args...))

	securityServer.Revoke(vis3ID, ehsID.Service("e-voters-running-list"))
	require.Contains(t, testenv.Run(t, "node", args...).Stderr, "refused by X-Road: server.serverproxy.access_denied")

	project.write("ss.pem", pemfile.Certificate(*certificate))
	require.Contains(t, testenv.Run(t, "node", args...).Stderr, "self-signed certificate", "a security server that is not the pinned one")
}
