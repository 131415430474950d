package messaging_test

import (
	"crypto/x509"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func TestAMessageIsDeliveredOnceAndAcknowledged(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		sender := n.start(portal, newDatabase(t))
		receiver := n.start(clinic, newDatabase(t))
		document := letter(portal, clinic)
		keyed := sender.With("Idempotency-Key", "k")
		sent := apitest.Decode[gen.Message](keyed.Post("/messages", document).Expect(202))
		keyed.Post("/messages", document).Expect(200, sent.ID)
		sender.Post("/messages", document).Expect(200, sent.ID)
		keyed.Post("/messages", letter(portal, clinic)).Expect(409, "idempotency key")
		sender.Post("/messages", document+" ").Expect(409, "give the document a new one")
		require.Equal(t, "queued sent acknowledged", historyOf(sender.await(sent.ID, gen.StateAcknowledged)))
		sender.Post("/messages/"+sent.ID+"/resend", "").Expect(409)

		page := apitest.Decode[gen.Inbox](receiver.Get("/inbox").Expect(200))
		require.Len(t, page.Messages, 1)
		id := page.Messages[0].ID
		require.Equal(t, document, receiver.Get("/messages/"+id+"/document").Expect(200).Body)
		sender.await(sender.send(letter(portal, clinic)).ID, gen.StateAcknowledged)
		nextPage := apitest.Decode[gen.Inbox](receiver.Get(fmt.Sprint("/inbox?after=", page.Cursor)))
		require.Len(t, nextPage.Messages, 1)
		receiver.Post("/inbox/confirm", `{"messageIds":["`+id+`","other"]}`).Expect(404)
		require.Len(t, receiver.inbox(), 2)
		for range 2 {
			receiver.Post("/inbox/confirm", `{"messageIds":["`+id+`"]}`).Expect(204)
		}
		require.Len(t, receiver.inbox(), 1)
		queries := []string{
			"id=" + strings.ToUpper(sent.MsgID),
			"id=" + sent.AMQPID,
			"state=taken&direction=incoming&peerHerId=900002&function=dialog_innbygger_test",
		}
		for _, query := range queries {
			found := apitest.Decode[gen.Messages](receiver.Get("/messages?"+query).Expect(200, id))
			require.Len(t, found.Messages, 1)
		}

		receiver.shows("/messages/"+id, "receipt-sent")
		receiver.Post("/purge", `{"olderThanDays":1}`).Expect(200, `"purged":0`)
		receiver.awaitPurged(`{"olderThanDays":0}`, 1)
		receiver.Get("/messages/" + id + "/document").Expect(410)
		n.deliver(clinicQueues.Async, n.envelope(portal, clinic, document))
		require.Len(t, receiver.inbox(), 1, "a purged message is still known")
		require.NotContains(t, sender.log.String()+receiver.log.String(), "Hemmelig")
	})
}

func TestRacingSendsEachGetTheirOwnAnswer(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		s := newNetwork(t).start(portal, newDatabase(t))
		document := letter(portal, clinic)
		s.send(document)
		var senders sync.WaitGroup
		for range 10 {
			for want, body := range map[int]string{200: document, 409: document + " ", 202: letter(portal, clinic)} {
				senders.Go(func() {
					answer, err := s.Try("POST", "/messages", body)
					assert.Equal(t, want, answer.Status, err)
				})
			}
		}
		senders.Wait()
		require.Len(t, apitest.Decode[gen.Messages](s.Get("/messages")).Messages, 11)
	})
}

func TestADocumentIsValidatedBeforeItIsStored(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).start(portal, testenv.SQLite(t))
	good := letter(portal, clinic)
	s.Post("/messages", good[:len(good)-5]).Expect(400, "T01")
	s.Post("/messages", letter(portal, 7)).Expect(400, "not a known party")
	s.Post("/messages", letter(clinic, portal)).Expect(403)
	s.Post("/messages?toHerId=900003", good).Expect(400, "does not name 900003")
	receipt := msghead.Examine([]byte(good), nil).Answer(amqpprofile.Party{ID: clinic})
	s.Post("/messages", string(receipt)).Expect(400, "only a MsgHead")
	s.With("Expect", "100-continue").Post("/messages", good+strings.Repeat(" ", 1<<20)).Expect(413, "1048576 bytes")
	s.Post("/check", good[:len(good)-5]).Expect(200, `"code":"T01"`)
	s.Get("/messages").Expect(200, `"messages":[]`)
}

func TestEachProtectionOnlyWhereItIsAgreed(t *testing.T) {
	t.Parallel()
	for _, protection := range []amqpprofile.Protection{{}, {Signed: true}, {Encrypted: true}} {
		n := newNetwork(t)
		agreed := func(c *messaging.Config) { c.Peers[0].Protection = protection }
		sender := n.start(portal, testenv.SQLite(t), agreed)
		database := testenv.SQLite(t)
		sent := sender.send(letter(portal, clinic))
		e := n.take(clinicQueues.Async)
		require.Equal(t, protection.ContentType(), e.ContentType)
		require.Equal(t, protection.Encrypted, !strings.Contains(string(e.Body), "Hemmelig"))

		strict := n.start(clinic, database)
		n.deliver(e.To, e)
		refused := sender.await(sent.ID, gen.StateTransportError)
		require.Equal(t, `["contentType"]`, *refused.History[2].Codes[0].Detail)
		strict.stop()
		n.start(clinic, database, agreed)
		sender.Post("/messages/"+sent.ID+"/resend", "").Expect(202)
		sender.await(sent.ID, gen.StateAcknowledged)
	}
}

func TestResendingFollowsTheTableOfIDs(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		queues := health.Queues(clinic)
		queues.MoreReplies = []string{queues.Async}
		queues.Async = "moved"
		database := newDatabase(t)
		moved := func(c *messaging.Config) { c.Peers[0].Queues = queues }
		s := n.start(portal, database, moved)
		document := letter(portal, clinic)
		sent := s.send(document)
		path := "/messages/" + sent.ID
		s.shows(path, `"waiting":"send to moved: the broker has no such queue"`)
		n.broker.Declare(queues)
		require.Equal(t, sent.AMQPID, n.take("moved").MessageID, "it was never on the queue, so it keeps both ids")

		s.stop()
		s = n.start(portal, database, moved, impatient)
		s.await(sent.ID, gen.StateOverdue)
		s.Get("/messages?state=overdue").Expect(200, sent.ID)
		resent := apitest.Decode[gen.Message](s.Post(path+"/resend", "").Expect(202))
		require.Equal(t, sent.MsgID, resent.MsgID)
		require.Equal(t, resent.AMQPID, n.take("moved").MessageID)
		require.NotEqual(t, sent.AMQPID, resent.AMQPID)
		fail := func(about string) {
			e := refusal(clinic, about, amqpprofile.InvalidEncoding)
			n.deliver(portalQueues.Error, e, e)
		}
		s.await(sent.ID, gen.StateOverdue)
		fail(sent.AMQPID)
		s.Get(path).Expect(200, `"state":"overdue"`)
		fail(resent.AMQPID)
		s.Post(path+"/resend", "").Expect(409, "resent once already")
		listed := apitest.Decode[gen.TransportErrors](s.Get("/errors").Expect(200, sent.ID, "character encoding"))
		require.Len(t, listed.Errors, 2)

		mended := s.send(mend(document))
		require.Equal(t, sent.ID, mended.ID)
		require.Equal(t, mended.AMQPID, n.take("moved").MessageID)
		d := msghead.Examine([]byte(document), nil)
		positive := string(d.Answer(n.party(clinic)))
		negative := string(d.Answer(n.party(clinic), *msghead.Reject("E21", "")))
		unclear := strings.Replace(positive, `<Status V="1"`, `<Status V="123"`, 1)
		for _, receipt := range []string{unclear, negative, positive} {
			n.deliver(portalQueues.Async, n.envelope(clinic, portal, receipt))
		}
		require.Contains(t, historyOf(s.await(sent.ID, gen.StateRejected)), "rejected E21 duplicate")
		s.Post(path+"/resend", "").Expect(409, "new MsgId")
		answers := n.broker.Length("moved") + n.broker.Length(queues.Error)
		require.Zero(t, answers, "neither an error nor a receipt is answered")
	})
}

func TestOnlyTheReceiverCanAcknowledge(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(portal, testenv.SQLite(t))
	document := letter(portal, clinic)
	sent := s.send(document)
	s.await(sent.ID, gen.StateSent)
	fromAnother := msghead.Examine([]byte(document), nil).Answer(n.party(third))
	n.deliver(portalQueues.Async, n.envelope(third, portal, string(fromAnother)))
	withSameMsgID := health.Letter{From: third, To: clinic, MsgID: sent.MsgID}.XML()
	forAnother := msghead.Examine(withSameMsgID, nil).Answer(n.party(clinic))
	n.deliver(portalQueues.Async, n.envelope(clinic, portal, string(forAnother)))
	require.Equal(t, 2, strings.Count(s.Get("/errors").Expect(200).Body, "unmatched-receipt"))
	require.Equal(t, "queued sent", historyOf(s.await(sent.ID, gen.StateSent)))
}

func TestAMessageWaitsForAUsableCertificateAndTakesTheNewest(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	database := testenv.SQLite(t)
	expired := testenv.Party(t, "third", nil, func(c *x509.Certificate) {
		c.NotBefore = time.Now().Add(-time.Minute)
		c.NotAfter = time.Now().Add(-time.Second)
	})
	older := testenv.Party(t, "third", nil, func(c *x509.Certificate) { c.NotBefore = time.Now().AddDate(-1, 0, 0) })
	s := n.start(portal, database, func(c *messaging.Config) { c.Peers[0].Encryption = expired.Chain })
	sent := s.send(letter(portal, clinic))
	s.shows("/messages/"+sent.ID, "the encryption certificate of 900001")
	s.stop()
	n.start(clinic, testenv.SQLite(t))
	certificates := []*x509.Certificate{older.Certificate(), n.keys[clinic].Certificate(), expired.Certificate()}
	s = n.start(portal, database, func(c *messaging.Config) { c.Peers[0].Encryption = certificates })
	s.await(sent.ID, gen.StateAcknowledged)
}
