package xmlfile_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulk"
)

func TestTheBulkClientKeepsAResultsBytes(t *testing.T) {
	t.Parallel()
	const result = "<?xml version=\"1.0\" encoding=\"windows-1250\"?><result>\x9a</result>"
	parsed, err := bulk.ParseGetResultPartResponse(&http.Response{
		StatusCode: http.StatusOK,
		Header:     http.Header{"Content-Type": {"application/xml"}},
		Body:       io.NopCloser(strings.NewReader(result)),
	})
	require.NoError(t, err)
	content, err := parsed.XML200.Bytes()
	require.NoError(t, err)
	require.Equal(t, result, string(content))
}
