// Package packaging_test installs the packages and builds the image, on a clean Debian 12.
// Its tests need root and a Debian mirror, so they run only with ROADSIDE_TEST_PACKAGES, which make test-interop sets.
package packaging_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// contained are the flags with which unshare runs a program whose mounts and children all end with it.
var contained = []string{"--mount", "--pid", "--fork", "--kill-child", "--mount-proc"}

// refusal matches the errors with which a kernel denies a namespace, a mount or a cgroup.
var refusal = regexp.MustCompile(`(?i)operation not permitted|permission denied|read-only file system|` +
	`unshare failed: (invalid argument|no space left)|unknown filesystem type`)

func optIn(t *testing.T) {
	t.Helper()
	if os.Getenv("ROADSIDE_TEST_PACKAGES") == "" {
		t.Skip("make test-interop runs this test")
	}
}

// needNamespaces skips the test, even a strict one, if the kernel refuses what unshare is asked for.
// The arguments must be a probe that does nothing else, so that no fault of ours can pass for a refusal.
func needNamespaces(t *testing.T, args ...string) {
	t.Helper()
	testenv.Program(t, "unshare", "util-linux")
	result := testenv.Run(t, "env", append([]string{"LC_ALL=C", "unshare"}, args...)...)
	if result.ExitCode != 0 && refusal.MatchString(result.Stderr) {
		t.Skipf("the kernel refuses user %d what this test needs: %s", os.Geteuid(), result.Stderr)
	}
	require.Zero(t, result.ExitCode, result.Stderr)
}

// succeed runs a program that must succeed, and returns its standard output.
// A failure shows the end of the output, which is where apt, dpkg and buildah give the cause.
func succeed(t *testing.T, program string, args ...string) string {
	t.Helper()
	result := testenv.Run(t, program, args...)
	end := func(text string) string { return text[max(0, len(text)-3000):] }
	require.Zero(t, result.ExitCode, "%s %q:\n%s\n%s", program, args, end(result.Stdout), end(result.Stderr))
	return result.Stdout
}

func script(name string) string { return filepath.Join(testenv.Root(), "scripts", name) }

// debianTarball returns the path of a minimal Debian 12, which is made only once on a machine.
func debianTarball(t *testing.T) string {
	t.Helper()
	testenv.Program(t, "mmdebstrap", "mmdebstrap")
	return strings.TrimSpace(succeed(t, script("install-debian-12")))
}

// requireWholeDemo looks for each job in the demo's output. The demo leaves out the forms if it cannot load libxslt.
func requireWholeDemo(t *testing.T, output string) {
	t.Helper()
	require.Contains(t, output, "The two copies are identical.")
	require.Contains(t, output, "items succeeded and 0 failed")
	for _, product := range extract.Products() {
		require.Contains(t, output, string(product)+".pdf")
	}
	require.Contains(t, output, "sent acknowledged")
}
