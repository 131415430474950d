package e2e_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestTheSandboxsManualWorksAsPasted(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl", "curl")
	page := strings.NewReplacer(
		"127.0.0.1:8444", testenv.FreeAddress(t),
		"127.0.0.1:8450", testenv.FreeAddress(t),
	).Replace(fileText(t, testenv.Root(), "docs", "sandbox.md"))
	var files []string
	for _, block := range regexp.MustCompile("(?s)```yaml\n(.*?) *```").FindAllStringSubmatch(page, -1) {
		files = append(files, block[1])
	}
	i := emptyInstallation(t)
	i.write("pets.yaml", files[0])
	i.config = i.write("sandbox.yaml", files[1])
	startSandbox(i)

	steps := regexp.MustCompile(`(?m)^ *\$ (curl .*)\n *([^…\n]*)`).FindAllStringSubmatch(page, -1)
	require.Len(t, steps, 3)
	for _, step := range steps {
		require.Contains(t, testenv.Output(t, "sh", "-c", `cd "$0" && `+step[1], i.dir), step[2])
	}
	described := roadside(t, "xroad", "list-methods", "DEV/GOV/2/zoo", "--client", "DEV/GOV/1/portal",
		"--security-server", regexp.MustCompile(`https://[^/]+`).FindString(steps[0][1]),
		"--security-server-certificate", i.path("ss.pem"))
	require.Regexp(t, `GET +/pets/\*`, described)

	_, err := config.LoadSandbox(i.write("others.yaml", strings.Join(files[3:], "")))
	require.NoError(t, err)
}
