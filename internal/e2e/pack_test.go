package e2e_test

import (
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestThePackagesSetUpANodeThatAnUpgradeLeavesAlone(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "dpkg-deb", "dpkg")
	dir := t.TempDir()
	pack := filepath.Join(testenv.Root(), "scripts", "pack")
	testenv.Output(t, "env", "DPKG_DEB_COMPRESSOR_TYPE=none", pack, testenv.PlainBinary(t), "1.2.3", dir)
	architecture := strings.TrimSpace(testenv.Output(t, "dpkg", "--print-architecture"))
	deb := filepath.Join(dir, "roadside_1.2.3_"+architecture+".deb")
	require.Regexp(t, `libc6 \(>= 2\.\d+`, testenv.Output(t, "dpkg-deb", "--field", deb, "Depends"))
	contents := testenv.Output(t, "dpkg-deb", "--contents", deb)
	require.NotRegexp(t, `\./(etc|var)/`, contents, "dpkg would remove what the package owns")
	for _, file := range []string{
		"systemd/system/roadside.service", "completions/roadside", "vendor-completions/_roadside", "roadside.fish",
		"share/roadside/alerts.yaml", "share/roadside/dashboard.json", "docs/console.png",
	} {
		require.Contains(t, contents, file)
	}

	tarball := filepath.Join(dir, "roadside-1.2.3-linux-"+architecture+".tar.gz")
	testenv.Output(t, "tar", "-xf", tarball, "-C", dir, "--strip-components=1")
	me, err := user.Current()
	require.NoError(t, err)
	etc := filepath.Join(dir, "etc")
	state := filepath.Join(dir, "state")
	setUp := func() {
		testenv.Output(t, filepath.Join(dir, "lib", "roadside", "roadside-setup"), etc, state, me.Username)
	}
	setUp()
	for path, want := range map[string]fs.FileMode{
		"state":             0o700,
		"etc":               0o750,
		"etc/roadside.yaml": 0o640,
		"etc/tls.key":       0o640,
		"etc/roadside.env":  0o600,
	} {
		info, err := os.Stat(filepath.Join(dir, path))
		require.NoError(t, err)
		require.Equal(t, want, info.Mode().Perm(), path)
	}

	binary := filepath.Join(dir, "bin", "roadside")
	config := filepath.Join(etc, "roadside.yaml")
	admin := testenv.FreeAddress(t)
	freePorts := strings.NewReplacer("127.0.0.1:8080", admin, "127.0.0.1:8443", testenv.FreeAddress(t))
	edited := freePorts.Replace(fileText(t, config))
	require.NoError(t, os.WriteFile(config, []byte(edited), 0o600))
	testenv.Output(t, binary, "evoters", "open", "RK", "--config", config)
	require.FileExists(t, filepath.Join(state, "roadside.db"))
	key := fileText(t, etc, "tls.key")
	match := regexp.MustCompile(`ROADSIDE_ADMIN_TOKEN=(\w{48})`).FindStringSubmatch(fileText(t, etc, "roadside.env"))
	require.NotNil(t, match)
	tokenVariable := match[0]
	token := match[1]

	// An upgrade runs the setup again.
	setUp()
	require.Equal(t, edited, fileText(t, config))
	require.Equal(t, key, fileText(t, etc, "tls.key"))
	require.Contains(t, fileText(t, etc, "roadside.env"), tokenVariable)
	server := testenv.Start(t, "env", tokenVariable, binary, "serve", "--config", config)
	require.NoError(t, server.AwaitListening(t.Context(), admin))
	adminClient(t, "http://"+admin+"/admin/evoters/v1", token).Get("/elections").Expect(200, `"RK"`)
}
