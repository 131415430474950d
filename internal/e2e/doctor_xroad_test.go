package e2e_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func gets(paths ...string) (endpoints []xroad.Endpoint) {
	for _, path := range paths {
		endpoints = append(endpoints, xroad.Endpoint{Method: http.MethodGet, Path: path})
	}
	return endpoints
}

// failingMetaservices returns the URL of a way to the security server on which allowedMethods gets an error.
func failingMetaservices(t *testing.T, securityServer *xroadtest.Server, errorType, message string) string {
	t.Helper()
	target, err := url.Parse(securityServer.URL())
	require.NoError(t, err)
	relay := httputil.NewSingleHostReverseProxy(target)
	relay.Transport = &http.Transport{
		TLSClientConfig:   xroad.ClientTLSConfig(testenv.Certificate(t, "vis3"), securityServer.Pins()),
		DisableKeepAlives: true,
	}
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/allowedMethods") {
			relay.ServeHTTP(w, r)
			return
		}
		w.Header().Set(xroad.HeaderError, errorType)
		w.WriteHeader(http.StatusInternalServerError)
		fmt.Fprintf(w, `{"type": %q, "message": %q}`, errorType, message)
	}))
	t.Cleanup(front.Close)
	return front.URL
}

func TestDoctorChecksTheRightToEachEndpointOfTheRunningList(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	withoutBatches := gets("/elections", "/elections/*/lastseqno")
	r.securityServer.Grant(vis3ID, draftDialect.service, withoutBatches...)
	const noBatches = `^access rights: .* GET /elections/\*/evotersbatchfrom/\*.* → ask the provider`
	require.Regexp(t, noBatches, r.vis3.examine())
	unlisted := failingMetaservices(t, r.securityServer, "Server.ServerProxy.UnknownService", "")
	require.Regexp(t, noBatches, r.vis3.examine(r.securityServer.URL(), unlisted))

	r.securityServer.Grant(vis3ID, draftDialect.service, append(withoutBatches, gets("/elections/*/*from/*")...)...)
	require.Regexp(t, noBatches, r.vis3.examine(), "a * gives no letters back")

	withoutDigest := append(gets("/elections/*/evotersbatchfrom/*"), withoutBatches...)
	r.securityServer.Grant(vis3ID, draftDialect.service, withoutDigest...)
	require.Regexp(t, `warning +access rights: .* GET /elections/\*/digest/\*`, r.vis3.output("doctor"))

	r.securityServer.Grant(vis3ID, draftDialect.service)
	require.Regexp(t, `0 warnings, 0 failed`, r.vis3.output("doctor"))
}

func TestDoctorChecksTheBulkServiceItself(t *testing.T) {
	t.Parallel()
	securityServer := startSecurityServer(t)
	address := testenv.FreeAddress(t)
	installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{xroadAddress: address}).serve()
	securityServer.AddClient(xroadtest.Client{ID: aisID, Certificates: pinOf(t, "ais")})
	ais := install(t, "ais", "unused", fmt.Sprintf(bulkClientSection, securityServer.URL(), aisID, bulkService))
	register := func(base string) {
		service := xroadtest.Service{ID: bulkService, URL: "https://" + address + base}
		require.NoError(t, securityServer.AddService(t.Context(), service))
	}

	securityServer.Grant(aisID, bulkService)
	register("")
	require.Regexp(t, `^provider's security server → provider: .*404.*the service's URL`, ais.examine())
	register("/bulk/v1")
	require.Regexp(t, `(?s)the service answers.*0 warnings, 0 failed`, ais.output("doctor"))

	securityServer.Grant(aisID, bulkService, gets("/**")...)
	require.Regexp(t, `warning +access rights: .*POST /requests,`, ais.output("doctor"))
	securityServer.Grant(aisID, bulkService, xroad.Endpoint{Method: "*", Path: "/requests**"})
	require.Regexp(t, `skipped +provider's security server → provider: .*GET /schema`, ais.output("doctor"))
}

func TestDoctorBlamesTheRightPartyAndPassesWhatWorks(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	examineWith := func(errorType, message string) string {
		return r.vis3.examine(r.securityServer.URL(), failingMetaservices(t, r.securityServer, errorType, message))
	}
	const toAnAdministrator = `^own security server → provider's: [^\n]* → give this error to .*administrator`
	require.Regexp(t, toAnAdministrator,
		examineWith("Server.ClientProxy.SslAuthenticationFailed", "Security server has no valid certificate"))
	require.Regexp(t, toAnAdministrator, examineWith("Server.ServerProxy.OutdatedGlobalConf", ""))
	require.Regexp(t, toAnAdministrator, examineWith("Server.ServerProxy.NetworkError", ""))
	require.Empty(t, examineWith("server.serverproxy.unknown_service", "it has no metaservices"))

	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	elliptical, err := health.Issue("elliptical", private, nil, nil)
	require.NoError(t, err)
	r.vis3.writeKeyPair("tls", health.Pair(elliptical))
	r.securityServer.AddClient(xroadtest.Client{ID: vis3ID, Certificates: xroad.Pins{elliptical.Certificate()}})
	require.Empty(t, r.vis3.examine())
}

func TestTheAddressForSOAPClientsIsNamedAsTheCause(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	r.vis3.editConfig(r.securityServer.URL(), r.securityServer.URL()+"/cgi-bin/consumer_proxy")
	require.Regexp(t, `^Roadside → own security server: .*SOAP.* → .*path.*mirror.security_server`, r.vis3.examine())
	for _, args := range [][]string{{"xroad", "get-openapi"}, {"xroad", "list-clients"}, {"mirror", "sync", "--once"}} {
		result := r.vis3.run(args...)
		require.Equal(t, 1, result.ExitCode, args)
		require.Contains(t, result.Stdout+result.Stderr, "remove the path /cgi-bin/consumer_proxy", args)
	}
}
