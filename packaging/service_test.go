package packaging_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

const elections = "/admin/evoters/v1/elections"

// shownCommand matches a command of the manual, with its continuation lines, and the output below it.
var shownCommand = regexp.MustCompile("(?m)^ *\\$ ((?:.*\\\\\n)*.*)\n((?: *[^ $`\n].*\n)*)")

// follow runs the first command of docs/install.md that holds a text, and expects each line that is shown below it.
// In such a line an ellipsis stands for anything.
func (m *machine) follow(text string) {
	m.t.Helper()
	m.followToStatus(text, "0")
}

// followToStatus is follow for a command that must end with the given exit status.
func (m *machine) followToStatus(text, status string) {
	m.t.Helper()
	manual, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "install.md"))
	require.NoError(m.t, err)
	for _, match := range shownCommand.FindAllStringSubmatch(string(manual), -1) {
		if !strings.Contains(match[1], text) {
			continue
		}
		output := m.run("set +e\n" + match[1] + "\ntest $? = " + status)
		for line := range strings.Lines(match[2]) {
			require.Regexp(m.t, strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(line)), "…", ".*"), output)
		}
		return
	}
	m.t.Fatalf("docs/install.md shows no command with %q", text)
}

func (m *machine) token() string {
	m.t.Helper()
	return m.run("sed -n 's/^ROADSIDE_ADMIN_TOKEN=//p' /etc/roadside/roadside.env")
}

// requireServing waits until the service is ready, and expects the version and the one recorded vote.
func (m *machine) requireServing(version string) {
	m.t.Helper()
	m.awaitOK("/readyz", "")
	require.Contains(m.t, m.run("/proc/"+m.property("MainPID")+"/exe --version"), version)
	type election struct {
		Name      string
		LastSeqNo int
	}
	var answer struct{ Elections []election }
	body := strings.TrimSuffix(m.get(elections, m.token()), " 200")
	require.NoError(m.t, json.Unmarshal([]byte(body), &answer), body)
	require.Equal(m.t, []election{{Name: "RK_2023", LastSeqNo: 1}}, answer.Elections)
}

func TestThePackagesRunUnderSystemd(t *testing.T) {
	optIn(t)
	m := newMachine(t)
	for version, folder := range map[string]string{"1.0.0": "/srv/dist", "1.0.1": "/srv/next"} {
		succeed(t, "env", "VERSION="+version, "DPKG_DEB_COMPRESSOR_TYPE=none", "GZIP_LEVEL=1",
			script("dist"), m.path(folder))
	}
	m.prepare("apt-get install --download-only /srv/dist/*.deb")
	m.boot()

	// Each step starts from what the one before has left.
	step := func(name string, do func(*machine)) {
		if !t.Run(name, func(t *testing.T) { do(&machine{t: t, root: m.root, systemd: m.systemd}) }) {
			t.FailNow()
		}
	}
	step("install", installTheDeb)
	step("vote", recordAVote)
	step("hardening", checkTheHardening)
	step("reload", reload)
	step("restart", restartAndCrash)
	step("upgrade", upgrade)
	step("stop", stopAndUpgrade)
	step("demo", runTheDemoAsTheService)
	step("purge", removeAndPurge)
	step("tarball", installTheTarball)
}

func installTheDeb(m *machine) {
	require.Empty(m.t, m.run("find /usr/lib -name 'libxml2*' -o -name 'libxslt*'"), "only Depends may bring these")
	m.follow("apt install ./dist/")
	require.Equal(m.t, "inactive", m.property("ActiveState"))
	require.Equal(m.t, "disabled", m.property("UnitFileState"))
	require.Empty(m.t, m.run("dpkg --verify roadside"))
	require.Empty(m.t, m.run("systemd-analyze verify roadside.service"))
	m.follow("systemctl enable --now")
	m.awaitOK("/readyz", "")
	m.await("journalctl --unit=roadside --grep='listening.*admin'")
	m.follow("journalctl")
}

func recordAVote(m *machine) {
	m.follow("evoters open")
	m.follow("evoters record")
	m.follow("ADMIN_TOKEN")
	m.followToStatus("doctor", "1")
	m.requireServing("1.0.0")
}

// checkTheHardening looks at the process itself, because in a container systemd leaves out what it cannot set up.
func checkTheHardening(m *machine) {
	process := m.property("MainPID")
	status := m.run("cat /proc/" + process + "/status")
	for _, want := range []string{
		"Uid:\t" + m.run("id -u roadside"),
		"CapBnd:\t0000000000000000", "NoNewPrivs:\t1", "Seccomp:\t2", "Umask:\t0077",
	} {
		require.Contains(m.t, status, want)
	}
	mount := func(path string) string {
		const findmnt = " findmnt --noheadings --output OPTIONS,FSROOT --target "
		return m.run("nsenter --mount --target " + process + findmnt + path + " | tail -1")
	}
	require.Regexp(m.t, "^ro,", mount("/etc/roadside"))
	require.Regexp(m.t, "^ro,", mount("/usr/bin"))
	require.Regexp(m.t, "^rw,", mount("/var/lib/roadside"))
	require.Contains(m.t, mount("/home"), "inaccessible")
	require.Contains(m.t, mount("/tmp"), "systemd-private")
	require.Regexp(m.t, "^ro,", mount("/dev"))

	require.Equal(m.t, "/etc/roadside/roadside.env",
		m.run("sudo -u roadside find /etc/roadside -writable -o ! -readable"))
	require.Empty(m.t, m.run("find /var/lib/roadside -perm /077"), "the data is the service's alone")
}

// runTheDemoAsTheService has every job work under the unit's limits, and with the package's dependencies alone.
func runTheDemoAsTheService(m *machine) {
	m.run(`sed -e 's/^ExecStart=.*/ExecStart=roadside demo --once/' -e 's/^Type=.*/Type=oneshot/' -e '/^Restart/d' \
			-e '/^\[Service]/a StandardOutput=file:/srv/demo.log' \
			/lib/systemd/system/roadside.service >/run/systemd/system/demo.service
		systemctl daemon-reload
		systemctl start demo || { cat /srv/demo.log; exit 1; }`)
	requireWholeDemo(m.t, m.run("cat /srv/demo.log"))
}

func reload(m *machine) {
	const token = "a-token-that-a-reload-brings"
	before := m.property("MainPID")
	const entry = "    - {name: new, role: viewer, token: " + token + "}"
	m.run(`sed -i '/name: operator/a\` + entry + `' /etc/roadside/roadside.yaml`)
	m.follow("systemctl reload")
	m.await("journalctl --unit=roadside --grep=reloaded")
	m.awaitOK(elections, token)

	m.run("echo 'no_such_key: 1' >>/etc/roadside/roadside.yaml")
	m.follow("systemctl reload")
	m.await("journalctl --unit=roadside --grep='reload is refused.*no_such_key'")
	m.awaitOK(elections, token)
	require.Equal(m.t, before, m.property("MainPID"))
	m.run("sed -i /no_such_key/d /etc/roadside/roadside.yaml")
}

func restartAndCrash(m *machine) {
	before := m.property("MainPID")
	m.run("systemctl restart roadside")
	m.requireServing("1.0.0")
	require.NotEqual(m.t, before, m.property("MainPID"))

	m.run("systemctl kill --signal=KILL --kill-who=main roadside")
	m.await("systemctl show roadside --property=NRestarts | grep =1")
	m.requireServing("1.0.0")
}

func (m *machine) settings() string { return m.run("sha256sum /etc/roadside/*") }

func upgrade(m *machine) {
	m.run("echo '# The operator was here.' >>/etc/roadside/roadside.yaml")
	before := m.settings()
	m.follow("db backup")
	m.run("apt-get install ./next/*.deb")
	m.requireServing("1.0.1")
	require.Equal(m.t, before, m.settings())
	require.Equal(m.t, "enabled", m.property("UnitFileState"))
}

func stopAndUpgrade(m *machine) {
	m.run("systemctl stop roadside")
	require.Equal(m.t, "success", m.property("Result"))
	require.Equal(m.t, "0", m.property("ExecMainStatus"))
	m.run("dpkg --install ./next/*.deb")
	require.Equal(m.t, "inactive", m.property("ActiveState"), "an upgrade starts nothing")
}

func removeAndPurge(m *machine) {
	m.run("systemctl start roadside")
	m.requireServing("1.0.1")
	before := m.settings()
	m.run("apt-get remove roadside")
	require.Equal(m.t, " 000", m.get("/readyz", ""))
	require.Equal(m.t, "not-found", m.property("LoadState"))
	m.follow("apt purge")
	require.Empty(m.t, m.run("find /usr /etc/systemd -name '*roadside*'"))
	require.Equal(m.t, before, m.settings())
}

// installTheTarball also shows that the purge has kept the data.
func installTheTarball(m *machine) {
	m.follow("tar -xf")
	m.follow("roadside-setup")
	m.follow("daemon-reload")
	require.Empty(m.t, m.run("systemd-analyze verify roadside.service"))
	m.run("systemctl enable --now roadside")
	m.requireServing("1.0.0")
}
