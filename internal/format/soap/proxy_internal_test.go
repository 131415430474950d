package soap

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheEnvironmentsProxyIsPassedByOnlyIfItGivesNoConnection(t *testing.T) {
	t.Parallel()
	answering := func(calls *atomic.Int64) *httptest.Server {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			calls.Add(1)
			Write(w, http.StatusOK, Envelope("").Open("Answer"))
		}))
		t.Cleanup(server.Close)
		return server
	}
	var direct, proxied atomic.Int64
	peer := answering(&direct)
	proxy := answering(&proxied)
	proxyURL, err := url.Parse(proxy.URL)
	require.NoError(t, err)
	call := func(client *Client) error {
		_, err := client.Call(t.Context(), peer.URL, "Ask", Envelope("").Open("Ask"))
		client.Close()
		return err
	}

	client := NewClient(nil, 1000)
	// The real environment never names a proxy for loopback.
	client.proxy.fromEnvironment = http.ProxyURL(proxyURL)
	require.NoError(t, call(client))
	require.Equal(t, []int64{0, 1}, []int64{direct.Load(), proxied.Load()})

	proxy.Close()
	require.NoError(t, call(client))
	require.Equal(t, []int64{1, 1}, []int64{direct.Load(), proxied.Load()})

	client.UseProxy(proxyURL)
	var silence *NoReplyError
	require.ErrorAs(t, call(client), &silence)
	require.False(t, silence.Unclear)
	require.EqualValues(t, 1, direct.Load(), "a proxy that was set is never passed by")
}
