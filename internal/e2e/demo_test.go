package e2e_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// liveDemo is a running demo, as far as its output and its files tell.
type liveDemo struct {
	dir string
	// link opens the main node's console, signed in.
	link string
	// admin and console are URLs of the main node, and ehsAdmin is the provider's.
	admin, console, ehsAdmin string
	token, viewerToken       string
	// bulkRequest is the id of the sample request that succeeds.
	bulkRequest string
}

// awaitOutput waits until a process has written a text, or has ended.
func awaitOutput(t *testing.T, process *harness.Process, text string) {
	t.Helper()
	testenv.WaitFor(t, text, func() bool { return strings.Contains(process.Log(), text) || process.Exited() })
}

func startDemo(t *testing.T) liveDemo {
	t.Helper()
	d := liveDemo{dir: t.TempDir()}
	process := testenv.Start(t, testenv.PlainBinary(t), "demo", "--dir", d.dir, "--port", "0")
	awaitOutput(t, process, "Ctrl-C") // The demo mentions that last, once it is ready.
	require.False(t, process.Exited())
	links := regexp.MustCompile(`(http://\S+)/console/sign-in\S+`).FindAllStringSubmatch(process.Log(), -1)
	d.link = links[0][0]
	d.admin = links[0][1]
	d.console = d.admin + "/console"
	d.ehsAdmin = links[1][1]
	d.bulkRequest = regexp.MustCompile(`/bulk/requests/(\S+)`).FindStringSubmatch(process.Log())[1]
	settings, err := config.Load(d.config("main"), config.ForServing)
	require.NoError(t, err)
	d.token = settings.Admin.Tokens[0].Secret
	d.viewerToken = settings.Admin.Tokens[1].Secret
	return d
}

func (d liveDemo) config(party string) string { return filepath.Join(d.dir, party, config.DefaultFile) }

func (d liveDemo) api(t *testing.T) apitest.Client { return adminClient(t, d.admin, d.token) }

func TestTheDemosCommandsWorkAsPasted(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl", "curl")
	testenv.NeedLibxslt(t)
	dir := filepath.Join(t.TempDir(), "it's a demo")
	// The commands are printed in this order, and each one's answer holds its text.
	wants := []string{
		`"lastseqno":`,
		`"batchRecords":[{`,
		`"firstSeqNo":`,
		`"eVoted":true`,
		`"state":"following"`,
		`"state":"processed"`,
		`"maxInFlight"`,
		`"state":"answered"`,
		`"state":"rejected"`,
		`"cursor"`,
	}
	for range 2 { // The second run finds the first one's files.
		demo := testenv.Start(t, testenv.PlainBinary(t), "demo", "--dir", dir, "--port", "0")
		awaitOutput(t, demo, "(following)")
		commands := regexp.MustCompile(`(?m)^  curl .*$`).FindAllString(demo.Log(), -1)
		require.GreaterOrEqual(t, len(commands), len(wants))
		for i, want := range wants {
			testenv.WaitFor(t, want, func() bool {
				return strings.Contains(testenv.Output(t, "sh", "-c", commands[i]+" --fail"), want)
			})
		}
		require.NoError(t, demo.Stop())
	}
}

func TestDemoOnce(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxslt(t)
	output := testenv.Output(t, "env", "TMPDIR="+t.TempDir(), testenv.PlainBinary(t), "demo", "--once")
	require.Contains(t, output, "Mirrored 300000 facts")
	require.Contains(t, output, "The two copies are identical.")
	require.Contains(t, output, "600 items succeeded and 0 failed")
	require.Regexp(t, "(?s)in-process queues.*sent acknowledged.*sent rejected with E35", output)
	require.Regexp(t, "To ZK-1/2026: .*výsledek, část 1 z 1", output)
	protocol, err := os.ReadFile(regexp.MustCompile(`sealed PDF: (.*)`).FindStringSubmatch(output)[1])
	require.NoError(t, err)
	require.Contains(t, testenv.PDFText(t, protocol), "ZK-2/2026")
	folder := regexp.MustCompile(`They are in (.*)`).FindStringSubmatch(output)[1]
	for _, product := range extract.Products() {
		pdf := []byte(fileText(t, filepath.Join(folder, string(product)+".pdf")))
		testenv.RequireSealed(t, pdf)
		require.NotContains(t, fileText(t, filepath.Join(folder, string(product)+".xml")), "<Refusal")
	}
}
