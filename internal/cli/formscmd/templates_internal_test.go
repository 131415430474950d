package formscmd

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func runTemplates(t *testing.T, args ...string) (string, error) {
	t.Helper()
	var printed bytes.Buffer
	cmd := templatesCommand(&command.App{Stdout: &printed})
	cmd.SetOut(io.Discard)
	cmd.SetErr(io.Discard)
	cmd.SetArgs(args)
	err := cmd.ExecuteContext(t.Context())
	return printed.String(), err
}

func TestTemplatesAreExportedEditedAndRendered(t *testing.T) {
	testenv.NeedLibxslt(t)
	t.Chdir(t.TempDir())
	_, err := runTemplates(t, "export", "mine")
	require.NoError(t, err)

	printed, err := runTemplates(t, "render", "rob-use", "--templates", "mine")
	require.NoError(t, err)
	const want = "samples/rob-use.csv\nsamples/rob-use.input.xml\nsamples/rob-use.pdf\nsamples/rob-use.xml\n"
	assert.Equal(t, want, printed)

	_, err = runTemplates(t, "render", "--out", "all")
	require.NoError(t, err)
	pdfs, err := filepath.Glob("all/*.pdf")
	require.NoError(t, err)
	assert.Len(t, pdfs, 7)

	require.NoError(t, os.WriteFile("mine/refusal.xslt", []byte("\n<broken"), 0o600))
	_, err = runTemplates(t, "export", "mine")
	require.ErrorContains(t, err, "may hold your changes")
	_, err = runTemplates(t, "render", "--templates", "mine")
	require.ErrorContains(t, err, "refusal.xslt, line 2")

	_, err = runTemplates(t, "render", "rob")
	require.ErrorContains(t, err, "there are rob-extract, rob-use")
}
