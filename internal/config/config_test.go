package config_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/config"
)

const full = `# Näidis
database: data/roadside.db
xroad:
  certificate: tls.pem
  key: /etc/tls.key
  security_server_certificates: ss.pem
admin:
  tokens: [{name: ehs, role: app, token: "${ROADSIDE_TEST_TOKEN}"}, {name: b, role: viewer, token: "a$b$${c}"}]
evoters:
mirror:
  security_server: https://ss.example:8443
  client: ee-dev/GOV/1/vis3
  service: ee-dev/GOV/1/ehs/e-votings-running-list
`

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "roadside.yaml")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestLoad(t *testing.T) {
	t.Setenv("ROADSIDE_TEST_TOKEN", `"}: #not syntax`)
	withByteOrderMark := "\ufeff" + full
	withWindowsLineEnds := strings.ReplaceAll(full, "\n", " \r\n")
	inUTF16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(full)
	withUnreadableComment := strings.Replace(full, "ä", "\xd0\x81\xff", 1)
	withNoBreakSpaces := strings.NewReplacer("  ", "\u00a0\u00a0", "key: ", "key:\u00a0").Replace(full)
	forms := []string{full, withByteOrderMark, withWindowsLineEnds, inUTF16, withUnreadableComment, withNoBreakSpaces}
	wantTokens := []auth.Token{
		{Name: "ehs", Role: auth.App, Secret: `"}: #not syntax`},
		{Name: "b", Role: auth.Viewer, Secret: "a$b${c}"},
	}
	for _, content := range forms {
		path := write(t, content)
		cfg, err := config.Load(path, config.ForServing)
		require.NoError(t, err)
		folder := filepath.Dir(path)
		require.Equal(t, filepath.Join(folder, "data", "roadside.db"), cfg.Database)
		require.Equal(t, "/etc/tls.key", cfg.XRoad.Key.Path)
		require.Equal(t, wantTokens, cfg.Admin.Tokens)
		require.Equal(t, "127.0.0.1:8080", cfg.Admin.Listen)
		require.Equal(t, config.DefaultEVoters(), cfg.EVoters)
		require.Equal(t, "evotingsbatchfrom", cfg.Mirror.BatchPath)
		require.Equal(t, time.Second, cfg.Mirror.Interval)
		require.Equal(t, filepath.Join(folder, "ss.pem"), cfg.Mirror.SecurityServers[0].Path)
		_, err = cfg.Mirror.Connect()
		require.ErrorContains(t, err, "line 4: xroad.certificate: open ")
	}
}

func TestACommandNeedsNoAdminTokens(t *testing.T) {
	t.Parallel()
	path := write(t, strings.Replace(full, "ROADSIDE_TEST_TOKEN", "ROADSIDE_UNSET", 1))
	_, err := config.Load(path, config.ForCommand)
	require.NoError(t, err)
	_, err = config.Load(path, config.ForServing)
	require.ErrorContains(t, err, "line 8: admin.tokens[0].token: the environment variable ROADSIDE_UNSET is not set")
}

func TestMistakesNameKeyLineAndRemedy(t *testing.T) {
	t.Parallel()
	const mirror = "mirror:\n  client: a/b/c/d\n  service: a/b/c/d/e-voters-running-list\n"
	mistakes := []struct{ content, want string }{
		{"evoters:\n  batch_maxsize: 5", "line 2: evoters.batch_maxsize: unknown key; did you mean batch_max_size?"},
		{"evoters:\n  colour: 5", "unknown key; the keys here are batch_max_size, allow"},
		{"evoters:\n  batch_max_size: many", `line 2: evoters.batch_max_size: "many" is not a whole number`},
		{"evoters:\n  batch_max_size: 50000", "could pass X-Road's limit of 10 MB; want at most 10079"},
		{"evoters:\n  batch_max_size: 0", "want from 1"},
		{
			"evoters:\n  allow:\n  - a/b/c\n  - EE:GOV:1:x",
			"line 4: evoters.allow[1]: X-Road client id \"EE:GOV:1:x\": " +
				"REST ids are separated by slashes, not colons: write EE/GOV/1/x",
		},
		{"database: \xd0.db", "line 1: database: has a letter whose encoding is unclear"},
		{"evoters: yes", "line 1: evoters: want keys with values"},
		{"evoters:\nevoters:", "line 2: evoters: already given on line 1"},
		{"evoters:\n\tallow: []", "line 2 is indented with a tab"},
		{"evoters:\n---\nadmin:", "more after a --- line"},
		{"evoters:\n  collectors: [{election: RK}]", "evoters.collectors[0]: needs root_ca"},
		{"xroad:", "xroad.certificate: is required"},
		{"xroad: {certificate: a, key: b}", "xroad.security_server_certificates: is required"},
		{"xroad: {listen: ':80', insecure_plain_http: true}", "could pose as any client"},
		{"xroad: {listen: '8443', insecure_plain_http: true}", "write host:port"},
		{
			"admin:\n  listen: 0.0.0.0:8080",
			"line 2: admin.listen: 0.0.0.0:8080 is not a loopback address, so it needs TLS",
		},
		{
			"admin: {tokens: [{name: a, role: root, token: x}]}",
			"admin.tokens[0].role: a role is viewer, app or operator",
		},
		{"admin: {tokens: [{name: a, token: x}]}", "needs a name, a role"},
		{"database: postgres:/u:secret@h/d", "want the path of a SQLite file"},
		{"database: host=h password=secret", "want the path of a SQLite file"},
		{
			"admin: {listen: '127.0.0.1:1'}\nxroad: {listen: '127.0.0.1:1', insecure_plain_http: true}",
			"a port of its own",
		},
		{"database: mysql://u:secret@h/d", "mysql:// is not supported"},
		{mirror + "  security_server: http://ss.example", "unencrypted"},
		{mirror + "  security_server: https://ss.example", "mirror.security_server_certificates: is required"},
		{mirror + "  interval: 5", "write it with a unit"},
		{mirror + "  interval: 0s", "polling would spin"},
		{"mirror: {service: a/b/c/d/list}", "set mirror.batch_path"},
	}
	for _, mistake := range mistakes {
		_, err := config.Load(write(t, mistake.content), config.ForServing)
		require.ErrorContains(t, err, mistake.want)
		require.NotContains(t, err.Error(), "secret")
	}
}

func TestLoadXRoadService(t *testing.T) {
	t.Setenv("STATE_DIRECTORY", "/var/lib/xroad-service")
	const sound = `{
		"Server": {"ADDRESS":":443", "batchMaxSize":500, "tls":{"insecure":true}, "xroad":{"certificate":"x.pem"}},
		"comment": 1,
		"elections": [{"name":"RK", "address":"h:1", "ServerName":"s", "rootca":"r", "clientcert":"c", "clientkey":"k"}]
	}`
	cfg, err := config.LoadXRoadService(write(t, sound), time.Minute)
	require.NoError(t, err)
	require.Equal(t, "/var/lib/xroad-service/roadside.db", cfg.Database)
	require.Equal(t, "x.pem", cfg.XRoadService.Authority.Path, "as that program does, from the working folder")
	require.Equal(t, time.Minute, cfg.EVoters.ServeAfterVotingEnd)
	require.Equal(t, 500, cfg.EVoters.BatchMaxSize)
	require.Equal(t, "s", cfg.EVoters.Collectors[0].ServerName)

	_, err = config.LoadXRoadService(write(t, "{\n\"server\":{\"batchmaxsize\":\"1\"}}"), 0)
	require.ErrorContains(t, err, "line 2: server.batchmaxsize")
	_, err = config.LoadXRoadService(write(t, `{"server":{"tls":{"insecure":true}}}`), 0)
	require.ErrorContains(t, err, "server.xroad.certificate: is required")
}
