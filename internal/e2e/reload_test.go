package e2e_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const (
	reloadDone    = `"msg":"reloaded"`
	reloadRefused = "the reload is refused"
	reloadInPart  = "some changes take a restart"
)

// hangUp sends SIGHUP, and waits for one more line of the log with the outcome.
func hangUp(t *testing.T, server *harness.Process, outcome string) {
	t.Helper()
	before := strings.Count(server.Log(), outcome)
	server.Signal(syscall.SIGHUP)
	testenv.WaitFor(t, outcome, func() bool { return strings.Count(server.Log(), outcome) > before })
}

// replaceKeyPair puts a party's key in the place of the installation's.
func (i installation) replaceKeyPair(party string) {
	i.t.Helper()
	require.NoError(i.t, os.Remove(i.path("tls.pem")))
	require.NoError(i.t, os.Remove(i.path("tls.key")))
	i.writeKeyPair("tls", *testenv.Certificate(i.t, party))
}

// keepCalling calls on new connections until the test ends, accepting either of EHS's certificates.
// The result waits for one more call.
func keepCalling(t *testing.T, address string) (awaitCall func()) {
	t.Helper()
	either := append(pinOf(t, "ehs"), pinOf(t, "renewed")...)
	security := xroad.ClientTLSConfig(testenv.Certificate(t, "security server"), either)
	transport := &http.Transport{TLSClientConfig: security, DisableKeepAlives: true}
	client := apitest.NewClient(t, "https://"+address, transport).With(xroad.HeaderClient, vis3ID.String())
	var calls atomic.Int64
	testenv.Background(t, func(ctx context.Context) {
		for ctx.Err() == nil {
			response, err := client.Try(http.MethodGet, "/evoters/v1/elections", "")
			if t.Context().Err() == nil && assert.NoError(t, err) {
				assert.Equal(t, http.StatusOK, response.Status)
			}
			calls.Add(1)
		}
	})
	return func() {
		before := calls.Load()
		testenv.WaitFor(t, "a call", func() bool { return calls.Load() > before+1 })
	}
}

func TestSIGHUPReloadsCertificatesPinsTokensAndAllowListsWithoutDroppingACall(t *testing.T) {
	t.Parallel()
	address := testenv.FreeAddress(t)
	sections := listenerSection(address) + fmt.Sprintf("evoters: {allow: [%s]}", vis3ID)
	i := install(t, "ehs", testenv.SQLite(t), sections).watched()
	server := i.serve()
	awaitCall := keepCalling(t, address)
	awaitCall()

	i.replaceKeyPair("renewed")
	i.writeCertificate("next.pem", *testenv.Certificate(t, "vis3"))
	i.editConfig("[ss.pem]", "[ss.pem, next.pem]")
	i.editConfig("allow: [", "allow: [TEST/GOV/3/new, ")
	i.editConfig(adminToken, "another-token-for-the-tests")
	hangUp(t, server, reloadDone)
	newcomer := tlsClient(t, address, testenv.Certificate(t, "vis3"), "renewed").
		With(xroad.HeaderClient, "TEST/GOV/3/new")
	newcomer.Get("/evoters/v1/elections").Expect(http.StatusOK)
	i.admin("").Get("/metrics").Expect(http.StatusUnauthorized)
	admin := adminClient(t, i.adminURL(), "another-token-for-the-tests")
	admin.Get("/metrics").Expect(http.StatusOK)
	awaitCall()

	i.editConfig("TEST/GOV/3/new, ", "")
	i.write("next.pem", "half a certificate")
	hangUp(t, server, reloadRefused)
	newcomer.Get("/evoters/v1/elections").Expect(http.StatusOK)
	awaitText(t, admin, "/metrics", `code="reload_refused"`)
	awaitCall()

	i.editConfig(", next.pem", "")
	i.editConfig("evoters: {", "evoters: {batch_max_size: 7, ")
	hangUp(t, server, reloadInPart)
	// The connection is still open, and the pin that it came in by is gone.
	newcomer.With(xroad.HeaderClient, vis3ID.String()).Get("/evoters/v1/elections").Expect(http.StatusForbidden)
	awaitText(t, admin, "/metrics", `code="restart_needed"`)
	require.NotContains(t, admin.Get("/metrics").Body, "reload_refused")
	require.Contains(t, server.Log(), `"keys":"evoters.batch_max_size"`)
	awaitCall()
}

func TestStatusAndDoctorHaveAReloadsOutcomeAsSoonAsTheLog(t *testing.T) {
	t.Parallel()
	i := install(t, "ehs", testenv.SQLite(t), listenerSection(testenv.FreeAddress(t))+"evoters: {}").watched()
	server := i.serve()
	pin := fileText(t, i.path("ss.pem"))
	i.write("ss.pem", "half a certificate")
	hangUp(t, server, reloadRefused)
	i.expectConcern("reload_refused")
	require.Regexp(t, `warning +concern reload_refused`, i.run("doctor").Stdout)

	i.write("ss.pem", pin)
	i.editConfig("evoters: {}", "evoters: {batch_max_size: 7}")
	hangUp(t, server, reloadInPart)
	require.Regexp(t, `warning +concern restart_needed`, i.output("doctor"))

	i.editConfig("batch_max_size: 7", "")
	hangUp(t, server, reloadDone)
	require.Contains(t, i.output("status"), "All is well")
}

func TestDoctorReportsACertificateThatEndsOnce(t *testing.T) {
	t.Parallel()
	i := install(t, "ehs", testenv.SQLite(t), listenerSection(testenv.FreeAddress(t)))
	server := i.serve()
	end := time.Now().UTC().Add(24 * time.Hour)
	require.NoError(t, os.Remove(i.path("tls.pem")))
	require.NoError(t, os.Remove(i.path("tls.key")))
	i.writeKeyPair("tls", health.Pair(testenv.Party(t, "clinic", nil, func(c *x509.Certificate) { c.NotAfter = end })))
	hangUp(t, server, reloadDone)
	when := end.Format("2006-01-02 at 15:04 UTC")
	i.expectConcern("ends on " + when)
	require.Equal(t, 1, strings.Count(i.output("doctor"), when))

	i.replaceKeyPair("renewed")
	const stillInUse = `(?s)ok +xroad.certificate.*concern certificate_expiring`
	require.Regexp(t, stillInUse, i.output("doctor"))
}

func TestAReloadThatLetsNobodyInWarns(t *testing.T) {
	t.Parallel()
	sections := listenerSection(testenv.FreeAddress(t)) + fmt.Sprintf("evoters: {allow: [%s]}", vis3ID)
	i := install(t, "ehs", testenv.SQLite(t), sections)
	server := i.serve()
	require.NotContains(t, server.Log(), "nobody can")
	i.editConfig(vis3ID.String(), "")
	i.editConfig(regexp.MustCompile(`tokens: \[.*\]`).FindString(fileText(t, i.config)), "tokens: []")
	hangUp(t, server, reloadDone)
	require.Contains(t, server.Log(), "a client in evoters.allow")
	require.Contains(t, server.Log(), "admin.tokens is empty")
}

func TestTheLogExplainsThatACallerRejectsOurCertificate(t *testing.T) {
	t.Parallel()
	address := testenv.FreeAddress(t)
	server := install(t, "ehs", testenv.SQLite(t), listenerSection(address)).serve()
	dialer := tls.Dialer{Config: xroad.ClientTLSConfig(testenv.Certificate(t, "security server"), pinOf(t, "renewed"))}
	_, err := dialer.DialContext(t.Context(), "tcp", address)
	require.Error(t, err)
	testenv.WaitFor(t, "the line", func() bool { return strings.Contains(server.Log(), "bad certificate") })
	require.Regexp(t, `a caller has rejected this listener's certificate.*"remedy":"give the caller`, server.Log())
}

func TestSIGHUPGivesTheMirrorItsNewCertificate(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	r.ehs.importVotes(1, 3)
	mirror := r.vis3.serve()
	copies := r.vis3.admin("/admin/mirror/v1")
	awaitText(t, copies, "/status", `"following"`)

	r.securityServer.AddClient(xroadtest.Client{ID: vis3ID, Certificates: pinOf(t, "renewed")})
	awaitText(t, copies, "/status", `"failing"`)
	r.vis3.replaceKeyPair("renewed")
	hangUp(t, mirror, reloadDone)
	awaitText(t, copies, "/status", `"following"`)
}

func TestSIGHUPReloadsTheGatewaysAllowListAndToken(t *testing.T) {
	t.Parallel()
	backend := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(backend.Close)
	address := testenv.FreeAddress(t)
	proxyAddress := testenv.FreeAddress(t)
	const gateway = `gateway:
  publish: [{base: /pets, description: pets.yaml, backend: %q, allow: [TEST/GOV/3/old]}]
  consume: {listen: %q, token: the-first-proxy-token, security_server: "http://127.0.0.1:1", client: %s,
    services: {pets: TEST/GOV/1/ehs/pets}}
`
	sections := listenerSection(address) + fmt.Sprintf(gateway, backend.URL, proxyAddress, vis3ID)
	i := install(t, "ehs", testenv.SQLite(t), sections)
	i.write("pets.yaml", `{openapi: 3.0.3, info: {title: Pets, version: "1"},
  paths: {/all: {get: {responses: {"200": {description: The pets}}}}}}`)
	server := i.serve()
	i.editConfig("TEST/GOV/3/old", "TEST/GOV/3/new")
	i.editConfig("the-first-proxy-token", "the-second-proxy-token")
	hangUp(t, server, reloadDone)

	security := xroad.ClientTLSConfig(testenv.Certificate(t, "security server"), pinOf(t, "ehs"))
	pets := "https://" + address + "/pets/all"
	require.Equal(t, http.StatusOK, statusWith(t, security, pets, xroad.HeaderClient, "TEST/GOV/3/new"))
	require.Equal(t, http.StatusForbidden, statusWith(t, security, pets, xroad.HeaderClient, "TEST/GOV/3/old"))
	unknown := "http://" + proxyAddress + "/unknown"
	require.Equal(t, http.StatusUnauthorized, statusWith(t, nil, unknown, "Roadside-Token", "the-first-proxy-token"))
	require.Equal(t, http.StatusNotFound, statusWith(t, nil, unknown, "Roadside-Token", "the-second-proxy-token"))
}

// statusWith returns the status of a GET with one header.
func statusWith(t *testing.T, security *tls.Config, url, header, value string) int {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	require.NoError(t, err)
	request.Header.Set(header, value)
	response, err := (&http.Transport{TLSClientConfig: security, DisableKeepAlives: true}).RoundTrip(request)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	return response.StatusCode
}
