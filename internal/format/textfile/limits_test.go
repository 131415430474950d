package textfile_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

func TestAPipeWithoutEndIsRefused(t *testing.T) {
	_, err := textfile.Open("/dev/zero", textfile.Options{})
	require.ErrorContains(t, err, "may bring at most 256 MiB; save it as a file")
}

func TestAContainerOfCountlessPartsIsRefused(t *testing.T) {
	t.Parallel()
	var saved bytes.Buffer
	archive := zip.NewWriter(&saved)
	for i := range 5000 {
		_, err := archive.CreateRaw(&zip.FileHeader{Name: fmt.Sprintf("%01000d/workbook.xml", i)})
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	_, err := textfile.FromBytes(saved.Bytes(), textfile.Options{})
	require.ErrorContains(t, err, "list of parts is over the limit of 4 MiB")
}
