package messaging_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	later "github.com/roadside-xroad/roadside/gen/messagingoperation"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

// concernAbout returns the summary of the concern with a code, or nothing if there is none.
func (s site) concernAbout(code string) string {
	s.t.Helper()
	concerns, err := s.service.Concerns(s.t.Context())
	require.NoError(s.t, err)
	for _, c := range concerns {
		if string(c.Code) == code {
			return c.Summary
		}
	}
	return ""
}

func (s site) toFollowUp(reason string) (ids []string) {
	s.t.Helper()
	for _, m := range apitest.Decode[gen.Messages](s.Get("/messages?followUp=" + reason).Expect(200)).Messages {
		require.EqualValues(s.t, reason, *m.FollowUp)
		ids = append(ids, m.ID)
	}
	return ids
}

// undelivered sends a letter from the portal, and has its receiver answer with a transport error.
func (n *network) undelivered(s site, to amqpprofile.HERID) gen.Message {
	n.t.Helper()
	m := s.send(letter(portal, to))
	n.deliver(portalQueues.Error, refusal(to, m.AMQPID, amqpprofile.InvalidCMS))
	return m
}

// reject has the clinic answer a document from the portal with a negative AppRec.
func (n *network) reject(document string) {
	n.t.Helper()
	receipt := msghead.Examine([]byte(document), nil).Answer(n.party(clinic), *msghead.Reject("E21", ""))
	n.deliver(portalQueues.Async, n.envelope(clinic, portal, string(receipt)))
}

func selecting(ids ...string) string {
	quoted := make([]string, len(ids))
	for i, id := range ids {
		quoted[i] = `"` + id + `"`
	}
	return `{"messageIds":[` + strings.Join(quoted, ",") + `]}`
}

func TestTroubleIsAConcernUntilItIsDismissed(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		s := n.start(portal, newDatabase(t), impatient)
		document := letter(portal, clinic)
		rejected := s.send(document)
		n.reject(document)
		undelivered := n.undelivered(s, clinic)
		overdue := s.send(letter(portal, clinic))
		s.await(overdue.ID, gen.StateOverdue)

		for _, trouble := range []struct{ id, reason, code, summary, history string }{
			{
				id: rejected.ID, reason: "rejected", code: "messages_rejected",
				summary: "1 message rejected by the receiver", history: "queued sent rejected E21 dismissed",
			},
			{
				id: undelivered.ID, reason: "undelivered", code: "messages_undelivered",
				summary: "1 message not delivered",
				history: "queued sent transport-error transport:invalid-cms-pkcs dismissed",
			},
			{
				id: overdue.ID, reason: "overdue", code: "receipts_overdue",
				summary: "1 receipt overdue", history: "queued sent overdue dismissed",
			},
		} {
			require.Equal(t, trouble.summary, s.concernAbout(trouble.code))
			require.Equal(t, []string{trouble.id}, s.toFollowUp(trouble.reason))
			for range 2 {
				s.WithToken("app").Post("/messages/dismiss", selecting(trouble.id)).Expect(200, `"done":1`)
			}
			require.Empty(t, s.concernAbout(trouble.code))
			require.Empty(t, s.toFollowUp(trouble.reason))
			shown := s.Get("/messages/"+trouble.id).Expect(200, `"dismissed":true`)
			require.Equal(t, trouble.history, historyOf(apitest.Decode[gen.MessageDetail](shown)))
		}
		backlog, err := s.service.Backlog(t.Context())
		require.NoError(t, err)
		require.Zero(t, backlog.Overdue+backlog.Failed)
		s.awaitPurged(`{"olderThanDays":0}`, 3)
	})
}

func TestNewTroubleEndsADismissal(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(portal, testenv.SQLite(t), impatient)
	document := letter(portal, clinic)
	id := s.send(document).ID
	dismissAsOverdue := func() {
		s.await(id, gen.StateOverdue)
		require.Equal(t, []string{id}, s.toFollowUp("overdue"))
		s.Post("/messages/dismiss", `{"all":"overdue"}`).Expect(200, `"done":1`)
	}
	dismissAsOverdue()
	s.Post("/messages/"+id+"/resend", "").Expect(202)
	dismissAsOverdue()
	n.reject(document)
	require.Equal(t, []string{id}, s.toFollowUp("rejected"))
}

func TestAReceiptThatIsNotDeliveredIsFollowedUp(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		s := n.start(portal, newDatabase(t))
		n.deliver(portalQueues.Async, n.letterEnvelope(clinic, portal))
		id := s.inbox()[0].ID
		refuseReceipt := func() {
			require.Empty(t, s.concernAbout("messages_undelivered"))
			receipt := n.take(clinicQueues.Async)
			n.deliver(portalQueues.Error, refusal(clinic, receipt.MessageID, amqpprofile.ExpiredCertificate))
			require.Equal(t, []string{id}, s.toFollowUp("undelivered"))
		}
		refuseReceipt()
		s.Post("/messages/resend", `{"all":"undelivered"}`).Expect(200, `"done":1`)
		refuseReceipt()
		s.Post("/messages/dismiss", `{"all":"undelivered"}`).Expect(200, `"done":1`)
		require.Empty(t, s.concernAbout("messages_undelivered"))
		require.Len(t, s.inbox(), 1)
	})
}

func TestAnInboxThatNobodyCollectsIsAConcern(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		database := newDatabase(t)
		s := n.start(clinic, database)
		n.deliver(clinicQueues.Async, n.letterEnvelope(portal, clinic), n.letterEnvelope(portal, clinic))
		require.Empty(t, s.concernAbout("inbox_uncollected"))

		oldest := s.inbox()[0].ID
		const age = `UPDATE messaging_messages SET created_at = %d WHERE id = '%s'`
		threeDaysAgo := time.Now().Add(-72 * time.Hour).UnixMilli()
		require.NoError(t, testenv.ExecSQL(t, database, fmt.Sprintf(age, threeDaysAgo, oldest)))
		const summary = "The inbox of 900001 is not being emptied, with 2 messages waiting"
		require.Equal(t, summary, s.concernAbout("inbox_uncollected"))
		s.Post("/inbox/confirm", selecting(oldest)).Expect(204)
		require.Empty(t, s.concernAbout("inbox_uncollected"))
	})
}

func TestEachOfManyMessagesHasItsOwnOutcome(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(portal, testenv.SQLite(t))
	failed := n.undelivered(s, clinic).ID
	sent := s.await(s.send(letter(portal, clinic)).ID, gen.StateSent).Message.ID
	for _, path := range []string{"/messages/dismiss", "/messages/resend"} {
		answer := s.Post(path, selecting(sent, "unknown", failed, failed)).Expect(200, `"done":1`)
		outcomes := apitest.Decode[later.MessageOutcomes](answer).Outcomes
		require.Len(t, outcomes, 3)
		require.Equal(t, "conflict", outcomes[0].Error.Code)
		require.Equal(t, "not_found", outcomes[1].Error.Code)
		require.Equal(t, later.MessageOutcome{MessageID: failed}, outcomes[2])

		s.Post(path, `{}`).Expect(400, "nothing is selected")
		s.Post(path, `{"all":"overdue","messageIds":["a"]}`).Expect(400, "not both")
		s.Post(path, `{"peerHerId":1,"messageIds":["a"]}`).Expect(400, "only with all")
		s.Post(path, `{"all":"overdue","cursor":"first"}`).Expect(400, "the cursor")
		s.Post(path, `{"all":"sent"}`).Expect(400)
		s.WithToken("viewer").Post(path, selecting(failed)).Expect(403)
	}
	s.await(failed, gen.StateSent)
	s.Post("/messages/resend", `{"all":"rejected"}`).Expect(400, "would be rejected again")
}

func TestAllThatAreUndeliveredAreResentOldestFirst(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		s := n.start(portal, newDatabase(t))
		first := n.undelivered(s, clinic).ID
		toThird := n.undelivered(s, third).ID
		second := n.undelivered(s, clinic).ID
		s.stop()
		withdrawn := s.send(letter(portal, clinic)).ID
		s.Post("/messages/"+withdrawn+"/withdraw", "").Expect(200, `"dismissed":true`)

		const portion = `{"all":"undelivered","peerHerId":900001,"limit":1,"cursor":%q}`
		answer := s.Post("/messages/resend", fmt.Sprintf(portion, "")).Expect(200, first)
		next := *apitest.Decode[later.MessageOutcomes](answer).Next
		s.Post("/messages/resend", fmt.Sprintf(portion, next)).
			ExpectJSON(200, `{"done":1,"outcomes":[{"messageId":"`+second+`"}]}`)
		require.Equal(t, []string{toThird}, s.toFollowUp("undelivered"))
		s.Get("/messages/"+withdrawn).Expect(200, `"state":"transport-error"`)
	})
}

func TestAllIsOnlyWhatIsTheCallers(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	client := xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "app"}
	s := n.start(portal, testenv.SQLite(t), func(c *messaging.Config) {
		c.Own = append(c.Own, n.own(third))
		c.Own[1].Clients = []xroad.ClientID{client}
		c.Peers = c.Peers[:1]
	})
	theirs := n.undelivered(s, clinic).ID
	app := s.as(client)
	app.Post("/messages/dismiss", `{"all":"undelivered"}`).ExpectJSON(200, `{"done":0,"outcomes":[]}`)
	app.Post("/messages/dismiss", selecting(theirs)).Expect(200, "not_found")
	app.Post("/messages/resend", `{"all":"undelivered","herId":900002}`).Expect(403)
	app.Post("/dead-letters/replay", `{"all":true}`).Expect(403)
	app.Post("/dead-letters/discard", `{"numbers":[1]}`).Expect(403)
	require.Equal(t, []string{theirs}, s.toFollowUp("undelivered"))
}

func TestManyDeadLettersAreReplayedAndDiscarded(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		s := n.start(clinic, newDatabase(t))
		hopeless := amqpprofile.Envelope{To: clinicQueues.Async, Subject: "fails again"}
		astray := amqpprofile.Envelope{To: portalQueues.Async, Subject: "astray"}
		for _, e := range []amqpprofile.Envelope{hopeless, astray, n.letterEnvelope(portal, clinic)} {
			n.deliver(clinicQueues.DeadLetter, e)
		}
		answer := s.Post("/dead-letters/replay", `{"all":true,"limit":2}`).Expect(200, `"done":1`, "only 900001_async")
		next := *apitest.Decode[later.DeadLetterOutcomes](answer).Next

		// The one that has failed again has a new number, and the same run does not take it up again.
		s.shows("/dead-letters", "fails again")
		s.Post("/dead-letters/replay", `{"all":true,"cursor":"`+next+`"}`).
			ExpectJSON(200, `{"done":1,"outcomes":[{"number":3}]}`)
		s.shows("/inbox", "msgId")

		s.Post("/dead-letters/discard", `{"all":false}`).Expect(400, "nothing is selected")
		s.Post("/dead-letters/discard", `{"numbers":[99,2]}`).Expect(200, `"done":1`, "there is no dead letter 99")
		s.Post("/dead-letters/discard", `{"all":true}`).Expect(200, `"done":1`)
		require.Empty(t, s.concernAbout("dead_letters"))
	})
}

func TestOneAMQPIDForTwoOfOurPartiesIsKnownToEach(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) {
		c.Own = append(c.Own, n.own(third))
		c.Peers = c.Peers[:1]
	})
	amqpID := uuid.NewString()
	for range 2 {
		for _, own := range []amqpprofile.HERID{clinic, third} {
			e := n.letterEnvelope(portal, own)
			e.MessageID = amqpID
			n.deliver(health.Queues(own).Async, e)
		}
		require.Len(t, s.inbox(), 2)
	}
}

func TestADeadLetterIsReplayedToAQueueThatItsPartyHasLeft(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	entry := n.party(clinic)
	standIn.Publish(entry)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, owning(n.listed(clinic)), followingClosely)
	n.deliver(clinicQueues.DeadLetter, n.letterEnvelope(portal, clinic))

	entry.Queues = health.Queues(800002)
	n.broker.Declare(entry.Queues)
	standIn.Publish(entry)
	s.poll("the move", func() bool { return s.concernAbout("queues_moved") != "" })
	s.Post("/dead-letters/1/replay", "").Expect(202)
	s.shows("/inbox", "msgId")
}
