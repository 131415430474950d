package xroadtest_test

import (
	"fmt"
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func greet(w http.ResponseWriter, r *http.Request) {
	from, _ := xroad.CallerFrom(r.Context())
	fmt.Fprintf(w, "%s %s from %s", r.TLS.PeerCertificates[0].Subject.CommonName, r.URL.Path, from.Client)
}

func fetchGreeting(t *testing.T, consumer *xroad.Consumer) (string, error) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, consumer.ServiceURL(echo)+"/hello", nil)
	require.NoError(t, err)
	resp, err := consumer.Do(req)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return string(body), err
}

func TestTheHelpersJoinAConsumerToAProviderBehindTLS(t *testing.T) {
	t.Parallel()
	for _, plain := range []bool{false, true} {
		server := xroadtest.New(t, xroadtest.Config{PlainHTTP: plain})
		server.Provide(t, echo, http.HandlerFunc(greet), caller)

		greeting, err := fetchGreeting(t, server.Consumer(t, xroad.ConsumerConfig{Client: caller}))
		require.NoError(t, err)
		require.Equal(t, "stand-in security server /hello from TEST/GOV/1/caller", greeting)

		_, err = fetchGreeting(t, server.Consumer(t, xroad.ConsumerConfig{Client: owner}))
		require.ErrorIs(t, err, xroad.ErrAccessDenied)
	}
}

func TestNobodyCallsAsAHelpersClientWithoutItsCertificate(t *testing.T) {
	t.Parallel()
	server := xroadtest.New(t, xroadtest.Config{})
	server.Consumer(t, xroad.ConsumerConfig{Client: caller})
	server.Provide(t, echo, http.HandlerFunc(greet), caller)
	stranger, err := xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: server.URL(),
		Client:         caller,
		TLS:            xroad.ClientTLSConfig(nil, server.Pins()),
	})
	require.NoError(t, err)
	t.Cleanup(stranger.CloseIdleConnections)
	_, err = fetchGreeting(t, stranger)
	require.ErrorIs(t, err, xroad.ErrSSLAuthenticationFailed)
}
