package config_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/config"
)

func loadSandbox(t *testing.T, content string) (*config.Sandbox, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), config.DefaultSandboxFile)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return config.LoadSandbox(path)
}

func TestASandboxNeedsOnlyASectionsName(t *testing.T) {
	t.Parallel()
	sandbox, err := loadSandbox(t, "security_server:\n")
	require.NoError(t, err)
	assert.Equal(t, "127.0.0.1:8444", sandbox.SecurityServer.Listen)
	assert.Equal(t, "ss.pem", filepath.Base(sandbox.SecurityServer.Certificate.Path))
	assert.True(t, filepath.IsAbs(sandbox.SecurityServer.Key.Path), "it is beside the file")
	assert.Nil(t, sandbox.Control)
}

func TestASandboxsMistakesAreNamedWithTheirLine(t *testing.T) {
	t.Parallel()
	const server = "security_server:\n  clients: [{id: A/B/C/d}]\n"
	const service = server + "  services:\n    - id: A/B/C/e/pets\n"
	const relayed = service + "      url: http://back.example\n"
	for content, want := range map[string]string{
		"":                             `switches nothing on`,
		"security_servr: {}":           `line 1: security_servr: unknown key; did you mean security_server`,
		server + "  key: ss.key":       `certificate and key go together`,
		server + "  listen: 8444":      `line 3: security_server.listen: "8444" is not an address`,
		server + "  error_spelling: 6": `line 3: .*want 7.8, 7.7 or mixed`,
		service:                        `line 4: security_server.services\[0\]: needs a url`,
		service + "      url: back:80": `line 5: .*url: want an http or https URL`,

		relayed + "      allow: [A/B/C/x]":                             `line 6: .*allow\[0\]: A/B/C/x is not in`,
		relayed + "      rights: [{client: A/B/C/d}]":                  `line 6: .*needs a client and its endpoints`,
		relayed + "      rights: {endpoints: 'GET /pets/{id}'}":        `line 6: .*with \* for a parameter`,
		relayed + "    - {id: A/B/C/e/pets, url: 'http://b'}":          `line 6: .*services\[1\].id: is already listed`,
		server + "control: {listen: '0.0.0.0:1'}":                      `line 3: control.listen: .*set control.token`,
		server + "control: {listen: '127.0.0.1:8444'}":                 `is also security_server.listen`,
		"collector: {votes: -1}":                                       `(?s)votes: want.*client_certificates`,
		"registers: {client_certificates: a.pem, remembers: somewhat}": `want all, carried_out or none`,
		"isds: {boxes: [{id: Box, ovm: '1'}]}":                         `(?s)needs a login.*boxes\[0\]: needs an id`,
	} {
		_, err := loadSandbox(t, content)
		if assert.Error(t, err, content) {
			assert.Regexp(t, want, err.Error())
		}
	}
	_, err := config.LoadSandbox(filepath.Join(t.TempDir(), "absent.yaml"))
	assert.ErrorContains(t, err, "roadside sandbox --help")
}
