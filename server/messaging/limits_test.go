package messaging_test

import (
	"crypto"
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/registry"
	"github.com/roadside-xroad/roadside/client/trust"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func TestAnOversizedMessageIsRefusedUnopened(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) { c.MaxDocumentBytes = 10_000 })
	e := n.letterEnvelope(portal, clinic)
	e.Body = make([]byte, 10_000+256<<10+1)
	n.deliver(clinicQueues.Async, e)
	require.Contains(t, fmt.Sprintf("%+v", n.take(portalQueues.Error)), "at most 10000 bytes")
	require.Empty(t, s.inbox())
}

func TestLimitsOfTheAPI(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).start(portal, testenv.SQLite(t))
	s.Get("/messages?limit=1000").Expect(200)
	s.Get("/messages?limit=1001").Expect(400, "limit")
	tooManyIDs := `{"messageIds":[` + strings.Repeat(`"a",`, 1000) + `"a"]}`
	s.Post("/inbox/confirm", tooManyIDs).Expect(400, "maximum number of items is 1000")
	tooManyCodes := `{"errors":[` + strings.Repeat(`{"code":"E35"},`, 50) + `{"code":"E35"}]}`
	s.Post("/messages/a/reject", tooManyCodes).Expect(400, "maximum number of items is 50")
	withLongKey := s.With("Idempotency-Key", strings.Repeat("k", 201))
	withLongKey.Post("/messages", letter(portal, clinic)).Expect(400, "Idempotency-Key")
	withLongID := health.Letter{From: portal, To: clinic, MsgID: strings.Repeat("a", 201)}
	s.Post("/messages", string(withLongID.XML())).Expect(400, "MsgId")
}

func TestOnlyTheFirstCodesOfAReceiptAreListed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	document := letter(portal, clinic)
	s := n.start(portal, testenv.SQLite(t))
	sent := s.await(s.send(document).ID, gen.StateSent).Message
	codes := slices.Repeat([]amqpprofile.Code{{Code: "E35", Text: "Ukjent"}}, 51)
	receipt := msghead.Examine([]byte(document), nil).Answer(n.party(clinic), codes...)
	e := n.envelope(clinic, portal, string(receipt))
	e.Subject = amqpprofile.SubjectAppRec
	n.deliver(portalQueues.Async, e)
	require.Equal(t, 50, strings.Count(historyOf(s.await(sent.ID, gen.StateRejected)), "E35"))
}

func TestCMSPastItsLimitsIsNotTakenApart(t *testing.T) {
	t.Parallel()
	sequence := func(content string) string { return "\x30\x80" + content + "\x00\x00" }
	nested := func(depth int) string { return strings.Repeat("\x30\x80", depth) + strings.Repeat("\x00\x00", depth) }
	key := testenv.Party(t, "clinic", nil, nil)
	encrypted, err := cms.Encrypt([]byte("secret"), key.Certificate())
	require.NoError(t, err)
	var outer asn1.RawValue
	_, err = asn1.Unmarshal(encrypted, &outer)
	require.NoError(t, err)
	withSurplus := func(surplus string) error {
		_, _, err := cms.Decrypt([]byte(sequence(string(outer.Bytes)+surplus)), []keys.Key{key})
		return err
	}
	require.NoError(t, withSurplus(nested(31)))
	require.ErrorIs(t, withSurplus(nested(32)), cms.ErrMalformed)
	require.NoError(t, withSurplus(strings.Repeat("\x05\x00", 199_900)))
	require.ErrorIs(t, withSurplus(strings.Repeat("\x05\x00", 200_000)), cms.ErrMalformed)
}

// oversized returns the URL of a server that answers every request with so many bytes.
func oversized(t *testing.T, size int) string {
	t.Helper()
	peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(make([]byte, size))
	}))
	t.Cleanup(peer.Close)
	return peer.URL
}

func TestAnApplicationsReplyIsReadOnlyToJustPastTheLimit(t *testing.T) {
	t.Parallel()
	reply, err := messaging.PostTo(oversized(t, 5000), 1000)(t.Context(), amqpprofile.Message{}, nil)
	require.NoError(t, err)
	require.Len(t, reply, 1001)
}

func TestAnOversizedRegistryReplyIsAnOutage(t *testing.T) {
	t.Parallel()
	key := testenv.Certificate(t, "clinic").PrivateKey
	authority := httptest.NewServer(health.NewRegistry(key.(crypto.Signer).Public()))
	t.Cleanup(authority.Close)
	client, err := registry.New(registry.Config{
		URL:       oversized(t, 8<<20+1),
		Authority: authority.URL,
		ClientID:  health.ClientID,
		ClientKey: jose.JSONWebKey{Key: key},
	})
	require.NoError(t, err)
	_, _, err = client.Party(t.Context(), portal, time.Time{})
	require.ErrorIs(t, err, amqpprofile.ErrUnavailable)
	require.ErrorContains(t, err, "too large")
}

func TestAnOversizedCRLIsAnOutage(t *testing.T) {
	t.Parallel()
	root := testenv.Party(t, "third", nil, func(c *x509.Certificate) {
		c.IsCA = true
		c.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign
	})
	leaf := testenv.Party(t, "clinic", &root, func(c *x509.Certificate) {
		c.CRLDistributionPoints = []string{oversized(t, 32<<20+1)}
	})
	checker := &trust.Checker{Roots: x509.NewCertPool()}
	checker.Roots.AddCert(root.Certificate())
	err := checker.Check(t.Context(), leaf.Certificate(), x509.KeyUsageKeyEncipherment, nil)
	require.ErrorIs(t, err, amqpprofile.ErrUnavailable)
	require.ErrorContains(t, err, "33554432")
}
