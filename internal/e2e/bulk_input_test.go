package e2e_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestBulkInput(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{})
	fais.serve()
	runScripts(t, "bulk-input", func(env *testscript.Env) error {
		env.Setenv("FAIS", "--config="+fais.config)
		const inCP852 = "ico;obec\n99000008;Dvo\xfd\xa0\x9fkov\n"
		return os.WriteFile(filepath.Join(env.WorkDir, "dos.csv"), []byte(inCP852), 0o600)
	})
}
