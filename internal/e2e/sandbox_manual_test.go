package e2e_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/config"
)

func TestTheSandboxsManualWorksAsPasted(t *testing.T) {
	t.Parallel()
	reader := followManual(t, "sandbox.md")
	reader.step("roadside xroad list-methods DEV/GOV/2/zoo --client DEV/GOV/1/portal "+
		"--security-server https://127.0.0.1:8444 --security-server-certificate ss.pem", "…GET /pets/*")

	_, otherStandIns, _ := strings.Cut(manualText(t, "sandbox.md"), "\n## The file\n")
	var sections strings.Builder
	for _, block := range fencedBlock.FindAllStringSubmatch(otherStandIns, -1) {
		sections.WriteString(block[3])
	}
	_, err := config.LoadSandbox(reader.write("others.yaml", sections.String()))
	require.NoError(t, err)
}
