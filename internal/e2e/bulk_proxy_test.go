package e2e_test

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// startProxy starts a proxy that leads every tunnel to one address, and counts the tunnels.
func startProxy(t *testing.T, target string) (url string, tunnels *atomic.Int64) {
	t.Helper()
	tunnels = new(atomic.Int64)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if req.Method != http.MethodConnect {
			w.WriteHeader(http.StatusMethodNotAllowed)
			return
		}
		peer, err := new(net.Dialer).DialContext(req.Context(), "tcp", target)
		if err != nil {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		defer peer.Close()
		client, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer client.Close()
		tunnels.Add(1)
		_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(peer, client) }()
		_, _ = io.Copy(client, peer)
	}))
	t.Cleanup(proxy.Close)
	return proxy.URL, tunnels
}

func TestTheRegistersAreReachedThroughAProxy(t *testing.T) {
	t.Parallel()
	standIn := startRegisters(t)
	proxy, tunnels := startProxy(t, strings.TrimPrefix(standIn.URL(), "https://"))
	fais := installFAIS(t, testenv.SQLite(t), standIn, faisSettings{})
	// Nothing listens at this address, so only the proxy leads to the registers.
	closed := "https://" + testenv.FreeAddress(t)
	for _, register := range []string{"isss", "iszr"} {
		fais.editConfig(register+`: {url: "`+standIn.URL(), register+`: {proxy: "`+proxy+`", url: "`+closed)
	}

	require.Regexp(t, `ok +Roadside → ISSS`, fais.run("doctor").Stdout)
	require.EqualValues(t, 2, tunnels.Load())
	require.Zero(t, standIn.Answered(), "doctor only shakes hands")
	fais.serve()
	request := registers.Request{ID: "1", Rows: companyRows(1, 3)}
	submitted := fais.output("bulk", "submit", fais.write("request.json", string(request.JSON())), "--wait")
	require.Contains(t, submitted, "3 succeeded")

	fais.editConfig(`isss: {proxy: "`+proxy, `isss: {proxy: "proxy.example:3128`)
	require.Contains(t, fais.run("serve").Stderr, "bulk.isss.proxy: want a URL such as")
}
