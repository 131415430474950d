package testenv

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/xroad"
)

var certificates = struct {
	sync.Mutex
	byName map[string]*tls.Certificate
}{byName: map[string]*tls.Certificate{}}

// Certificate returns a self-signed certificate for a name and for loopback,
// the same one to every test of a package: making RSA keys is slow.
func Certificate(tb testing.TB, name string) *tls.Certificate {
	tb.Helper()
	certificates.Lock()
	defer certificates.Unlock()
	if certificates.byName[name] == nil {
		certificate, err := xroad.GenerateCertificate(name, name, "127.0.0.1")
		require.NoError(tb, err)
		certificates.byName[name] = &certificate
	}
	return certificates.byName[name]
}

// Party returns a health party's key, as [health.Issue] makes it. To save time it
// reuses the private key of the named [Certificate]. issuer and change may be nil.
func Party(tb testing.TB, name string, issuer *keys.Key, change func(*x509.Certificate)) keys.Key {
	tb.Helper()
	private, _ := Certificate(tb, name).PrivateKey.(crypto.Signer) // An RSA key is always a signer.
	key, err := health.Issue(name, private, issuer, change)
	require.NoError(tb, err)
	return key
}
