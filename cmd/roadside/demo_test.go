package main_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestTheDemosCommandsWorkAsPasted(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl", "curl")
	dir := filepath.Join(t.TempDir(), "it's a demo")
	for range 2 { // The second run finds the first one's files.
		demo := testenv.Start(t, testenv.Binary(t), "demo", "--dir", dir, "--port", "0")
		testenv.WaitFor(t, "the mirror to keep up", func() bool { return strings.Contains(demo.Log(), "(following)") || demo.Exited() })
		commands := regexp.MustCompile(`(?m)^  curl .*$`).FindAllString(demo.Log(), -1)
		wants := []string{`"lastseqno":`, `"batchRecords":[{`, `"firstSeqNo":`, `"eVoted":true`, `"state":"following"`, `"state":"processed"`, `"maxInFlight"`, `"state":"rejected"`, `"cursor"`}
		require.GreaterOrEqual(t, len(commands), len(wants))
		for i, want := range wants {
			testenv.WaitFor(t, want, func() bool { return strings.Contains(testenv.Output(t, "sh", "-c", commands[i]+" --fail"), want) })
		}
		require.NoError(t, demo.Stop())
	}
}

func TestDemoOnce(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	output := testenv.Output(t, "env", "TMPDIR="+t.TempDir(), testenv.PlainBinary(t), "demo", "--once")
	require.Contains(t, output, "Mirrored 300000 facts")
	require.Contains(t, output, "The two copies are identical.")
	require.Contains(t, output, "600 items succeeded and 0 failed")
	require.Regexp(t, "(?s)in-process queues.*sent acknowledged.*sent rejected with E35", output)
	require.Regexp(t, "To ZK-1/2026: .*výsledek, část 1 z 1", output)
	protocol, err := os.ReadFile(regexp.MustCompile(`sealed PDF: (.*)`).FindStringSubmatch(output)[1])
	require.NoError(t, err)
	require.Contains(t, testenv.PDFText(t, protocol), "ZK-2/2026")
}
