package config_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/config"
)

const runningConfig = `
xroad: {certificate: tls.pem, key: tls.key, security_server_certificates: [ss.pem]}
admin: {listen: "0.0.0.0:8080", certificate: a.pem, key: a.key, tokens: [{name: anna, role: viewer, token: one}]}
evoters: {allow: [T/GOV/2/vis3], batch_max_size: 10}
bulk:
  requesters: [{ovm: "00000001", ais: 1, client: T/GOV/2/agency}]
  permissions_file: permissions.csv
  isss: {url: "https://isss.example", root_ca: [ca.pem]}
gateway:
  publish:
    - {base: /pets, description: p.yaml, backend: "http://127.0.0.1:1", allow: [T/GOV/2/pets]}
    - {base: /cars, description: c.yaml, backend: "http://127.0.0.1:2", allow: [T/GOV/2/cars]}
`

// reload loads runningConfig, and then that text with each pair's first half replaced by its second.
func reload(t *testing.T, edits ...string) (running, merged *config.Config, waiting []string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "roadside.yaml")
	read := func(text string) *config.Config {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		cfg, err := config.Load(path, config.ForServing)
		require.NoError(t, err)
		return cfg
	}
	running = read(runningConfig)
	next := read("# Every key moves down a line.\n" + strings.NewReplacer(edits...).Replace(runningConfig))
	merged, waiting = running.Reloaded(next)
	return running, merged, waiting
}

func TestAReloadTakesCertificatesPinsTokensAndAllowLists(t *testing.T) {
	t.Parallel()
	running, merged, waiting := reload(t,
		"tls.pem", "new.pem", "[ss.pem]", "[ss.pem, next.pem]", "token: one", "token: two", "[T/GOV/2/vis3]", "[]",
		"agency", "office", "[ca.pem]", "[other.pem]", "T/GOV/2/cars", "T/GOV/3/cars")
	require.Empty(t, waiting)
	require.Equal(t, "new.pem", filepath.Base(merged.XRoad.Certificate.Path))
	require.Len(t, merged.XRoad.SecurityServers, 2)
	require.Equal(t, "two", merged.Admin.Tokens[0].Secret)
	require.Empty(t, merged.EVoters.Allow)
	require.Equal(t, "office", merged.Bulk.Requesters[0].Client.Subsystem)
	require.Equal(t, "other.pem", filepath.Base(merged.Bulk.ISSS.RootCA[0].Path))
	require.Equal(t, "3", merged.Gateway.Publish[1].Allow[0].MemberCode)

	require.Equal(t, "one", running.Admin.Tokens[0].Secret, "the running configuration is left as it is")
	require.Equal(t, "2", running.Gateway.Publish[1].Allow[0].MemberCode)
}

func TestAReloadNamesWhatTakesARestartAndTakesTheRest(t *testing.T) {
	t.Parallel()
	_, merged, waiting := reload(t, "batch_max_size: 10", "batch_max_size: 20", "T/GOV/2/vis3", "T/GOV/2/new")
	require.Equal(t, []string{"evoters.batch_max_size"}, waiting)
	require.Equal(t, 10, merged.EVoters.BatchMaxSize)
	require.Equal(t, "new", merged.EVoters.Allow[0].Subsystem)

	_, merged, waiting = reload(t, "evoters: {allow: [T/GOV/2/vis3], batch_max_size: 10}", "")
	require.Equal(t, []string{"evoters"}, waiting)
	require.Len(t, merged.EVoters.Allow, 1)
}

func TestAReloadNeverTakesTLSAwayFromAListener(t *testing.T) {
	t.Parallel()
	_, merged, waiting := reload(t, `"0.0.0.0:8080", certificate: a.pem, key: a.key`, `"127.0.0.1:8080"`)
	require.Equal(t, []string{"admin.listen", "admin.certificate", "admin.key"}, waiting)
	require.True(t, merged.Admin.IsSet())
}

func TestAReloadGivesNoPeerWhatIsMeantForAnother(t *testing.T) {
	t.Parallel()
	_, merged, waiting := reload(t, `isss.example", root_ca: [ca.pem]`, `moved.example", root_ca: [other.pem]`)
	require.Equal(t, []string{"bulk.isss.url"}, waiting)
	require.Equal(t, "ca.pem", filepath.Base(merged.Bulk.ISSS.RootCA[0].Path))

	const first = `    - {base: /pets`
	const inserted = `    - {base: /boats, description: b.yaml, backend: "http://127.0.0.1:3", allow: [T/GOV/9/boats]}`
	_, merged, waiting = reload(t, first, inserted+"\n"+first, "T/GOV/2/cars", "T/GOV/3/cars")
	require.Equal(t, []string{"gateway.publish"}, waiting)
	require.Len(t, merged.Gateway.Publish, 2)
	require.Equal(t, "T/GOV/2/pets", merged.Gateway.Publish[0].Allow[0].String())
	require.Equal(t, "T/GOV/3/cars", merged.Gateway.Publish[1].Allow[0].String())
}
