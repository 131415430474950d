package messaging_test

import (
	"crypto/x509"
	"net/http"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/registry"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func TestACertificateThatWasReplacedWhileWeWereDownStillCounts(t *testing.T) {
	t.Parallel()
	const history = "/api/v1/certificate/900002?includeHistoric=true"
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	// signedWithNew publishes a new certificate of the portal, and signs a letter with it.
	signedWithNew := func(change func(*x509.Certificate)) amqpprofile.Envelope {
		n.keys[portal] = testenv.Party(t, "vis3", nil, change)
		standIn.Publish(n.party(portal))
		return n.letterEnvelope(portal, clinic)
	}
	forgotten := signedWithNew(nil)
	unfit := signedWithNew(func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyEncipherment })
	replaced := signedWithNew(nil)
	current := signedWithNew(nil)
	n.keys[portal] = n.keys[third]
	anothers := n.letterEnvelope(portal, clinic)

	standIn.Fail(history, http.StatusInternalServerError)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry)
	n.deliver(clinicQueues.Async, current)
	n.enqueue(clinicQueues.Async, replaced)
	s.awaitLog("includeHistoric=true answers 500", 1)
	standIn.Fail(history, 0)
	s.poll("both letters", func() bool { return len(s.inbox()) == 2 })
	s.Get("/errors").Expect(200, `"errors":[]`)

	refusalOf := func(e amqpprofile.Envelope) string {
		n.deliver(clinicQueues.Async, e)
		return n.take(portalQueues.Error).Get(amqpprofile.ErrorDescription)
	}
	require.Contains(t, refusalOf(unfit), "usage", "an earlier certificate is checked like any other")
	require.Contains(t, refusalOf(forgotten), "unknown/incorrect certificate")
	require.Contains(t, refusalOf(anothers), "unknown/incorrect certificate")

	standIn.Fail(history, http.StatusInternalServerError)
	n.deliver(clinicQueues.Async, signedWithNew(nil))
	require.Len(t, s.inbox(), 3, "a new certificate needs no history")
}

func TestANamedAgreementThatCannotBeHadGivesWayToThePairs(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	s := n.start(clinic, testenv.SQLite(t), fromRegistry)
	// failing returns a letter that names a CPA for which the registry answers with a status.
	failing := func(status int) (e amqpprofile.Envelope, cpaID string) {
		cpaID = uuid.NewString()
		standIn.Fail("/Agreements/"+cpaID, status)
		e = n.letterEnvelope(portal, clinic)
		e.Add(amqpprofile.CPAID, cpaID)
		return e, cpaID
	}
	for _, status := range []int{http.StatusBadRequest, http.StatusForbidden, http.StatusInternalServerError} {
		e, _ := failing(status)
		n.deliver(clinicQueues.Async, e)
	}
	require.Len(t, s.inbox(), 3)

	// From here on, only the named CPA could vouch for the signer.
	n.keys[portal] = testenv.Party(t, "vis3", nil, nil)
	e, cpaID := failing(http.StatusInternalServerError)
	n.enqueue(clinicQueues.Async, e)
	s.awaitLog(cpaID+" answers 500", 1)
	standIn.Put("/Agreements/"+cpaID, agreement(cpaID, health.Function, n.keys[portal].Certificate(), clinic, portal))
	standIn.Fail("/Agreements/"+cpaID, 0)
	s.poll("the letter that waited", func() bool { return len(s.inbox()) == 4 })
	s.Get("/errors").Expect(200, `"errors":[]`)

	e, _ = failing(http.StatusBadRequest)
	n.deliver(clinicQueues.Async, e)
	require.Equal(t, string(amqpprofile.InvalidCertificate), n.take(portalQueues.Error).Get(amqpprofile.ErrorCondition))
}

func TestEachOwnPartyAsksInItsOrganisationsName(t *testing.T) {
	t.Parallel()
	const clinics, thirds = "NO:ORGNR:999999999", "NO:ORGNR:888888888:777777777"
	const portalsEntry = "/api/v1/communicationparty/900002"
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistryFor([]registry.Organization{
		{Parent: "888888888", Child: "777777777", HERIDs: []amqpprofile.HERID{third}},
		{Parent: "999999999"},
	})
	standIn.Delegate(clinics)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, func(c *messaging.Config) {
		c.Own = append(c.Own, n.own(third))
	})
	n.enqueue(health.Queues(third).Async, n.letterEnvelope(portal, third))
	s.awaitLog("for "+thirds, 1)
	waiting := s.send(letter(third, portal))
	s.shows("/messages/"+waiting.ID, "for "+thirds)
	n.deliver(clinicQueues.Async, n.letterEnvelope(portal, clinic))
	require.Len(t, s.inbox(), 1, "the organisation that is refused holds up no other")
	require.Equal(t, []string{clinics}, standIn.AskedBy(portalsEntry))

	standIn.Delegate(clinics, thirds)
	s.await(waiting.ID, gen.StateSent)
	s.shows("/inbox", `"toHerId":900003`)
	require.Equal(t, []string{clinics, thirds}, standIn.AskedBy(portalsEntry))
}
