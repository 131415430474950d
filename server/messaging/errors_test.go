package messaging_test

import (
	"crypto/x509"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// impatient makes a message overdue, or gives it up, at once.
func impatient(c *messaging.Config) { c.OverdueAfter = time.Millisecond }

// expire makes a certificate one that has just ended.
func expire(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Second) }

// mend changes a letter's content, and keeps its MsgId.
func mend(document string) string { return strings.Replace(document, "Hemmelig", "Rettet", 1) }

func TestOnlyThePeersClearErrorsLetADocumentBeMended(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(portal, testenv.SQLite(t), impatient)
	document := letter(portal, clinic)
	sent := s.send(document)
	s.await(sent.ID, gen.StateOverdue)
	n.deliver(portalQueues.Error,
		refusal(0, sent.AMQPID, amqpprofile.InvalidCMS),
		refusal(clinic, sent.AMQPID, ""),
		refusal(third, sent.AMQPID, amqpprofile.InvalidCMS))
	const want = "queued sent unclear-error transport:invalid-cms-pkcs unclear-error unknown overdue"
	require.Equal(t, want, historyOf(s.await(sent.ID, gen.StateOverdue)))
	require.Len(t, apitest.Decode[gen.TransportErrors](s.Get("/errors")).Errors, 3)
	s.Post("/messages", mend(document)).Expect(409)

	resent := apitest.Decode[gen.Message](s.Post("/messages/"+sent.ID+"/resend", "").Expect(202))
	n.deliver(portalQueues.Error, refusal(clinic, resent.AMQPID, amqpprofile.InvalidCMS))
	s.await(sent.ID, gen.StateTransportError)
	s.Post("/messages", mend(document)).Expect(409, "may reach the peer")
	n.deliver(portalQueues.Error, refusal(clinic, sent.AMQPID, amqpprofile.InvalidCMS))
	require.Equal(t, sent.ID, s.send(mend(document)).ID)
}

func TestAPurgeSparesWhatMayHaveToBeSentAgain(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		s := n.start(portal, newDatabase(t), impatient)
		overdue := s.send(letter(portal, clinic))
		failed := s.send(letter(portal, clinic))
		s.await(overdue.ID, gen.StateOverdue)
		s.await(failed.ID, gen.StateOverdue)
		n.deliver(portalQueues.Error, refusal(clinic, failed.AMQPID, amqpprofile.InvalidCMS))
		s.Post("/purge", `{"olderThanDays":0}`).Expect(200, `"purged":0`)
		s.Get("/errors").Expect(200, failed.ID)
		for _, m := range []gen.Message{overdue, failed} {
			s.Post("/messages/"+m.ID+"/resend", "").Expect(202)
			s.await(m.ID, gen.StateOverdue)
		}
		s.awaitPurged(`{"olderThanDays":0,"includeUnanswered":true}`, 2)
		s.Get("/messages/" + failed.ID + "/document").Expect(410)
	})
}

func TestWhatThePeerCannotBeSentEndsAsAnError(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	database := testenv.SQLite(t)
	expired := testenv.Party(t, "third", nil, expire)
	var unclear atomic.Bool
	losesOne := hookedBroker{send: func(string) error {
		if unclear.Swap(false) {
			return errors.New("the connection is lost")
		}
		return nil
	}}
	s := n.start(portal, database, impatient, losesOne.install, func(c *messaging.Config) {
		c.Peers[0].Encryption = expired.Chain
		c.Peers[1].Queues.Async = "missing"
	})
	document := letter(portal, clinic)
	unrouted := letter(portal, third)
	sent := s.send(document)
	failed := s.await(sent.ID, gen.StateTransportError)
	require.Equal(t, "queued transport-error transport:expired-certificate", historyOf(failed))
	for range 2 { // What never left uses up no resend.
		s.Post("/messages/"+sent.ID+"/resend", "").Expect(202)
		s.await(sent.ID, gen.StateTransportError)
	}
	s.await(s.send(mend(document)).ID, gen.StateTransportError)
	failed = s.await(s.send(unrouted).ID, gen.StateTransportError)
	require.Equal(t, "queued transport-error not-sent", historyOf(failed))
	s.await(s.send(mend(unrouted)).ID, gen.StateTransportError)
	unclear.Store(true)
	inDoubt := letter(portal, third)
	s.await(s.send(inDoubt).ID, gen.StateTransportError)
	s.Post("/messages", mend(inDoubt)).Expect(409, "may reach the peer")

	n.deliver(portalQueues.Async, n.letterEnvelope(clinic, portal))
	incoming := "/messages/" + s.inbox()[0].ID
	s.shows(incoming, "transport:expired-certificate")
	s.stop()
	s = n.start(portal, database)
	s.Post(incoming+"/resend", "").Expect(202)
	require.Equal(t, amqpprofile.SubjectAppRec, n.take(clinicQueues.Async).Subject)
}

func TestNeitherAnOutageNorOurOwnCertificateEndsAMessage(t *testing.T) {
	t.Parallel()
	var attempts atomic.Int64
	down := hookedBroker{send: func(string) error {
		attempts.Add(1)
		return errors.New("the broker is down")
	}}
	s := newNetwork(t).start(portal, testenv.SQLite(t), impatient, down.install)
	sent := s.send(letter(portal, clinic))
	testenv.WaitFor(t, "another attempt", func() bool { return attempts.Load() > 1 })
	s.await(sent.ID, gen.StateQueued)

	n := newNetwork(t)
	n.keys[portal] = testenv.Party(t, "portal", nil, expire)
	s = n.start(portal, testenv.SQLite(t), impatient)
	sent = s.send(letter(portal, clinic))
	s.awaitLog("our own signing certificate", 2)
	s.await(sent.ID, gen.StateQueued)
}
