package messagingpages_test

import (
	"crypto/x509"
	"log/slog"
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/console/messagingpages"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// node is the console of the portal. Its one peer is the clinic, which never answers by itself.
type node struct {
	*consoletest.Site
	t       *testing.T
	service *messaging.Service
	broker  *broker.Memory
}

func party(id amqpprofile.HERID, key keys.Key) amqpprofile.Party {
	certificates := []*x509.Certificate{key.Certificate()}
	return amqpprofile.Party{
		ID:         id,
		Queues:     health.Queues(id),
		Signing:    certificates,
		Encryption: certificates,
		Protection: amqpprofile.FullProtection,
	}
}

func start(t *testing.T, overdueAfter time.Duration) node {
	t.Helper()
	db := testdb.Open(t, testenv.SQLite(t))
	queues := broker.NewMemory(health.Queues(health.Portal), health.Queues(health.Clinic))
	key := testenv.Party(t, "portal", nil, nil)
	own := messaging.Own{
		Party:          party(health.Portal, key),
		SigningKeys:    []keys.Key{key},
		DecryptionKeys: []keys.Key{key},
	}
	peer := party(health.Clinic, testenv.Party(t, "clinic", nil, nil))
	service := messaging.New(messaging.Config{
		Store:            db.Messaging(),
		Broker:           queues,
		Parties:          messaging.Parties{Own: []messaging.Own{own}, Peers: []amqpprofile.Party{peer}},
		Trust:            &trust.Checker{},
		ClockTolerance:   time.Minute,
		MaxDocumentBytes: 1 << 20,
		Tick:             100 * time.Millisecond,
		SendTimeout:      time.Minute,
		RetryPause:       time.Millisecond,
		OverdueAfter:     overdueAfter,
		SyncTimeout:      time.Minute,
		Log:              slog.New(slog.DiscardHandler),
	})
	testenv.Background(t, service.Run)
	config := consoletest.Config(db, messagingpages.New(service))
	config.Concerns = concern.Sources{{Service: "messaging", Derive: service.Concerns}}
	return node{Site: consoletest.Start(t, config), t: t, service: service, broker: queues}
}

// send sends a letter to the clinic.
func (n node) send() amqpprofile.Message {
	n.t.Helper()
	letter := health.Letter{From: health.Portal, To: health.Clinic, Text: "Hemmelig"}
	message, _, err := n.service.Send(n.t.Context(), n.service.Operator(), messaging.Submission{Document: letter.XML()})
	require.NoError(n.t, err)
	return message
}

func fromClinic() amqpprofile.Envelope {
	return amqpprofile.NewEnvelope(uuid.NewString(), health.Clinic, health.Portal, health.Function)
}

// addDeadLetter has the broker give up on a message from the clinic.
func (n node) addDeadLetter() {
	n.t.Helper()
	queues := health.Queues(health.Portal)
	envelope := fromClinic()
	envelope.To = queues.Async
	require.NoError(n.t, n.broker.Send(n.t.Context(), queues.DeadLetter, envelope))
}

func TestRoles(t *testing.T) {
	t.Parallel()
	n := start(t, time.Hour)
	n.SignIn(auth.Viewer).Get("/messaging").Expect(http.StatusOK).Lacks(">Errors<", ">Dead letters<", "Pause")
	n.SignIn(auth.App).Get("/messaging").Expect(http.StatusOK, ">Errors<").Lacks(">Dead letters<", "Pause")

	n.RequireRole(auth.App, "/messaging/messages/any", "/messaging/errors")
	n.RequireRoleToPost(auth.App, "/messaging/messages/any/resend")
	n.RequireRole(auth.Operator, "/messaging/dead-letters")
	n.RequireRoleToPost(auth.Operator,
		"/messaging/dead-letters/1/replay",
		"/messaging/dead-letters/1/discard",
		"/messaging/links/any/pause",
		"/messaging/links/any/resume",
	)
}

func TestLinkIsPausedAndResumed(t *testing.T) {
	t.Parallel()
	n := start(t, time.Hour)
	operator := n.SignIn(auth.Operator)
	operator.Await("/messaging", consoletest.State(console.Good, "up"))

	linkPath := "/messaging/links/" + messaging.OutboxLink
	paused := consoletest.State(console.Warning, "paused")
	operator.Confirm(linkPath+"/pause", "Pause this link?").Expect(http.StatusOK, "Paused, on every node.", paused)
	operator.Follow(operator.Post(linkPath+"/resume", nil)).Expect(http.StatusOK, "Resumed.").Lacks(paused)
	operator.Post("/messaging/links/unknown/pause", nil).Expect(http.StatusNotFound)
}

func TestCertificates(t *testing.T) {
	t.Parallel()
	page := start(t, time.Hour).SignIn(auth.Viewer).Get("/messaging/certificates")
	page.Expect(http.StatusOK, ">ours</td>", ">a peer's</td>", `aria-current="page">Certificates`)
}

func TestOurParties(t *testing.T) {
	t.Parallel()
	n := start(t, time.Hour)
	page := n.SignIn(auth.Viewer).Get("/messaging/parties")
	parties := n.service.OwnParties(n.service.Operator())
	require.NotEmpty(t, parties)
	for _, party := range parties {
		page.Expect(http.StatusOK, consoletest.State(console.Good, "served"), "<code>"+party.Queues.Async+"</code>")
	}
}

func TestMessageIsFoundAndFollowed(t *testing.T) {
	t.Parallel()
	n := start(t, time.Hour)
	viewer := n.SignIn(auth.Viewer)
	viewer.Get("/messaging/messages").Expect(http.StatusOK, "Nothing has been sent or received yet")

	message := n.send()
	path := "/messaging/messages/" + message.ID
	timeline := n.SignIn(auth.App).Await(path, consoletest.State(console.Busy, "sent"))
	timeline.Expect(http.StatusOK, "Message to "+health.Clinic.String()).Lacks("Resend", "Hemmelig")
	viewer.Await("/", "Waiting for a receipt <b>1</b>")

	found := viewer.Get("/messaging/messages?state=sent&peer=" + health.Clinic.String())
	found.Expect(http.StatusOK, message.MsgID).Lacks(path)
	viewer.Get("/messaging/messages?id=unknown").Expect(http.StatusOK, "No message matches")
	viewer.Get("/messaging/messages?to=2020-01-01").Expect(http.StatusOK, "No message matches")
	viewer.Get("/messaging/messages?peer=clinic").Expect(http.StatusBadRequest, "A peer is named by its HER-id")
	viewer.Get("/messaging/overdue").Expect(http.StatusOK, "No receipt is overdue")
}

func TestOverdueMessageIsListed(t *testing.T) {
	t.Parallel()
	n := start(t, time.Millisecond)
	message := n.send()
	overdue := n.SignIn(auth.Viewer).Await("/messaging/overdue", message.MsgID)
	overdue.Expect(http.StatusOK, consoletest.State(console.Warning, "overdue"))
}

func TestMessageIsResentOnceAfterAPeersError(t *testing.T) {
	t.Parallel()
	n := start(t, time.Hour)
	app := n.SignIn(auth.App)
	message := n.send()
	path := "/messaging/messages/" + message.ID
	app.Await(path, consoletest.State(console.Busy, "sent"))

	refusal := fromClinic()
	refusal.Add(amqpprofile.OriginalMessageID, message.AMQPID)
	refusal.Add(amqpprofile.ErrorCondition, "transport:decryption-failed")
	require.NoError(t, n.broker.Send(t.Context(), health.Queues(health.Portal).Error, refusal))
	app.Await("/messaging/errors", path+"/resend").Expect(http.StatusOK, "transport:decryption-failed")
	app.Get("/messaging/errors?sent=on").Expect(http.StatusOK, "There are no errors")
	app.Get(path).Expect(http.StatusOK, consoletest.State(console.Bad, "transport error"))

	app.Confirm(path+"/resend", "Send this once more?").Expect(http.StatusOK, "It is in the outbox again.")
	require.Len(t, n.Audited(audit.ResendMessage), 1)
	app.Post(path+"/resend", nil).Expect(http.StatusConflict)
	app.Get("/messaging/errors").Expect(http.StatusOK).Lacks("Resend")
}

func TestDeadLettersAreDiscardedAndReplayed(t *testing.T) {
	t.Parallel()
	const path = "/messaging/dead-letters"
	n := start(t, time.Hour)
	n.addDeadLetter()
	n.addDeadLetter()
	operator := n.SignIn(auth.Operator)
	operator.Await("/", `<a href="/console/messaging/dead-letters">2 dead letters`)
	n.SignIn(auth.App).Get("/").Expect(http.StatusOK, `<a href="/console/messaging">2 dead letters`)

	discarded := operator.Confirm(path+"/1/discard", "Discard dead letter 1?")
	discarded.Expect(http.StatusOK, "The dead letter is deleted.", "Replay 2").Lacks("Replay 1")
	replayed := operator.Confirm(path+"/2/replay", "Replay dead letter 2?")
	replayed.Expect(http.StatusOK, "on its way back to its queue").Lacks("Replay 2")
	require.Len(t, n.Audited(audit.DiscardDeadLetter), 1)
	require.Len(t, n.Audited(audit.ReplayDeadLetter), 1)
	operator.Post(path+"/first/discard", nil).Expect(http.StatusNotFound)
}
