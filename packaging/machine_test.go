package packaging_test

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// cleanShell runs a command without this machine's environment.
var cleanShell = []string{
	"env", "-i", "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "LANG=C.UTF-8",
	"DEBIAN_FRONTEND=noninteractive", "sh", "-ec",
}

// machine is a folder with a minimal Debian 12, systemd and sudo.
type machine struct {
	t    *testing.T
	root string
	// systemd is the process id of the machine's systemd, once it has booted.
	systemd string
}

func newMachine(t *testing.T) *machine {
	t.Helper()
	const makeCgroup = `mount -n -t tmpfs tmpfs /sys/fs/cgroup && mount -n -t cgroup2 cgroup2 /sys/fs/cgroup &&
		probe=$(mktemp -d /sys/fs/cgroup/roadside-test.XXXXXX) && rmdir "$probe"`
	needNamespaces(t, slices.Concat(contained, []string{"--cgroup", "sh", "-c", makeCgroup})...)
	needNamespaces(t, slices.Concat(contained, []string{"--map-root-user", "--net", "--uts", "--ipc", "true"})...)
	testenv.Program(t, "systemd-nspawn", "systemd-container")
	testenv.Program(t, "curl", "curl")

	m := &machine{t: t, root: filepath.Join(t.TempDir(), "debian")}
	require.NoError(t, os.Mkdir(m.root, 0o755))
	succeed(t, "tar", "--extract", "--numeric-owner", "--file", debianTarball(t), "--directory", m.root)
	succeed(t, "cp", "--dereference", "--remove-destination", "/etc/hosts", "/etc/resolv.conf", m.path("/etc"))
	m.prepare(`echo 'APT::Install-Recommends "no"; APT::Get::Assume-Yes "yes";' >/etc/apt/apt.conf.d/99test
		apt-get update
		apt-get install systemd-sysv sudo`)
	return m
}

// path returns where a file of the machine is on this one.
func (m *machine) path(name string) string { return filepath.Join(m.root, name) }

// prepare runs a command in the folder before it boots, which is the only time that it has a network.
func (m *machine) prepare(command string) {
	m.t.Helper()
	succeed(m.t, "unshare", slices.Concat(contained, []string{"--root=" + m.root}, cleanShell, []string{command})...)
}

// boot starts the machine's systemd, which runs until the test ends.
func (m *machine) boot() {
	m.t.Helper()
	// Without a network sudo could not look up the host's name.
	m.prepare("echo roadside-test >/etc/hostname; echo 127.0.0.1 localhost roadside-test >/etc/hosts")

	// The script has to outlive the test's context, because it cleans up once its input is closed.
	cmd := exec.CommandContext(context.WithoutCancel(m.t.Context()), script("boot-debian"), m.root)
	var console testenv.Log
	cmd.Stderr = &console
	input, err := cmd.StdinPipe()
	require.NoError(m.t, err)
	output, err := cmd.StdoutPipe()
	require.NoError(m.t, err)
	require.NoError(m.t, cmd.Start())
	m.t.Cleanup(func() {
		if m.t.Failed() && m.systemd != "" {
			journal := m.enter("journalctl --unit=roadside --unit=demo --lines=60")
			text, _ := exec.CommandContext(context.WithoutCancel(m.t.Context()), "nsenter", journal...).CombinedOutput()
			m.t.Logf("The journal:\n%s", text)
		}
		assert.NoError(m.t, input.Close())
		assert.NoError(m.t, cmd.Wait(), console.String())
	})
	line, err := bufio.NewReader(output).ReadString('\n')
	require.NoError(m.t, err, "systemd did not start")
	m.systemd = strings.TrimSpace(line)
	// A degraded system will do: only our own unit is on trial.
	m.await("systemctl is-system-running | grep -E 'running|degraded'")
}

// enter returns the arguments with which nsenter runs a command as the booted machine's root.
func (m *machine) enter(command string) []string {
	return slices.Concat([]string{"--target", m.systemd, "--all"}, cleanShell, []string{"cd /srv\n" + command})
}

// run runs a command that must succeed, and returns all that it wrote.
func (m *machine) run(command string) string {
	m.t.Helper()
	return strings.TrimSpace(succeed(m.t, "nsenter", m.enter("exec 2>&1\n"+command)...))
}

// await repeats a command until it succeeds.
func (m *machine) await(command string) {
	m.t.Helper()
	testenv.WaitFor(m.t, command, func() bool { return testenv.Run(m.t, "nsenter", m.enter(command)...).ExitCode == 0 })
}

// get asks the service's admin listener with this machine's curl, so that the folder holds nothing of curl's.
// It returns the body and then the status, which is 000 if nothing listens.
func (m *machine) get(path, token string) string {
	m.t.Helper()
	return testenv.Run(m.t, "nsenter", "--target", m.systemd, "--net", "curl", "--silent", "--noproxy", "*",
		"--write-out", " %{http_code}", "--header", "Authorization: Bearer "+token, "http://127.0.0.1:8080"+path).Stdout
}

// awaitOK waits until the admin listener answers a GET with 200.
func (m *machine) awaitOK(path, token string) {
	m.t.Helper()
	testenv.WaitFor(m.t, "200 from "+path, func() bool { return strings.HasSuffix(m.get(path, token), " 200") })
}

// property returns what systemd says of the service.
func (m *machine) property(name string) string {
	m.t.Helper()
	return m.run("systemctl show roadside --value --property=" + name)
}
