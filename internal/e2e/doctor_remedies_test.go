package e2e_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDoctorAsksOnlyForWhatIsMissingAndOnce(t *testing.T) {
	t.Parallel()
	i := emptyInstallation(t)
	i.output("init")
	require.Regexp(t, `evoters.allow: .*\n +→ name VIS3's subsystem`, i.run("doctor").Stdout)

	i.write("roadside.yaml", `bulk: {iszr: {url: "https://127.0.0.1:1", certificate: tls.pem, key: tls.key}}`)
	require.NoError(t, os.Remove(i.path("tls.pem")))
	require.Equal(t, 1, strings.Count(i.run("doctor").Stdout, "tls.pem: no such file"))
}
