package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const baselineDir = "testdata"

// edit replaces text in a copy of a baseline. want is a part of the report, or empty if the edit breaks nothing.
type edit struct {
	name     string
	old, new string
	want     string
}

func copyOfBaseline(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(baselineDir)))
	return dir
}

func assertReport(t *testing.T, contractDir, want string) {
	t.Helper()
	var report strings.Builder
	err := check(baselineDir, contractDir, &report)
	if want == "" {
		require.NoError(t, err, report.String())
		return
	}
	require.Error(t, err)
	assert.Contains(t, report.String(), want)
	assert.NotContains(t, err.Error(), "baseline", "the advice must not be to move the baseline")
}

func runEdit(t *testing.T, file string, e edit) {
	t.Helper()
	t.Run(e.name, func(t *testing.T) {
		t.Parallel()
		dir := copyOfBaseline(t)
		path := filepath.Join(dir, file)
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Contains(t, string(source), e.old)
		edited := strings.ReplaceAll(string(source), e.old, e.new)
		require.NoError(t, os.WriteFile(path, []byte(edited), 0o600))
		assertReport(t, dir, e.want)
	})
}

func TestANewContractNeedsNoBaseline(t *testing.T) {
	t.Parallel()
	dir := copyOfBaseline(t)
	require.NoError(t, os.Link(filepath.Join(dir, "pets.yaml"), filepath.Join(dir, "new.yaml")))
	require.NoError(t, os.Link(filepath.Join(dir, "pets.xsd"), filepath.Join(dir, "new.xsd")))
	assertReport(t, dir, "")
}

func TestARemovedContractIsABreak(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"pets.yaml", "pets.xsd"} {
		dir := copyOfBaseline(t)
		require.NoError(t, os.Remove(filepath.Join(dir, name)))
		assertReport(t, dir, name+": the contract was removed")
	}
}

func TestAnEmptyBaselineIsAnError(t *testing.T) {
	t.Parallel()
	require.ErrorContains(t, check(t.TempDir(), baselineDir, &strings.Builder{}), "there is no contract")
}

func TestEditsOfAnOpenAPIContract(t *testing.T) {
	t.Parallel()
	for _, e := range []edit{
		{name: "weaker role", old: "x-role: app", new: "x-role: viewer"},
		{name: "default role spelled out", old: "operationId: drop", new: "operationId: drop\n      x-role: operator"},
		{name: "renamed path parameter", old: "petId", new: "id"},
		{name: "stronger role", old: "x-role: app", new: "x-role: operator", want: "role operator, but app was enough"},
		{name: "no role", old: "x-role: app", new: "", want: "GET /pets/{petId}: needs the role operator"},
		{name: "unknown role", old: "x-role: app", new: "x-role: root", want: "needs the role root"},
		{name: "removed operation", old: "delete:", new: "put:", want: "DELETE /pets/{petId}"},
		{name: "removed path", old: "/pets/{", new: "/cats/{", want: "api-path-removed"},
		{name: "moved base", old: "/pets/v1", new: "/pets/v2", want: "removed the base /pets/v1"},
	} {
		runEdit(t, "pets.yaml", e)
	}
}
