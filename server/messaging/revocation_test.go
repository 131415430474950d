package messaging_test

import (
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"math/big"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func TestAMessageWaitsForTheRevocationListThatRefusesIt(t *testing.T) {
	t.Parallel()
	var published atomic.Pointer[[]byte]
	issuer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if list := published.Load(); list != nil {
			_, _ = w.Write(*list)
		} else {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	t.Cleanup(issuer.Close)
	n, authority, roots := newNetwork(t), testenv.Party(t, "registers", nil, health.AsAuthority), x509.NewCertPool()
	roots.AddCert(authority.Certificate())
	n.keys[portal] = testenv.Party(t, "portal", &authority, func(c *x509.Certificate) { c.CRLDistributionPoints = []string{issuer.URL} })
	s := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) { c.Trust = &trust.Checker{Roots: roots} })

	require.NoError(t, n.broker.Send(t.Context(), clinicQueues.Async, n.envelope(portal, clinic, letter(portal, clinic))))
	testenv.WaitFor(t, "the outage to be met", func() bool { return strings.Contains(s.log.String(), "a message waits") })
	require.Zero(t, n.broker.Length(portalQueues.Error))
	require.NoError(t, authority.Use(func(private crypto.Signer) error {
		list, err := x509.CreateRevocationList(rand.Reader, &x509.RevocationList{
			Number: big.NewInt(1), ThisUpdate: time.Now(), NextUpdate: time.Now().Add(time.Hour),
			RevokedCertificateEntries: []x509.RevocationListEntry{{SerialNumber: n.keys[portal].Certificate().SerialNumber, RevocationTime: time.Now()}},
		}, authority.Certificate(), private)
		published.Store(&list)
		return err
	}))
	require.Equal(t, string(amqpprofile.RevokedCertificate), n.take(portalQueues.Error).Get(amqpprofile.ErrorCondition))
	require.Empty(t, s.inbox())
}
