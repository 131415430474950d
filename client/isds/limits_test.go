package isds_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/format/soap"
)

func answeredWith(t *testing.T, reply []byte) *isds.Client {
	t.Helper()
	peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(reply) }))
	t.Cleanup(peer.Close)
	client := isds.New(isds.Config{URL: peer.URL, Timeout: time.Minute})
	t.Cleanup(client.Close)
	return client
}

func TestReplyLimit(t *testing.T) {
	t.Parallel()
	_, err := answeredWith(t, make([]byte, 40_000_001)).Download(t.Context(), "1")
	require.ErrorIs(t, err, soap.ErrTooLarge)
	require.NotErrorIs(t, err, isds.ErrUnavailable, "the other messages are still taken")
}

func TestAListThatNeverEndsIsGivenUp(t *testing.T) {
	t.Parallel()
	page := databox.Open(soap.Envelope(""), "GetListOfReceivedMessagesResponse").
		Raw("<dmRecords><dmRecord/></dmRecords><dmStatus><dmStatusCode>0000</dmStatusCode></dmStatus>")
	_, err := answeredWith(t, page.Bytes()).Unread(t.Context())
	require.ErrorContains(t, err, "the list does not end")
}
