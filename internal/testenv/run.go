package testenv

import (
	"bytes"
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	ExitCode       int
}

// Run runs a program to its end.
func Run(tb testing.TB, program string, args ...string) Result {
	tb.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), program, args...)
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(tb, err)
	}
	return Result{Stdout: stdout.String(), Stderr: stderr.String(), ExitCode: cmd.ProcessState.ExitCode()}
}

// Output runs a program that must succeed, and returns its standard output.
func Output(tb testing.TB, program string, args ...string) string {
	tb.Helper()
	result := Run(tb, program, args...)
	require.Zero(tb, result.ExitCode, "%s %q: %.2000s%.4000s", program, args, result.Stdout, result.Stderr)
	return result.Stdout
}

// Start starts a program that is killed when the test ends, and fails the test
// if the race detector ended it before.
func Start(tb testing.TB, program string, args ...string) *harness.Process {
	tb.Helper()
	process, err := harness.Start(filepath.Join(tb.TempDir(), "output"), program, args...)
	require.NoError(tb, err)
	tb.Cleanup(func() {
		process.Kill()
		log := process.Log()
		if strings.Contains(log, "DATA RACE") || strings.Contains(log, "panic:") || tb.Failed() {
			tb.Errorf("%q wrote:\n%s", args, log[max(0, len(log)-6000):])
		}
	})
	return process
}
