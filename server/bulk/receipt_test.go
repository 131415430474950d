package bulk_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

func TestAReceiptWarnsOfWhatMayNotBeMeant(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	request := registers.Request{ID: "twice", Rows: "ico\n99000008\n99000016\n99000008"}
	first := f.post(request).Expect(202)
	want := []string{"A subject is repeated in row 4 as in row 2. Each row makes a call of its own."}
	require.Equal(t, want, apitest.Decode[gen.Receipt](first).Warnings)
	f.post(request).ExpectJSON(202, first.Body)
	require.NotContains(t, f.post(companies("once", 2)).Expect(202).Body, "warnings")
}
