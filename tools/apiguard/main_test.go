package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// releasedDir is a small module that plays the release.
const releasedDir = "testdata/released"

// editedCopy copies the fixture, and makes replacements in its paths and its files. They are pairs of old and new.
func editedCopy(t *testing.T, replacements ...string) string {
	t.Helper()
	dir := t.TempDir()
	fixture := os.DirFS(releasedDir)
	replacer := strings.NewReplacer(replacements...)
	var original strings.Builder
	err := fs.WalkDir(fixture, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		source, err := fs.ReadFile(fixture, name)
		require.NoError(t, err)
		original.WriteString(name + "\n" + string(source))
		path := filepath.Join(dir, replacer.Replace(name))
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		return os.WriteFile(path, []byte(replacer.Replace(string(source))), 0o600)
	})
	require.NoError(t, err)
	for i := 0; i < len(replacements); i += 2 {
		require.Contains(t, original.String(), replacements[i])
	}
	return dir
}

// assertBreaks compares by way of the released surface's text, as the check does. want is empty for no break.
func assertBreaks(t *testing.T, released, current surface, want string) {
	t.Helper()
	parsed, err := parseSurface(released.String())
	require.NoError(t, err)
	breaks := compare(parsed, current)
	if want == "" {
		assert.Empty(t, breaks)
		return
	}
	assert.Contains(t, strings.Join(breaks, "\n"), want)
}

func TestATreeIsCheckedAgainstASavedDescription(t *testing.T) {
	t.Parallel()
	var description strings.Builder
	require.NoError(t, run(t.Context(), []string{"describe", releasedDir}, &description))
	file := filepath.Join(t.TempDir(), "released.txt")
	require.NoError(t, os.WriteFile(file, []byte(description.String()), 0o600))

	var report strings.Builder
	require.NoError(t, run(t.Context(), []string{"check", file, editedCopy(t)}, &report))

	broken := editedCopy(t, "Limit", "Max", "--json", "--yaml", `"port"`, `"socket"`)
	require.ErrorContains(t, run(t.Context(), []string{"check", file, broken}, &report), "break the released API")
	assert.Contains(t, report.String(), `package ./pets: lost "const Limit"`)
	assert.Contains(t, report.String(), `command roadside: lost "flag --json"`)
	assert.Contains(t, report.String(), `configuration: lost "key admin.port"`)
}

func TestWhatCannotBeReadIsAnError(t *testing.T) {
	t.Parallel()
	_, err := describe(t.Context(), editedCopy(t, "Size int", "Size unknown"))
	require.ErrorContains(t, err, "does not compile")
	_, err = describe(t.Context(), editedCopy(t, "internal/config", "internal/settings"))
	require.ErrorContains(t, err, "there is no type Config")
	_, err = parseSurface(header)
	require.ErrorContains(t, err, "describes nothing")
}
