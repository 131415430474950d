package testenv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

var (
	plainBinary = sync.OnceValues(func() (string, error) { return build() })
	raceBinary  = sync.OnceValues(func() (string, error) {
		// A race ends the process, so that no test can miss it; a clean exit is not held up.
		_ = os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0")
		return build("-race")
	})
)

func build(flags ...string) (string, error) {
	dir, err := os.MkdirTemp("", "roadside-binary-")
	if err != nil {
		return "", err
	}
	AtExit(func() { _ = os.RemoveAll(dir) })
	args := slices.Concat([]string{"build", "-o", dir}, flags, []string{"./cmd/roadside"})
	cmd := exec.CommandContext(context.Background(), "go", args...)
	cmd.Dir = Root()
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build roadside: %w: %s", err, output)
	}
	return filepath.Join(dir, "roadside"), nil
}

func hasRaceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Binary returns the built roadside, with the race detector if the tests have
// it. The package needs [Main].
func Binary(tb testing.TB) string {
	tb.Helper()
	if !hasRaceDetector() {
		return PlainBinary(tb)
	}
	path, err := raceBinary()
	require.NoError(tb, err)
	return path
}

// PlainBinary returns the built roadside without the race detector, for volumes that it would take minutes over.
func PlainBinary(tb testing.TB) string {
	tb.Helper()
	path, err := plainBinary()
	require.NoError(tb, err)
	return path
}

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
