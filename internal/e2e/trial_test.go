package e2e_test

import (
	"crypto/tls"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/cli/starter"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// firstResults says where the manual has each job's trial.
var firstResults = map[string]struct{ page, heading string }{
	"provider":  {page: "running-list.md", heading: "First result as the provider"},
	"mirror":    {page: "running-list.md", heading: "First result as the mirror"},
	"bulk":      {page: "bulk.md", heading: "First result"},
	"forms":     {page: "forms.md", heading: "First result"},
	"messaging": {page: "messaging.md", heading: "First result"},
	"gateway":   {page: "trials.md", heading: "The gateway's trial"},
}

func TestEachJobsTrialGivesAFirstResult(t *testing.T) {
	t.Parallel()
	for _, job := range starter.Jobs() {
		t.Run(job, func(t *testing.T) {
			t.Parallel()
			if job == "forms" {
				testenv.NeedLibxslt(t)
			}
			steps := firstResults[job]
			reader := followManual(t, steps.page, steps.heading)

			// The page has the very commands that init prints.
			section := narrowGaps(strings.ReplaceAll(manualText(t, steps.page, steps.heading), "\\\n", ""))
			for line := range strings.Lines(roadside(t, "init", t.TempDir(), "--job", job, "--trial")) {
				if strings.HasPrefix(line, "  ") && !strings.HasPrefix(line, "  cd ") {
					require.Contains(t, section, "$ "+strings.TrimSpace(line))
				}
			}
			if slices.Contains([]string{"bulk", "forms", "messaging"}, job) {
				const feed = "https://127.0.0.1:8444/r1/DEV/GOV/2/roadside/events/events?start=now"
				reader.step("curl -K client.curl --fail "+feed, `{…"events":…`)
			}
			verdict := "… ok, 0 warnings, 0 failed."
			if job == "messaging" {
				verdict = "warning messaging.schemas…\n… ok, 1 warning, 0 failed."
			}
			reader.step("roadside doctor", verdict)
		})
	}
}

func TestDoctorNamesEachBlankOfAJob(t *testing.T) {
	t.Parallel()
	followManual(t, "trials.md", "Going live")
	// Each value is given to the keys that end in that way, the longest ending first.
	values := map[string]string{
		"_certificates[0]": "tls.pem", "certificate": "tls.pem", "key": "tls.key", "roots[0]": "tls.pem",
		"signing[0]": "tls.pem", "encryption[0]": "tls.pem", "allow[0]": "A/B/C/d", "client": "A/B/C/d",
		"service": "A/B/C/d/e-voters-running-list", "services": "{pets: A/B/C/d/pets}", "ovm": `"99999994"`,
		"ais": "1234", "agenda": "A123", "activity": "CR1234", "own[0].her_id": "1", "peers[0].her_id": "2",
		"url": "https://127.0.0.1:1", "broker.url": "amqp://127.0.0.1:1", "security_server": "https://127.0.0.1:1",
		"backend": "http://127.0.0.1:1", "base": "/pets/v1", "description": "pets.yaml", "schemas": "xsd",
	}
	endings := slices.SortedFunc(maps.Keys(values), func(a, b string) int { return len(b) - len(a) })
	for _, job := range starter.Jobs() {
		i := emptyInstallation(t)
		i.output("init", "--job", job)
		content := fileText(t, i.config)
		require.Contains(t, i.run("serve").Stderr, "is still FILL_IN")

		findings := decodeJSON[[]struct{ Leg, Remedy string }](t, i.run("doctor", "--json").Stdout)
		require.Len(t, findings, strings.Count(content, config.Placeholder), job)
		remedies := map[string]bool{}
		for _, finding := range findings {
			remedies[finding.Remedy] = true
			ending := slices.IndexFunc(endings, func(end string) bool { return strings.HasSuffix(finding.Leg, end) })
			require.GreaterOrEqual(t, ending, 0, finding.Leg)
			content = strings.Replace(content, config.Placeholder, values[endings[ending]], 1)
		}
		require.NotContains(t, remedies, "")
		_, err := config.Load(i.write("filled.yaml", content), config.ForServing)
		require.NoError(t, err, "with its blanks filled in, nothing is missing")
	}
}

func TestATrialKeepsItsSecretsAndOverwritesNothing(t *testing.T) {
	t.Parallel()
	i := emptyInstallation(t)
	i.write("letter.xml", "mine")
	refused := i.run("init", "--job", "messaging", "--trial")
	require.Contains(t, refused.Stderr, "letter.xml is in the way")
	entries, err := os.ReadDir(i.dir)
	require.NoError(t, err)
	require.Len(t, entries, 1)
	require.Equal(t, "mine", fileText(t, i.dir, "letter.xml"))

	folder := filepath.Join(i.dir, "my trial")
	printed := roadside(t, "init", folder, "--job", "messaging", "--trial", "--port", "9000,9100", "--json")
	written := decodeJSON[starter.Result](t, printed)
	require.ElementsMatch(t,
		[]string{"127.0.0.1:9000", "127.0.0.1:9100", "127.0.0.1:9101", "127.0.0.1:9102", "127.0.0.1:9103"},
		slices.Collect(maps.Values(written.Addresses)))
	for _, file := range written.Files {
		info, err := os.Stat(file.Path)
		require.NoError(t, err)
		content := fileText(t, file.Path)
		hasSecret := strings.Contains(content, "PRIVATE KEY") || strings.Contains(content, "Bearer")
		if hasSecret || file.Path == written.Config {
			require.Equal(t, os.FileMode(0o600), info.Mode(), file.Path)
		}
	}
	signing, err := tls.LoadX509KeyPair(filepath.Join(folder, "sign.pem"), filepath.Join(folder, "sign.key"))
	require.NoError(t, err)
	encryption, err := tls.LoadX509KeyPair(filepath.Join(folder, "encrypt.pem"), filepath.Join(folder, "encrypt.key"))
	require.NoError(t, err)
	require.Zero(t, signing.Leaf.KeyUsage&encryption.Leaf.KeyUsage)
}

func TestInitExplainsAWrongOrder(t *testing.T) {
	t.Parallel()
	for arguments, want := range map[string]string{
		"--trial":                             "--trial needs --job",
		"--job vis3":                          "--job is one of provider, mirror",
		"--job bulk --port 9000":              "--port goes with --trial",
		"--job bulk --trial --port 65535":     "the port 65536",
		"--job bulk --trial --port 9001,9000": "the port 9001 to two listeners",
	} {
		i := emptyInstallation(t)
		result := i.run(append([]string{"init"}, strings.Fields(arguments)...)...)
		require.Equal(t, 2, result.ExitCode, arguments)
		require.Contains(t, result.Stderr, want)
		require.NoFileExists(t, i.config)
	}
}

func TestAnOperatorSubmitsQuietlyAndPagesThroughRequests(t *testing.T) {
	t.Parallel()
	reader := newManualReader(t)
	reader.step("roadside init --job bulk --trial", "")
	reader.step("roadside sandbox &", "")
	reader.editConfig("level: warn", "level: info")
	for _, id := range []string{"first", "second"} {
		printed := reader.step("roadside bulk submit request.json --id "+id, "Request … is accepted…")
		require.NotContains(t, printed, "level=")
	}
	reader.step("roadside bulk search --limit 1", "There are more: … --before 2.\n… second …")
	lastPage := reader.step("roadside bulk search --limit 1 --before 2", "… first …")
	require.NotContains(t, lastPage, "There are more")
	reader.step("roadside bulk search --state accepted --requester 999001 --context X999.Firma", "… first …")
	for _, filter := range []string{"--state rejected", "--outcome ok", "--requester 7", "--context ROS"} {
		reader.step("roadside bulk search "+filter, "No request matches.")
	}
	reader.step("roadside bulk search --state done # exits with 2", "…want one of new, accepted, …")
}

func TestACommandThatNeedsTheServerSaysSo(t *testing.T) {
	t.Parallel()
	i := install(t, "ehs", testenv.SQLite(t), "")
	for _, words := range []string{"party 900002", "agreement 900002", "status"} {
		result := i.run(strings.Fields("messaging " + words)...)
		require.Contains(t, result.Stderr, "roadside: this command asks the running server, and none answers at")
	}
}
