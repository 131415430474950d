// Package testenv gives tests the real parts that they run against.
package testenv

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// Program returns the path of a program, looking on PATH and then at the given
// patterns. Without it the test is skipped, or fails under make test.
func Program(tb testing.TB, name, debianPackage string, patterns ...string) string {
	tb.Helper()
	if path, err := exec.LookPath(name); err == nil {
		return path
	}
	for _, pattern := range patterns {
		if matches, _ := filepath.Glob(pattern); len(matches) > 0 {
			return slices.Max(matches)
		}
	}
	Missing(tb, name, debianPackage)
	return ""
}

// Missing skips a test that needs something absent, or fails it under make test.
func Missing(tb testing.TB, what, debianPackage string) {
	tb.Helper()
	stop := tb.Skipf
	if os.Getenv("ROADSIDE_TEST_STRICT") != "" {
		stop = tb.Fatalf
	}
	stop("%s is not installed (Debian package %s)", what, debianPackage)
}

// Root returns the project's top folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Reference returns the path of an official schema or sample. Those are not
// ours to distribute, so without them the test is skipped, also under make test.
func Reference(tb testing.TB, name string) string {
	tb.Helper()
	path, found := FindReference(name)
	if !found {
		tb.Skipf("the official file %s is absent; set ROADSIDE_REFERENCE to the folder that has it", name)
	}
	return path
}

// FindReference is [Reference] for a test that has something to check without the file, too.
func FindReference(name string) (path string, found bool) {
	folder := cmp.Or(os.Getenv("ROADSIDE_REFERENCE"), filepath.Join("..", "shared", "reference"))
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(Root(), folder)
	}
	path = filepath.Join(folder, name)
	_, err := os.Stat(path)
	return path, err == nil
}

// FreeAddress returns a loopback address that nothing listens on.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	address, err := harness.FreeAddress()
	require.NoError(tb, err)
	return address
}

// WriteTemp returns the path of a new file with the content.
func WriteTemp(tb testing.TB, name string, content []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	require.NoError(tb, os.WriteFile(path, content, 0o600))
	return path
}
