package node_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func writeCertificates(t *testing.T, path string, certificates ...*x509.Certificate) {
	t.Helper()
	var content []byte
	for _, certificate := range certificates {
		content = append(content, pemfile.Certificate(tls.Certificate{Certificate: [][]byte{certificate.Raw}})...)
	}
	require.NoError(t, os.WriteFile(path, content, 0o600))
}

func configIn(t *testing.T, folder, text string) func() (*config.Config, error) {
	t.Helper()
	path := filepath.Join(folder, "roadside.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return func() (*config.Config, error) { return config.Load(path, config.ForServing) }
}

const bulkSection = `bulk:
  requesters: [{ovm: "00000001", ais: 1}]
  permissions_file: permissions.csv
`

// startEcho returns the URL of a server that answers with the name in its caller's certificate.
func startEcho(t *testing.T, certificate *tls.Certificate) string {
	t.Helper()
	echo := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.TLS.PeerCertificates[0].Subject.CommonName)
	}))
	echo.TLS = &tls.Config{Certificates: []tls.Certificate{*certificate}, ClientAuth: tls.RequireAnyClientCert}
	echo.Config.ErrorLog = log.New(io.Discard, "", 0)
	echo.StartTLS()
	t.Cleanup(echo.Close)
	return echo.URL
}

// isssClient returns a node whose ISSS is at url, and the way to call any URL with that endpoint's settings.
func isssClient(t *testing.T, read func() (*config.Config, error)) (*node.Node, func(url string) (string, error)) {
	t.Helper()
	cfg, err := read()
	require.NoError(t, err)
	n := &node.Node{Config: cfg, Log: slog.New(slog.DiscardHandler)}
	t.Cleanup(n.Close)
	security, err := n.EndpointTLS(func(cfg *config.Config) config.Endpoint { return cfg.Bulk.ISSS.Endpoint })
	require.NoError(t, err)
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: security, DisableKeepAlives: true}}
	return n, func(url string) (string, error) {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
		require.NoError(t, err)
		response, err := client.Do(request)
		if err != nil {
			return "", err
		}
		defer response.Body.Close()
		name, err := io.ReadAll(response.Body)
		return string(name), err
	}
}

func isssIn(t *testing.T, folder, url string) func() (*config.Config, error) {
	t.Helper()
	require.NoError(t, pemfile.Write(filepath.Join(folder, "own"), *testenv.Certificate(t, "first")))
	const isss = "  isss: {url: %q, certificate: own.pem, key: own.key, root_ca: [ca.pem]}"
	return configIn(t, folder, bulkSection+fmt.Sprintf(isss, url))
}

func TestAClientsCertificateAndAuthoritiesFollowAReload(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	url := startEcho(t, testenv.Certificate(t, "isss"))
	writeCertificates(t, filepath.Join(folder, "ca.pem"), testenv.Certificate(t, "first").Leaf)
	read := isssIn(t, folder, url)
	n, call := isssClient(t, read)
	_, err := call(url)
	require.ErrorAs(t, err, new(x509.UnknownAuthorityError))

	writeCertificates(t, filepath.Join(folder, "ca.pem"), testenv.Certificate(t, "isss").Leaf)
	require.NoError(t, os.Remove(filepath.Join(folder, "own.pem")))
	require.NoError(t, os.Remove(filepath.Join(folder, "own.key")))
	n.Reload(t.Context(), read)
	_, err = call(url)
	require.ErrorAs(t, err, new(x509.UnknownAuthorityError), "nothing of a refused reload counts")

	require.NoError(t, pemfile.Write(filepath.Join(folder, "own"), *testenv.Certificate(t, "second")))
	n.Reload(t.Context(), read)
	name, err := call(url)
	require.NoError(t, err)
	require.Equal(t, "second", name)
}

func TestAClientThatFollowsReloadsStillChecksTheServersName(t *testing.T) {
	t.Parallel()
	misnamed := testenv.Party(t, "isss", nil, func(c *x509.Certificate) {
		c.DNSNames = []string{"elsewhere.example"}
		c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
	}).Certificate()
	private := testenv.Certificate(t, "isss").PrivateKey
	byAddress := startEcho(t, &tls.Certificate{Certificate: [][]byte{misnamed.Raw}, PrivateKey: private})
	for _, url := range []string{byAddress, strings.Replace(byAddress, "127.0.0.1", "localhost", 1)} {
		folder := t.TempDir()
		writeCertificates(t, filepath.Join(folder, "ca.pem"), misnamed)
		_, call := isssClient(t, isssIn(t, folder, url))
		_, err := call(url)
		require.ErrorAs(t, err, new(x509.HostnameError))
	}
}

func TestEveryCertificateThatEndsIsAConcern(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	ending := func(name string, days int) *x509.Certificate {
		return testenv.Party(t, name, nil, func(c *x509.Certificate) {
			c.NotBefore = time.Now().AddDate(-1, 0, 0)
			c.NotAfter = time.Now().AddDate(0, 0, days)
		}).Certificate()
	}
	files := map[string][]*x509.Certificate{
		"soon.pem":      {ending("first", 2)},
		"ended.pem":     {ending("first", -1)},
		"successor.pem": {ending("first", 400)},
		"stranger.pem":  {ending("second", 400)},
		"bundle.pem":    {ending("first", -1), ending("second", 400)},
	}
	for name, certificates := range files {
		writeCertificates(t, filepath.Join(folder, name), certificates...)
	}
	cfg, err := configIn(t, folder, `
xroad: {certificate: soon.pem, key: k, security_server_certificates: [ended.pem, stranger.pem]}
admin: {certificate: ended.pem, key: k}
mirror: {security_server: "https://ss.example", client: T/GOV/2/vis3, service: T/GOV/1/ehs/e-voters-running-list}
evoters: {collectors: [{election: RK, address: "c.example:1", root_ca: soon.pem, certificate: soon.pem, key: k}]}
`+bulkSection+`  isss: {url: "https://isss.example", certificate: soon.pem, key: k, root_ca: [bundle.pem]}
  iszr: {url: "https://iszr.example", root_ca: [soon.pem, successor.pem]}
  egon: {certificate: successor.pem, key: k, isss_certificates: [soon.pem]}
  data_box: {url: "https://isds.example", certificate: soon.pem, key: k, seal: {certificate: soon.pem, key: k}}
`)()
	require.NoError(t, err)
	var found []string
	for _, c := range node.ExpiryConcerns(cfg.HeldCertificates()) {
		found = append(found, fmt.Sprint(c.Subject, " ", c.Code, " ", c.Severity))
	}
	require.ElementsMatch(t, []string{
		"xroad.certificate certificate_expiring warning",
		"xroad.security_server_certificates[0] certificate_expired warning",
		"admin.certificate certificate_expired critical",
		"evoters.collectors[0].root_ca certificate_expiring warning",
		"evoters.collectors[0].certificate certificate_expiring warning",
		"bulk.isss.certificate certificate_expiring warning",
		"bulk.egon.isss_certificates[0] certificate_expiring warning",
		"bulk.data_box.certificate certificate_expiring warning",
		"bulk.data_box.seal.certificate certificate_expiring warning",
	}, found)
}
