package messaging_test

import (
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"math/big"
	"net/http"
	"net/http/httptest"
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
	n := newNetwork(t)
	authority := testenv.Party(t, "registers", nil, health.AsAuthority)
	roots := x509.NewCertPool()
	roots.AddCert(authority.Certificate())
	n.keys[portal] = testenv.Party(t, "portal", &authority, func(c *x509.Certificate) {
		c.CRLDistributionPoints = []string{issuer.URL}
	})
	s := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) { c.Trust = &trust.Checker{Roots: roots} })

	n.enqueue(clinicQueues.Async, n.letterEnvelope(portal, clinic))
	s.awaitLog("a message waits", 1)
	require.Zero(t, n.broker.Length(portalQueues.Error))
	revoked := x509.RevocationListEntry{
		SerialNumber:   n.keys[portal].Certificate().SerialNumber,
		RevocationTime: time.Now(),
	}
	template := &x509.RevocationList{
		Number:                    big.NewInt(1),
		ThisUpdate:                time.Now(),
		NextUpdate:                time.Now().Add(time.Hour),
		RevokedCertificateEntries: []x509.RevocationListEntry{revoked},
	}
	require.NoError(t, authority.Use(func(private crypto.Signer) error {
		list, err := x509.CreateRevocationList(rand.Reader, template, authority.Certificate(), private)
		published.Store(&list)
		return err
	}))
	report := n.take(portalQueues.Error)
	require.Equal(t, string(amqpprofile.RevokedCertificate), report.Get(amqpprofile.ErrorCondition))
	require.Empty(t, s.inbox())
}
