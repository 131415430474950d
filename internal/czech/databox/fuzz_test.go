package databox_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// FuzzFiles checks that the files of any message can be sent on unchanged.
func FuzzFiles(f *testing.F) {
	f.Add([]byte(`<dmFiles xmlns:p="urn:p">
		<dmFile dmFileDescr="a.txt"><dmEncodedContent>YW Jj</dmEncodedContent></dmFile>
		<dmFile dmFileDescr="b.xml"><dmXMLContent><p:a/></dmXMLContent></dmFile></dmFiles>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		root, err := xmldoc.Parse(data)
		if err != nil {
			return
		}
		files, err := databox.ReadFiles(root)
		if err != nil {
			return
		}
		written, err := xmldoc.Parse(databox.WriteFiles(&xmldoc.Writer{}, files).Bytes())
		require.NoError(t, err)
		again, err := databox.ReadFiles(written)
		require.NoError(t, err)
		require.Len(t, again, len(files))
		for i, file := range files {
			require.Equal(t, string(file.Content), string(again[i].Content))
		}
	})
}
