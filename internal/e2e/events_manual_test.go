package e2e_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestTheEventsManualWorksAsPasted(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl", "curl")
	i := emptyInstallation(t)
	page := strings.NewReplacer(
		"127.0.0.1:8080", i.adminAddress,
		"127.0.0.1:8452", testenv.FreeAddress(t),
	).Replace(fileText(t, testenv.Root(), "docs", "events.md"))
	files := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(page, -1)
	sandbox := i
	sandbox.config = i.write("sandbox.yaml", files[0][1])
	startSandbox(sandbox)
	i.write("roadside.yaml", files[1][1])
	i.serve()

	var (
		cursorIn = regexp.MustCompile(`"cursor":"([^"]+)"`)
		varying  = regexp.MustCompile(`"(cursor|at|id)":"[^"]+"|\s`)
	)
	steps := regexp.MustCompile("(?s)```console\n\\$ (.*?[^\\\\])\n(.*?)```").FindAllStringSubmatch(page, -1)
	require.Len(t, steps, 4)
	// cursors holds pairs: a cursor as the page shows it, and the real one.
	var cursors []string
	for _, step := range steps {
		script := `cd "$0" && binary=$1 && roadside() { "$binary" "$@"; } && `
		script += strings.NewReplacer(cursors...).Replace(step[1])
		output := testenv.Output(t, "sh", "-c", script, filepath.Dir(i.config), i.binary(t))
		require.Equal(t, varying.ReplaceAllString(step[2], "$1"), varying.ReplaceAllString(output, "$1"))
		if shown := cursorIn.FindStringSubmatch(step[2]); shown != nil {
			cursors = append(cursors, shown[1], cursorIn.FindStringSubmatch(output)[1])
		}
	}
}
