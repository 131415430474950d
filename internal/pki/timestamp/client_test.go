package timestamp_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/pki/timestamp"
	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

var data = []byte("a signature's value")

func start(t *testing.T, config timestamps.Config) (*timestamps.Service, *timestamp.Client) {
	t.Helper()
	service, err := timestamps.Start(t.Context(), config)
	require.NoError(t, err)
	t.Cleanup(service.Close)
	return service, &timestamp.Client{URL: service.URL(), Authorities: pool(service.Authority()), Timeout: time.Minute}
}

func pool(certificate *x509.Certificate) *x509.CertPool {
	certificates := x509.NewCertPool()
	certificates.AddCert(certificate)
	return certificates
}

func requireFailure(t *testing.T, client *timestamp.Client, want string) {
	t.Helper()
	token, err := client.Stamp(t.Context(), data)
	require.ErrorContains(t, err, want)
	assert.Nil(t, token)
}

func serving(t *testing.T, handler http.HandlerFunc) *timestamp.Client {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return &timestamp.Client{URL: server.URL, Timeout: time.Minute}
}

func TestEachFaultOfTheServiceIsNamed(t *testing.T) {
	t.Parallel()
	service, client := start(t, timestamps.Config{})
	for behaviour, want := range map[timestamps.Behaviour]string{
		{Down: true}:             "the service answered HTTP 503",
		{Reject: true}:           "the service refused: status 2, its source of time is away",
		{WrongNonce: true}:       "it lacks the nonce of our request",
		{WrongImprint: true}:     "it has the imprint of other data",
		{BadSignature: true}:     "its signature does not hold",
		{ClockError: time.Hour}:  "check both clocks",
		{ClockError: -time.Hour}: "check both clocks",
	} {
		service.Behave(behaviour)
		requireFailure(t, client, want)
	}
	service.Behave(timestamps.Behaviour{})
	_, err := client.Stamp(t.Context(), data)
	require.NoError(t, err)

	service.Behave(timestamps.Behaviour{Delay: time.Hour})
	impatient := *client
	impatient.Timeout = 50 * time.Millisecond
	requireFailure(t, &impatient, "the service did not answer within 50ms")
	client.URL = "http://" + testenv.FreeAddress(t)
	requireFailure(t, client, "the service cannot be reached")
}

func TestTheSignerMustBeFitAndVouchedFor(t *testing.T) {
	t.Parallel()
	for want, change := range map[string]func(*x509.Certificate){
		"is not meant for time stamps": func(c *x509.Certificate) { c.ExtraExtensions = nil },
		"is valid only from":           func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Hour) },
	} {
		key, err := timestamps.NewKey(nil, change)
		require.NoError(t, err)
		_, client := start(t, timestamps.Config{Key: &key})
		client.Authorities = nil
		requireFailure(t, client, want)
	}
	_, client := start(t, timestamps.Config{})
	client.Authorities = pool(testenv.Certificate(t, "service").Leaf)
	requireFailure(t, client, "none of the configured authorities vouches for its signer")
}

func TestTheLoginThePolicyAndTLS(t *testing.T) {
	t.Parallel()
	certificate := testenv.Certificate(t, "service")
	security := &tls.Config{Certificates: []tls.Certificate{*certificate}}
	_, client := start(t, timestamps.Config{TLS: security, User: "office", Password: "secret"})
	requireFailure(t, client, "certificate signed by unknown authority")
	client.TLS = &tls.Config{RootCAs: pool(certificate.Leaf)}
	requireFailure(t, client, "HTTP 401")
	client.User = "office"
	client.Password = "secret"
	client.Policy = asn1.ObjectIdentifier{2, 999, 1}
	requireFailure(t, client, "it does not offer the policy")
	client.Policy = timestamps.Policy
	_, err := client.Stamp(t.Context(), data)
	require.NoError(t, err)
}

func TestWhatIsNoStampIsRefused(t *testing.T) {
	t.Parallel()
	for answer, want := range map[string]string{
		"":                                     "is no time-stamp response",
		"<html>Log in</html>":                  "is no time-stamp response",
		"\x30\x05\x30\x03\x02\x01\x00":         "it is no time-stamp token",
		"\x30\x07\x30\x03\x02\x01\x00\x30\x00": "it is no time-stamp token",
		"\x30\x05\x30\x03\x02\x01\x03":         "the service refused: status 3",
	} {
		client := serving(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, answer) })
		requireFailure(t, client, want)
	}
	redirecting := serving(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	requireFailure(t, redirecting, "HTTP 307")
}

const openSSLService = `[tsa]
default_tsa = service
[service]
serial = %s
signer_cert = %s
signer_key = %s
signer_digest = sha512
default_policy = 2.999.1
digests = %s
accuracy = secs:1, millisecs:500
clock_precision_digits = 3
ordering = yes
tsa_name = yes
`

// openSSL returns a client of OpenSSL's own service, which takes imprints by one digest.
func openSSL(t *testing.T, digest string) *timestamp.Client {
	t.Helper()
	program := testenv.Program(t, "openssl", "openssl")
	example, err := timestamps.NewKey(nil, nil)
	require.NoError(t, err)
	key := testenv.Party(t, "service", nil, func(c *x509.Certificate) {
		c.KeyUsage = x509.KeyUsageContentCommitment
		for _, extension := range example.Certificate().Extensions {
			if extension.Id.String() == "2.5.29.37" {
				c.ExtraExtensions = append(c.ExtraExtensions, extension)
			}
		}
	})
	private, err := pemfile.Key(*testenv.Certificate(t, "service"))
	require.NoError(t, err)
	settings := testenv.WriteTemp(t, "tsa.cnf", fmt.Appendf(nil, openSSLService,
		testenv.WriteTemp(t, "serial", []byte("01\n")), testenv.WritePEM(t, key.Certificate()),
		testenv.WriteTemp(t, "key.pem", private), digest))
	client := serving(t, func(w http.ResponseWriter, r *http.Request) {
		query, err := io.ReadAll(r.Body)
		assert.NoError(t, err)
		queryFile := testenv.WriteTemp(t, "query", query)
		result := testenv.Run(t, program, "ts", "-reply", "-config", settings, "-queryfile", queryFile)
		_, _ = io.WriteString(w, result.Stdout)
	})
	client.Authorities = pool(key.Certificate())
	return client
}

func TestOpenSSLAsTheService(t *testing.T) {
	t.Parallel()
	token, err := openSSL(t, "sha256").Stamp(t.Context(), data)
	require.NoError(t, err)
	assert.NotEmpty(t, token)
	requireFailure(t, openSSL(t, "sha512"), `it does not take SHA-256, "Message digest algorithm is not supported."`)
}
