package e2e_test

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const adminToken = "a-token-for-the-tests"

var (
	vis3ID = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "vis3"}
	ehsID  = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "ehs"}
)

// pinOf returns the pin of a party's certificate.
func pinOf(t *testing.T, party string) xroad.Pins {
	t.Helper()
	return xroad.Pins{testenv.Certificate(t, party).Leaf}
}

func decodeJSON[T any](t *testing.T, text string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(text), &value))
	return value
}

// adminClient keeps no connection, so that it can outlast a restart of the server.
func adminClient(t *testing.T, url, token string) apitest.Client {
	return apitest.NewClient(t, url, &http.Transport{DisableKeepAlives: true}).WithToken(token)
}

// waitFor is [testenv.WaitFor] at a slower pace, for conditions that cost a server much to answer.
func waitFor(t *testing.T, what string, condition func() bool) {
	t.Helper()
	testenv.WaitFor(t, what, func() bool {
		if condition() {
			return true
		}
		testHasEnded := !backoff.Sleep(t.Context(), 100*time.Millisecond)
		return testHasEnded
	})
}

// awaitText waits until the answer to a GET holds a text.
func awaitText(t *testing.T, api apitest.Client, path, text string) {
	t.Helper()
	waitFor(t, text+" in "+path, func() bool { return strings.Contains(api.Get(path).Body, text) })
}

// startSecurityServer returns a stand-in that knows VIS3, and validates every provider's response.
func startSecurityServer(t *testing.T) *xroadtest.Server {
	t.Helper()
	server, err := xroadtest.Start(xroadtest.Config{
		Certificate:   testenv.Certificate(t, "security server"),
		WrapTransport: func(next http.RoundTripper) http.RoundTripper { return apitest.Validating(t, next) },
	})
	require.NoError(t, err)
	t.Cleanup(server.Close)
	server.AddClient(xroadtest.Client{ID: vis3ID, Name: "Test VIS3", Certificates: pinOf(t, "vis3")})
	return server
}

func listenerSection(address string) string {
	const section = "xroad: {listen: %q, certificate: tls.pem, key: tls.key, security_server_certificates: [ss.pem]}\n"
	return fmt.Sprintf(section, address)
}

func fileText(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(content)
}

// tlsClient shows a certificate, which may be nil, and accepts only that of the named party.
func tlsClient(t *testing.T, address string, certificate *tls.Certificate, serverParty string) apitest.Client {
	t.Helper()
	transport := &http.Transport{TLSClientConfig: xroad.ClientTLSConfig(certificate, pinOf(t, serverParty))}
	return apitest.NewClient(t, "https://"+address, transport)
}
