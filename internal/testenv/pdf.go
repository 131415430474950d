package testenv

import "testing"

// PDFText returns a document's text as Poppler reads it, with a form feed after each page.
func PDFText(tb testing.TB, document []byte) string {
	tb.Helper()
	pdftotext := Program(tb, "pdftotext", "poppler-utils")
	return Output(tb, pdftotext, "-layout", WriteTemp(tb, "document.pdf", document), "-")
}
