package messaging_test

import (
	"crypto"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestDuplicatesByEitherIDAcrossARestart(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		database := newDatabase(t)
		const msgID = "aaaaaaaa-2222-4333-8444-555555555555"
		document := func(from amqpprofile.HERID, id string) string {
			return string(health.Letter{From: from, To: clinic, MsgID: id}.XML())
		}
		genuine := n.envelope(portal, clinic, document(portal, msgID))
		damaged := genuine
		forged := n.envelope(third, clinic, document(portal, msgID))
		damaged.Body = []byte("damaged")
		forged.MessageID = genuine.MessageID
		s := n.start(clinic, database)
		n.deliver(clinicQueues.Async, damaged, forged)
		n.deliver(clinicQueues.Async, damaged, genuine, genuine)
		s.stop()

		s = n.start(clinic, database)
		sameAMQPID := n.letterEnvelope(portal, clinic)
		sameAMQPID.MessageID = strings.ToUpper(strings.ReplaceAll(genuine.MessageID, "-", ""))
		otherSender := n.envelope(third, clinic, document(third, msgID))
		otherSender.MessageID = genuine.MessageID
		sameMsgID := n.envelope(portal, clinic, document(portal, strings.ToUpper(msgID)))
		n.deliver(clinicQueues.Async, sameAMQPID, sameMsgID, otherSender)
		inbox := s.inbox()
		require.Len(t, inbox, 2)
		s.shows("/messages/"+inbox[1].ID, "receipt-sent")
		require.Equal(t, 3, strings.Count(historyOf(s.await(inbox[0].ID, gen.StateReceived)), "duplicate"))
		require.Equal(t, 1, n.broker.Length(portalQueues.Async))
		require.Equal(t, 1, n.broker.Length(portalQueues.Error))
	})
}

func TestTheApplicationDecides(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	sender := n.start(portal, testenv.SQLite(t))
	receiver := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) { c.Own[0].ApplicationDecides = true })
	good := sender.send(letter(portal, clinic))
	bad := sender.send(letter(portal, clinic))
	receiver.shows("/inbox", bad.MsgID)
	inbox := receiver.inbox()
	first := "/messages/" + inbox[0].ID
	second := "/messages/" + inbox[1].ID
	receiver.Post("/inbox/confirm", `{"messageIds":["`+inbox[0].ID+`"]}`).Expect(409, "accept or reject it")
	receiver.Post("/purge", `{"olderThanDays":0}`).Expect(200, `"purged":0`)
	require.Equal(t, "received", historyOf(receiver.await(inbox[0].ID, gen.StateReceived)))

	const rejection = `{"errors":[{"code":"E35","detail":"Ukjent"}]}`
	receiver.Post(second+"/reject", `{"errors":[{"code":"Z1"}]}`).Expect(400, "8221")
	for range 2 {
		receiver.Post(first+"/accept", "").Expect(200, `"receipt":"positive"`)
		receiver.Post(second+"/reject", rejection).Expect(200, `"state":"refused"`)
	}
	receiver.Post("/inbox/confirm", `{"messageIds":["`+inbox[0].ID+`"]}`).Expect(204)
	receiver.Post(first+"/reject", rejection).Expect(409)
	receiver.Post(second+"/accept", "").Expect(409)
	require.Equal(t, "queued sent acknowledged", historyOf(sender.await(good.ID, gen.StateAcknowledged)))
	require.Equal(t, "Ukjent", *sender.await(bad.ID, gen.StateRejected).History[2].Codes[0].Detail)
	require.Empty(t, receiver.inbox())
}

func TestOurOwnFailureEndsAsADeadLetterThatCanBeReplayed(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		var attempts atomic.Int64
		var mended atomic.Bool
		sender := n.start(portal, testenv.SQLite(t))
		receiver := n.start(clinic, newDatabase(t), hookedBroker{check: func(string) error {
			attempts.Add(1)
			if !mended.Load() {
				return errors.New("it is out of order")
			}
			return nil
		}}.install)
		sent := sender.send(letter(portal, clinic))
		receiver.shows("/dead-letters", "it is out of order")
		require.EqualValues(t, 10, attempts.Load())
		sender.Get("/errors").Expect(200, `"errors":[]`)

		mended.Store(true)
		listed := apitest.Decode[gen.DeadLetters](receiver.Get("/dead-letters"))
		path := fmt.Sprint("/dead-letters/", listed.DeadLetters[0].Number)
		letter := apitest.Decode[gen.DeadLetter](receiver.Get(path).Expect(200, sent.AMQPID))
		require.Len(t, letter.Body, int(letter.Bytes))
		receiver.Post(path+"/replay", "").Expect(202)
		receiver.Post(path+"/replay", "").Expect(404)
		sender.await(sent.ID, gen.StateAcknowledged)
		receiver.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	})
}

// brokenKey can be reached, but does not decrypt.
type brokenKey struct{ crypto.Signer }

func (brokenKey) Decrypt(io.Reader, []byte, crypto.DecrypterOpts) ([]byte, error) {
	return nil, errors.New("CKR_DEVICE_ERROR")
}

func TestWhileOurKeyFailsMessagesWaitAndNobodyIsBlamed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	var mended atomic.Bool
	s := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) {
		c.Own[0].DecryptionKeys[0].Use = func(use func(crypto.Signer) error) error {
			if !mended.Load() {
				return use(brokenKey{})
			}
			return n.keys[clinic].Use(use)
		}
	})
	n.enqueue(clinicQueues.Async, n.letterEnvelope(portal, clinic))
	s.awaitLog("CKR_DEVICE_ERROR", 12) // That is more attempts than make a dead letter.
	mended.Store(true)
	s.shows("/inbox", "msgId")
	s.Get("/errors").Expect(200, `"errors":[]`)
	s.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
}

func TestWhatCannotBeAnsweredIsKept(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(clinic, testenv.SQLite(t))
	fromNobody := amqpprofile.Envelope{To: portalQueues.Async, Subject: "a\x00\xff"}
	fromStranger := amqpprofile.NewEnvelope("2", 7, clinic, "x")
	n.deliver(clinicQueues.Async, fromNobody, fromStranger)
	s.shows("/dead-letters", "it names no sender")
	s.shows("/dead-letters", "7_error does not exist")
	s.Post("/dead-letters/1/replay", "").Expect(409, "only 900001_async")
	answer, err := s.Try(http.MethodDelete, "/dead-letters/1", "")
	require.NoError(t, err)
	answer.Expect(204)
	s.Get("/dead-letters/1").Expect(404)
}

func TestAnErrorAboutOurReceiptLetsItBeResent(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(clinic, testenv.SQLite(t))
	n.deliver(clinicQueues.Async, n.letterEnvelope(portal, clinic))
	path := "/messages/" + s.inbox()[0].ID
	receipt := n.take(portalQueues.Async)
	s.Post(path+"/resend", "").Expect(409)
	e := amqpprofile.NewEnvelope(receipt.MessageID, portal, clinic, receipt.Subject)
	e.Add(amqpprofile.ErrorCondition, string(amqpprofile.ExpiredCertificate))
	n.deliver(clinicQueues.Error, e)
	s.Post(path+"/resend", "").Expect(202, `"state":"received"`)
	require.NotEqual(t, receipt.MessageID, n.take(portalQueues.Async).MessageID)
}

func TestPausesAndLinks(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	sender := n.start(portal, testenv.SQLite(t))
	receiver := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) { c.Own[0].Queues.SyncReply = "missing" })
	receiver.shows("/links", `"cause":"the broker has no such queue"`)
	require.False(t, receiver.link("900001_async").Paused)
	receiver.Post("/links/other/pause", "").Expect(404)
	receiver.Post("/links/900001_async/pause", "").Expect(204)
	receiver.Post("/links/outbox/pause", "").Expect(204)
	receiver.shows("/links", "it is paused")
	sent := sender.send(letter(portal, clinic))
	sender.await(sent.ID, gen.StateSent)
	require.Equal(t, 1, n.broker.Length(clinicQueues.Async))
	receiver.Post("/links/900001_async/resume", "").Expect(204)
	receiver.shows("/inbox", sent.MsgID)
	received := receiver.await(receiver.inbox()[0].ID, gen.StateReceived)
	require.Equal(t, "received receipt-queued", historyOf(received))
	receiver.Post("/links/outbox/resume", "").Expect(204)
	sender.await(sent.ID, gen.StateAcknowledged)
}

func TestRightsByClientAndRoleWithSharedQueues(t *testing.T) {
	t.Parallel()
	client := func(name string) xroad.ClientID {
		return xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: name}
	}
	n := newNetwork(t)
	sender := n.start(portal, testenv.SQLite(t), func(c *messaging.Config) { c.Peers[1].Queues = clinicQueues })
	s := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) {
		c.Own = append(c.Own, n.own(third))
		c.Peers = c.Peers[:1]
		c.Own[0].Clients = []xroad.ClientID{client("app")}
		c.Own[1].Operators = []xroad.ClientID{client("desk")}
		c.Own[1].Queues = clinicQueues
	})
	for _, to := range []amqpprofile.HERID{clinic, third} {
		sender.await(sender.send(letter(portal, to)).ID, gen.StateAcknowledged)
	}
	app := s.as(client("app"))
	desk := s.as(client("desk"))
	theirs := "/messages/" + s.inbox()[1].ID
	require.Len(t, apitest.Decode[gen.Inbox](app.Get("/inbox").Expect(200, `"toHerId":900001`)).Messages, 1)
	app.Get(theirs + "/document").Expect(404)
	app.Get("/messages?herId=900003").Expect(403)
	app.Post("/messages", letter(third, portal)).Expect(403)
	app.Get("/dead-letters").Expect(403)
	app.Post("/purge", `{"olderThanDays":0}`).Expect(403)
	desk.Get(theirs + "/document").Expect(200)
	desk.Get("/dead-letters").Expect(200)
	desk.Post("/links/900001_async/pause", "").Expect(403)
	s.as(client("stranger")).Get("/inbox").Expect(403)

	s.WithToken("viewer").Get("/messages").Expect(200)
	s.WithToken("viewer").Get(theirs + "/document").Expect(403)
	s.WithToken("app").Get("/dead-letters").Expect(403)
	s.WithToken("none").Get("/links").Expect(401)
}
