package e2e_test

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// runScripts runs the scripts in a folder, in which "roadside N ARGS" runs the
// binary and demands the exit code N.
func runScripts(t *testing.T, folder string, setup func(*testscript.Env) error) {
	t.Helper()
	binary := testenv.PlainBinary(t)
	runBinary := func(ts *testscript.TestScript, _ bool, args []string) {
		ts.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0")
		want := args[0]
		err := ts.Exec(binary, args[1:]...)
		got := 0
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			got = exit.ExitCode()
		}
		if strconv.Itoa(got) != want {
			ts.Fatalf("exit code %d, want %s", got, want)
		}
	}
	testscript.Run(t, testscript.Params{
		Dir:   filepath.Join("testdata", folder),
		Setup: setup,
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"roadside": runBinary},
	})
}

func TestCommands(t *testing.T) {
	t.Parallel()
	runScripts(t, "script", nil)
}

func TestCommandsThroughXRoad(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	runScripts(t, "runninglist", func(env *testscript.Env) error {
		env.Setenv("EHS", "--config="+r.ehs.config)
		env.Setenv("VIS3", "--config="+r.vis3.config)
		env.Setenv("VIS3_DIR", r.vis3.dir)
		env.Setenv("SECURITY_SERVER", r.securityServer.URL())
		return nil
	})
}
