package testenv

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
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
