package xroad_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/pem"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
)

func tarOf(t *testing.T, files fstest.MapFS) []byte {
	t.Helper()
	var archive bytes.Buffer
	writer := tar.NewWriter(&archive)
	require.NoError(t, writer.AddFS(files))
	require.NoError(t, writer.Close())
	return archive.Bytes()
}

func gzipOf(t *testing.T, content []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write(content)
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	return packed.Bytes()
}

func TestTheExportedArchiveIsPinnedAsItIs(t *testing.T) {
	t.Parallel()
	leaf := oldCertificate().Leaf
	export := tarOf(t, fstest.MapFS{
		"._cert.pem": {Data: []byte("what macOS adds")},
		"cert.pem":   {Data: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: leaf.Raw})},
		"cert.cer":   {Data: leaf.Raw},
	})
	packed := gzipOf(t, export)
	for _, file := range [][]byte{packed, export} {
		pins, err := xroad.ParsePins(file)
		require.NoError(t, err)
		require.Equal(t, xroad.Pins{leaf}, pins)
	}
	for want, file := range map[string][]byte{
		"export it again":    packed[:len(packed)-4],
		"has no certificate": gzipOf(t, tarOf(t, fstest.MapFS{"notes": {Data: []byte("hello")}})),
		"too large":          gzipOf(t, tarOf(t, fstest.MapFS{"zeros": {Data: make([]byte, 2<<20)}})),
	} {
		_, err := xroad.ParsePins(file)
		require.ErrorContains(t, err, want)
	}
}
