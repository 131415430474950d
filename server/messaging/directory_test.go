package messaging_test

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/registry"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// withRegistry publishes the parties, and returns the change that leaves a site with no other knowledge of them.
func (n *network) withRegistry(beforeAnswering ...func()) (*health.Registry, func(*messaging.Config)) {
	return n.withRegistryFor(nil, beforeAnswering...)
}

// withRegistryFor is withRegistry for a client that may be a multi-tenant one.
func (n *network) withRegistryFor(
	organizations []registry.Organization, beforeAnswering ...func(),
) (*health.Registry, func(*messaging.Config)) {
	key := testenv.Certificate(n.t, "ais").PrivateKey.(crypto.Signer)
	standIn := health.NewRegistry(key.Public())
	registryServer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for _, wait := range beforeAnswering {
			wait()
		}
		standIn.ServeHTTP(w, r)
	}))
	n.t.Cleanup(registryServer.Close)
	for id := range n.keys {
		standIn.Publish(n.party(id))
	}
	return standIn, func(c *messaging.Config) {
		client, err := registry.New(registry.Config{
			URL:           registryServer.URL,
			CPPAURL:       registryServer.URL,
			Authority:     registryServer.URL,
			ClientID:      health.ClientID,
			ClientKey:     jose.JSONWebKey{Key: key},
			CacheFor:      time.Hour,
			Organizations: organizations,
		})
		require.NoError(n.t, err)
		c.Peers = nil
		c.Registry = client
	}
}

// partyInfo is a party's part of a CPA or CPP. It takes the HER-id, the process, the action and the certificate.
const partyInfo = `<PartyInfo>
	<PartyId type="HER">%[1]d</PartyId>
	<CollaborationRole>
		<ProcessSpecification name=%[2]q/><Role name="R%[1]d"/>
		<ServiceBinding><Service>Prøve</Service><CanSend>%[3]s</CanSend><CanReceive>%[3]s</CanReceive></ServiceBinding>
	</CollaborationRole>
	<Certificate><KeyInfo><X509Data><X509Certificate>%[4]s</X509Certificate></X509Data></KeyInfo></Certificate>
	<DeliveryChannel channelId="c" transportId="t"/>
	<Transport transportId="t">
		<TransportReceiver><TransportProtocol>AMQP</TransportProtocol></TransportReceiver>
	</Transport>
</PartyInfo>`

// agreement returns the CPA of two parties, or the CPP of one. It provides for one process, with the action Hent.
func agreement(id, process string, signer *x509.Certificate, parties ...amqpprofile.HERID) []byte {
	const namespace = "http://www.oasis-open.org/committees/ebxml-cppa/schema/cpp-cpa-2_0.xsd"
	const action = `<ThisPartyActionBinding action="Hent"><ChannelId>c</ChannelId></ThisPartyActionBinding>`
	root := "CollaborationProtocolAgreement"
	attribute := `cpaid="` + id + `"`
	if len(parties) == 1 {
		root = "CollaborationProtocolProfile"
		attribute = ""
	}
	var inside strings.Builder
	for _, party := range parties {
		fmt.Fprintf(&inside, partyInfo, party, process, action, base64.StdEncoding.EncodeToString(signer.Raw))
	}
	return fmt.Appendf(nil, `<%s xmlns=%q %s>%s</%[1]s>`, root, namespace, attribute, &inside)
}

func TestWhileTheRegistryIsDownMessagesWaitAndNobodyIsBlamed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	standIn.SetDown(true)
	sender := n.start(portal, testenv.SQLite(t), fromRegistry)
	receiver := n.start(clinic, testenv.SQLite(t), fromRegistry, func(c *messaging.Config) {
		c.Peers = []amqpprofile.Party{n.party(third)}
		c.Tick = 20 * time.Millisecond
	})
	sent := sender.send(letter(portal, clinic))
	toNobody := sender.send(letter(portal, 7))
	sender.shows("/messages/"+sent.ID, "the registry")
	n.enqueue(clinicQueues.Async, n.letterEnvelope(portal, clinic), n.letterEnvelope(third, clinic))
	receiver.shows("/inbox", `"fromHerId":900003`)
	receiver.awaitLog("a message waits", 16) // That is more attempts than make a dead letter.

	standIn.SetDown(false)
	sender.await(sent.ID, gen.StateAcknowledged)
	failed := sender.await(toNobody.ID, gen.StateTransportError)
	require.Equal(t, "queued transport-error transport:invalid-field-value", historyOf(failed))
	receiver.poll("the one that waited", func() bool { return len(receiver.inbox()) == 3 })
	receiver.Get("/errors").Expect(200, `"errors":[]`)
	receiver.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	sender.Post("/messages", letter(portal, 7)).Expect(400, "not a known party")
}

func TestTheReceiverDoesNotDependOnTheRegistryNorARepeatOnTheConfiguration(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	database := testenv.SQLite(t)
	standIn, fromRegistry := n.withRegistry()
	// The receiver is a department within the clinic.
	within := func(department amqpprofile.HERID) string {
		before, receiver, _ := strings.Cut(letter(portal, department), "<Receiver>")
		underClinic := strings.NewReplacer("999999999", clinic.String(), `V="ENH"`, `V="HER"`)
		return before + "<Receiver>" + underClinic.Replace(receiver)
	}
	s := n.start(portal, database, fromRegistry, func(c *messaging.Config) {
		c.Peers = []amqpprofile.Party{n.party(clinic)}
	})
	standIn.SetDown(true)
	document := within(third)
	answer := s.With("Idempotency-Key", "k").Post("/messages", document).Expect(202, `"toHerId":900001`)
	sent := apitest.Decode[gen.Message](answer)
	standIn.SetDown(false)
	s.Post("/messages", within(third)).Expect(202, `"toHerId":900001`)
	s.stop()

	s = n.start(portal, database, fromRegistry)
	s.Post("/messages", within(third)).Expect(202, `"toHerId":900003`)
	s.Post("/messages", within(7)).Expect(400, "The receiver 7 is not a known party")
	s.With("Idempotency-Key", "k").Post("/messages", document).Expect(200, sent.ID)
	s.Post("/messages", document).Expect(200, sent.ID)
}

func TestASlowRegistryMakesNoDeadLetterAndHoldsNoOtherMessageBack(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	answer := make(chan struct{})
	_, fromRegistry := n.withRegistry(func() {
		select {
		case <-answer:
		case <-t.Context().Done():
		}
	})
	n.enqueue(clinicQueues.Async, n.letterEnvelope(portal, clinic), n.letterEnvelope(third, clinic))
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, func(c *messaging.Config) {
		c.Peers = []amqpprofile.Party{n.party(third)}
		c.SendTimeout = 50 * time.Millisecond
		c.Tick = 50 * time.Millisecond
	})
	s.shows("/inbox", `"fromHerId":900003`)
	s.awaitLog("the registry has not answered in time", 12) // That is more attempts than make a dead letter.
	close(answer)
	s.shows("/inbox", `"fromHerId":900002`)
	require.NotContains(t, s.log.String(), "cannot be taken now")
}

func TestAgreementsDecideWhatIsSentAndTaken(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	s := n.start(clinic, testenv.SQLite(t), fromRegistry)
	current := uuid.NewString()
	earlier := uuid.NewString()
	// refusalOf delivers a message, and returns the condition that it is refused with, if any.
	refusalOf := func(e amqpprofile.Envelope) string {
		n.deliver(clinicQueues.Async, e)
		if n.broker.Length(portalQueues.Error) == 0 {
			n.take(portalQueues.Async)
			return ""
		}
		return n.take(portalQueues.Error).Get(amqpprofile.ErrorCondition)
	}
	under := func(cpaID string) amqpprofile.Envelope {
		e := n.letterEnvelope(portal, clinic)
		e.Add(amqpprofile.CPAID, cpaID)
		return e
	}
	own := n.keys[portal].Certificate()
	standIn.Put("/Profiles/900002", agreement("", "Other", own, portal))
	require.Equal(t, string(amqpprofile.UnsupportedMessage), refusalOf(under("")))
	s.Post("/messages", letter(clinic, portal)).Expect(400, "transport:unsupported-message")

	standIn.Put("/Agreements/HerIds/900001/900002", agreement(current, "Dialog_Innbygger_Test", own, clinic, portal))
	require.Empty(t, refusalOf(under(uuid.NewString())),
		"an unknown cpaId falls back, and a refusal is checked against fresh data")
	s.send(letter(clinic, portal))
	e := n.take(portalQueues.Async)
	require.Equal(t, current, e.Get(amqpprofile.CPAID))
	require.Equal(t, "Prøve", e.Get(amqpprofile.Service))
	require.Equal(t, "Hent", e.Get(amqpprofile.Action))
	require.Equal(t, "R900001", e.Get(amqpprofile.FromRole))
	require.Equal(t, "R900002", e.Get(amqpprofile.ToRole))
	s.Post("/messages?action=Lagre", letter(clinic, portal)).Expect(400, "Lagre")

	n.keys[portal] = testenv.Party(t, "vis3", nil, nil)
	earlierSigner := n.keys[portal].Certificate()
	standIn.Put("/Agreements/"+earlier, agreement(earlier, health.Function, earlierSigner, clinic, portal))
	require.Equal(t, string(amqpprofile.InvalidCertificate), refusalOf(under("")))
	require.Empty(t, refusalOf(under(earlier)), "the CPA that it names has the certificate that was in force")
	misrouted := under(earlier)
	misrouted.ReplyTo = health.Queues(third).Async
	require.Equal(t, string(amqpprofile.InvalidFieldValue), refusalOf(misrouted))
}

func TestBothSidesChangeCertificatesInTheRegistryMidStream(t *testing.T) {
	t.Parallel()
	const messages = 60
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	sites := map[amqpprofile.HERID]site{}
	pending := map[amqpprofile.HERID]*atomic.Pointer[messaging.Own]{clinic: {}, portal: {}}
	for id, change := range pending {
		sites[id] = n.start(id, testenv.SQLite(t), fromRegistry, func(c *messaging.Config) {
			c.Reload = func() (messaging.Parties, bool) {
				if own := change.Swap(nil); own != nil {
					return messaging.Parties{Own: []messaging.Own{*own}}, true
				}
				return messaging.Parties{}, false
			}
		})
	}
	// rollOver follows the manual: a new key first decrypts, is then published, and at last signs.
	rollOver := func(id amqpprofile.HERID, name string) {
		own := n.own(id)
		old := n.keys[id]
		n.keys[id] = testenv.Party(t, name, nil, func(c *x509.Certificate) {
			c.NotBefore = time.Now().Add(-time.Minute)
		})
		own.DecryptionKeys = []keys.Key{old, n.keys[id]}
		pending[id].Store(new(own))
		standIn.Publish(n.party(id))
		own.SigningKeys = own.DecryptionKeys
		pending[id].Store(&own)
		testenv.WaitFor(t, "the new key to be taken up", func() bool { return pending[id].Load() == nil })
	}
	var sent []gen.Message
	for i := range messages {
		sent = append(sent, sites[portal].send(letter(portal, clinic)))
		switch i {
		case 10:
			sites[portal].await(sent[0].ID, gen.StateAcknowledged)
		case 20:
			rollOver(portal, "vis3")
		case 30:
			rollOver(clinic, "ehs")
		}
	}
	for _, m := range sent {
		sites[portal].await(m.ID, gen.StateAcknowledged)
	}
	require.Len(t, sites[clinic].inbox(), messages)
	sites[portal].Get("/errors").Expect(200, `"errors":[]`)
	require.Greater(t, standIn.Asked("/api/v1/certificate/900002/signing"), 1)
}

func TestWarningsOfExpiryAndOfOurClock(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	n.keys[clinic] = testenv.Party(t, "clinic", nil, func(c *x509.Certificate) {
		c.NotAfter = time.Now().AddDate(0, 0, 30)
	})
	s := n.start(clinic, testenv.SQLite(t))
	warnings := func() string {
		return strings.Join(apitest.Decode[gen.Status](s.WithToken("viewer").Get("/status")).Warnings, "\n")
	}
	const expiryWarning = "the last signing certificate of 900001 ends on"
	s.Get("/status").Expect(200, `"expiring":true`, `"expiring":false`, expiryWarning)
	// stamped delivers messages whose time stamps are off by an offset.
	stamped := func(count int, offset time.Duration) {
		for range count {
			e := n.letterEnvelope(portal, clinic)
			e.Properties[2].Value = amqpprofile.Timestamp(time.Now().Add(offset))
			n.deliver(clinicQueues.Async, e)
		}
	}
	stamped(12, -time.Hour)
	stamped(9, time.Hour)
	require.NotContains(t, warnings(), "clock", "old messages may have waited, and nine are not yet steady")
	stamped(1, time.Hour)
	require.Regexp(t, "our clock is steadily at least (59m|1h).* behind the peers", warnings())
	stamped(1, 0)
	require.NotContains(t, warnings(), "clock")
}
