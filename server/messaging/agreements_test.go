package messaging_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// underCPA gives the clinic and the portal a CPA with one process that has receipts, and with some that have none.
func underCPA(withoutReceipts ...string) func(*messaging.Config) {
	bindings := []cppa.Binding{{Process: "ANNET", Action: "Hent"}, {Process: "ANNET", Action: "Apprec"}}
	for _, process := range withoutReceipts {
		bindings = append(bindings, cppa.Binding{Process: process, Action: "Hent"})
	}
	document := &cppa.Document{CPAID: "11111111-2222-4333-8444-555555555555", Parties: []cppa.Party{
		{ID: clinic, Sends: bindings, Receives: bindings},
		{ID: portal, Sends: bindings, Receives: bindings},
	}}
	return func(c *messaging.Config) { c.Agreements = []*cppa.Document{document} }
}

func TestSomeFunctionsNeedNoAgreement(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	exempt := func(c *messaging.Config) { c.FunctionsWithoutAgreement = []string{strings.ToLower(health.Function)} }
	n.start(clinic, testenv.SQLite(t), underCPA(), exempt)
	s := n.start(portal, testenv.SQLite(t), underCPA(), exempt)
	about := func(function string) string {
		return strings.ReplaceAll(letter(portal, clinic), health.Function, function)
	}
	s.await(s.send(about(health.Function)).ID, gen.StateAcknowledged)
	s.await(s.send(about("DIALOG_INNBYGGER_TIMERESERVASJON")).ID, gen.StateAcknowledged)
	s.Post("/messages", about("DIALOG_NOTAT")).Expect(400, "does not provide")
}

func TestAProcessWithoutReceiptsGetsNoneAndAwaitsNone(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		receiver := n.start(clinic, testenv.SQLite(t), underCPA(health.Function), func(c *messaging.Config) {
			c.Own[0].ApplicationDecides = true
		})
		s := n.start(portal, newDatabase(t), underCPA(health.Function), func(c *messaging.Config) {
			c.OverdueAfter = time.Nanosecond
		})
		sent := s.await(s.send(letter(portal, clinic)).ID, gen.StateSent).Message
		require.True(t, *sent.NoReceipt)
		s.Get("/messages?state=sent").Expect(200, sent.ID)
		s.Get("/messages?state=overdue").Expect(200, `"messages":[]`)
		backlog, err := s.service.Backlog(t.Context())
		require.NoError(t, err)
		require.Zero(t, backlog.Overdue)

		receiver.shows("/inbox", `"noReceipt":true`)
		id := receiver.inbox()[0].ID
		receiver.Post("/messages/"+id+"/accept", "").Expect(200)
		require.Equal(t, "received taken", historyOf(receiver.await(id, gen.StateTaken)))
		s.poll("its purge", func() bool {
			return strings.Contains(s.Post("/purge", `{"olderThanDays":0}`).Expect(200).Body, `"purged":1`)
		})
	})
}

func TestAMessageForSomebodyElseOnOurQueue(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	colleague := n.party(third)
	colleague.Queues = clinicQueues
	standIn.Publish(colleague)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry)

	n.deliver(clinicQueues.Async, n.letterEnvelope(portal, third))
	s.shows("/dead-letters", "900003 shares this queue")
	require.Zero(t, n.broker.Length(portalQueues.Error))

	const stranger = amqpprofile.HERID(900007)
	n.keys[stranger] = n.keys[third]
	n.deliver(clinicQueues.Async, n.letterEnvelope(portal, stranger))
	require.Equal(t, "900007", n.take(portalQueues.Error).Get(amqpprofile.FromHERID))
}

func TestAPeerFromTheRegistryMayHaveFurtherReplyQueues(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	const further = "900002_syncreply_web2"
	queues := portalQueues
	queues.MoreReplies = []string{further}
	n.broker.Declare(queues)
	_, fromRegistry := n.withRegistry()
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte(letter(clinic, portal)))
	}))
	t.Cleanup(application.Close)
	allowed := func(c *messaging.Config) { c.ReplyQueues = map[amqpprofile.HERID][]string{portal: {further}} }
	n.start(clinic, testenv.SQLite(t), fromRegistry, allowed, answering(messaging.PostTo(application.URL, 1<<20)))

	request := n.letterEnvelope(portal, clinic)
	request.ReplyTo = further
	n.deliver(clinicQueues.Sync, request)
	require.Equal(t, request.CorrelationID, n.take(further).CorrelationID)

	request = n.letterEnvelope(third, clinic)
	request.ReplyTo = further
	n.deliver(clinicQueues.Sync, request)
	require.Contains(t, n.take(health.Queues(third).Error).Get(amqpprofile.ErrorConditionData), "replyTo")
}

func TestAnApplicationsRefusalEndsTheCallAtOnce(t *testing.T) {
	t.Parallel()
	failWith := func(status int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "Hemmelig", status) }
	}
	for want, refuse := range map[string]http.HandlerFunc{
		"transport:invalid-field-value": failWith(http.StatusBadRequest),
		"transport:internal-error":      failWith(http.StatusInternalServerError),
		"Ingen ledig time": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Roadside-Error-Condition", "transport:unsupported-message")
			w.Header().Set("Roadside-Error-Description", "Ingen ledig time")
			w.WriteHeader(http.StatusConflict)
		},
	} {
		n := newNetwork(t)
		application := httptest.NewServer(refuse)
		t.Cleanup(application.Close)
		n.start(clinic, testenv.SQLite(t), answering(messaging.PostTo(application.URL, 1<<20)))
		caller := n.start(portal, testenv.SQLite(t))
		require.NotContains(t, caller.Post("/calls", letter(portal, clinic)).Expect(502, want).Body, "Hemmelig")
	}
}
