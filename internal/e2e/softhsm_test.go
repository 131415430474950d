package e2e_test

import (
	"testing"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

const hsmPIN = "1234"

// softHSM is a new token with the label "test". The environment points to it, so its test must not be parallel.
type softHSM struct {
	t *testing.T
	// tool is the path of softhsm2-util, and module that of the PKCS#11 library.
	tool, module string
}

func newSoftHSM(t *testing.T) softHSM {
	t.Helper()
	hsm := softHSM{
		t:      t,
		tool:   testenv.Program(t, "softhsm2-util", "softhsm2"),
		module: testenv.Program(t, "libsofthsm2.so", "softhsm2", "/usr/lib*/softhsm/libsofthsm2.so"),
	}
	t.Setenv("SOFTHSM2_CONF", testenv.WriteTemp(t, "softhsm2.conf", []byte("directories.tokendir = "+t.TempDir())))
	testenv.Output(t, hsm.tool, "--init-token", "--free", "--label", "test", "--pin", hsmPIN, "--so-pin", "5678")
	return hsm
}

// importKey takes the path of a PKCS#8 key in PEM.
func (h softHSM) importKey(label, path string) {
	h.t.Helper()
	testenv.Output(h.t, h.tool, "--import", path, "--token", "test", "--label", label, "--id", "01", "--pin", hsmPIN)
}
