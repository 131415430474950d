package testenv

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// WriteTemp returns the path of a new file with the content.
func WriteTemp(tb testing.TB, name string, content []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	require.NoError(tb, os.WriteFile(path, content, 0o600))
	return path
}

// PDFText returns a document's text as Poppler reads it, with a form feed after each page.
func PDFText(tb testing.TB, document []byte) string {
	tb.Helper()
	pdftotext := Program(tb, "pdftotext", "poppler-utils")
	return Output(tb, pdftotext, "-layout", WriteTemp(tb, "document.pdf", document), "-")
}
