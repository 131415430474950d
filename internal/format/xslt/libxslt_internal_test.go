package xslt

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnAbsentLibraryNamesItsPackage(t *testing.T) {
	_, err := open(filepath.Join(t.TempDir(), "libxslt.so.1"))
	require.ErrorContains(t, err, "install the package libxslt1.1")
}
