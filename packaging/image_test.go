package packaging_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// builder runs buildah with a store of its own. It needs no daemon, and pulls nothing.
type builder struct {
	t     *testing.T
	store string
}

// imageConfig is what an image tells an engine about how to run it.
type imageConfig struct {
	Entrypoint, Cmd []string
	Healthcheck     struct{ Test []string }
}

// command returns the arguments with which unshare runs buildah.
func (b builder) command(args ...string) []string {
	buildah := []string{
		"env", "BUILDAH_ISOLATION=chroot", "TMPDIR=" + b.store, "buildah", "--storage-driver=vfs",
		"--root=" + filepath.Join(b.store, "root"), "--runroot=" + filepath.Join(b.store, "run"),
	}
	return slices.Concat(contained, buildah, args)
}

func (b builder) output(args ...string) string {
	b.t.Helper()
	return strings.TrimSpace(succeed(b.t, "unshare", b.command(args...)...))
}

// build uses Docker's format, because the other one has no health check.
func (b builder) build(tag, dockerfile, context string, flags ...string) {
	b.t.Helper()
	build := []string{"bud", "--pull-never", "--format=docker", "--tag=" + tag, "--file=" + dockerfile}
	b.output(slices.Concat(build, flags, []string{context})...)
}

// buildRoadside builds the real Dockerfile, on stand-ins that have the names of its base images.
func (b builder) buildRoadside(version string) {
	b.t.Helper()
	goEnv := func(name string) string { return strings.TrimSpace(succeed(b.t, "go", "env", name)) }
	b.build("debian:bookworm-slim", "testdata/debian.Dockerfile", filepath.Dir(debianTarball(b.t)))
	b.build("golang:1.26-bookworm", "testdata/golang.Dockerfile", b.t.TempDir(),
		"--build-arg=GOFLAGS="+goEnv("GOFLAGS"), "--build-arg=CGO_CFLAGS="+goEnv("CGO_CFLAGS"))

	// The stand-in reaches no module proxy, so the cache must hold all that the Dockerfile asks for.
	succeed(b.t, "go", "-C", testenv.Root(), "mod", "download")
	b.build("roadside", filepath.Join(testenv.Root(), "docker", "Dockerfile"), testenv.Root(),
		"--build-arg=VERSION="+version,
		"--volume="+goEnv("GOROOT")+":/go/GOROOT:ro",
		"--volume="+goEnv("GOMODCACHE")+":/go/GOMODCACHE:ro",
		"--volume="+goEnv("GOCACHE")+":/go/GOCACHE")
}

// container is one of the image. buildah runs commands in it as the image's user, in its folder and environment.
type container struct {
	builder
	name   string
	config imageConfig
}

func (b builder) newContainer(image string) container {
	b.t.Helper()
	var inspected struct{ Docker struct{ Config imageConfig } }
	require.NoError(b.t, json.Unmarshal([]byte(b.output("inspect", "--type=image", image)), &inspected))
	return container{builder: b, name: b.output("from", "--pull-never", image), config: inspected.Docker.Config}
}

// run returns the arguments with which unshare runs a command in the container, without any capability.
func (c container) run(flags []string, command ...string) []string {
	return c.command(slices.Concat([]string{"run", "--cap-drop=all"}, flags, []string{c.name, "--"}, command)...)
}

// roadside runs the image's entry point.
func (c container) roadside(flags []string, args ...string) string {
	c.t.Helper()
	return succeed(c.t, "unshare", c.run(flags, slices.Concat(c.config.Entrypoint, args)...)...)
}

func TestTheImageRunsTheDemoAndServes(t *testing.T) {
	optIn(t)
	needNamespaces(t, slices.Concat(contained, []string{"true"})...)
	testenv.Program(t, "buildah", "buildah")
	b := builder{t: t, store: t.TempDir()}
	b.buildRoadside("1.0.0")
	c := b.newContainer("roadside")

	require.Equal(t, "10001\n", succeed(t, "unshare", c.run(nil, "id", "-u")...))
	require.Contains(t, c.roadside(nil, "--version"), "1.0.0")
	requireWholeDemo(t, c.roadside(nil, "demo", "--once"))

	// The container shares this machine's network, so its listeners move to free ports.
	etc := t.TempDir()
	require.NoError(t, os.Chown(etc, 10001, 10001))
	c.roadside([]string{"--volume=" + etc + ":/etc/roadside"}, "init")
	admin := testenv.FreeAddress(t)
	settings := "database: /var/lib/roadside/roadside.db\nevoters: {}\n" +
		"admin: {listen: '" + admin + "', certificate: tls.pem, key: tls.key,\n" +
		"  tokens: [{name: operator, role: operator, token: a-token-for-the-tests}]}\n"
	require.NoError(t, os.WriteFile(filepath.Join(etc, "roadside.yaml"), []byte(settings), 0o600))
	flags := []string{"--volume=" + etc + ":/etc/roadside:ro", "--env=ROADSIDE_HEALTH_URL=https://" + admin + "/readyz"}
	require.Len(t, c.config.Healthcheck.Test, 2)
	healthCheck := c.run(flags, "sh", "-c", c.config.Healthcheck.Test[1])
	require.Contains(t, testenv.Run(t, "unshare", healthCheck...).Stderr, "Failed to connect")

	server := testenv.Start(t, "unshare", c.run(flags, slices.Concat(c.config.Entrypoint, c.config.Cmd)...)...)
	testenv.WaitFor(t, "the health check to pass", func() bool {
		require.False(t, server.Exited())
		return testenv.Run(t, "unshare", healthCheck...).ExitCode == 0
	})
	require.Contains(t, c.roadside(flags, "evoters", "open", "RK_2023"), "RK_2023 is open")
}
