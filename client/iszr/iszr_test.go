package iszr_test

import (
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/iszr"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

func TestAnOversizedReplyFailsOnlyItsItem(t *testing.T) {
	t.Parallel()
	const limit = 32 << 20
	peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(make([]byte, limit+1))
	}))
	t.Cleanup(peer.Close)
	client := iszr.New(peer.URL, nil)
	t.Cleanup(client.Close)
	answer, err := client.Call(t.Context(), egov.Call{ICO: "00006947"})
	require.NoError(t, err)
	require.Equal(t, egov.TooLarge, answer.Status.SubCode)
	require.Contains(t, answer.Status.Text, strconv.Itoa(limit))
}
