package testenv

import (
	"errors"
	"testing"

	"github.com/roadside-xroad/roadside/internal/format/xslt"
)

// NeedLibxslt skips a test if libxslt is absent, or fails it under make test.
func NeedLibxslt(tb testing.TB) {
	tb.Helper()
	if _, err := xslt.Compile("", nil); errors.Is(err, xslt.ErrNoLibrary) {
		Missing(tb, "libxslt", "libxslt1.1")
	}
}
