package e2e_test

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// healthNetwork is a folder with the parties' keys, named by HER-id, and a RabbitMQ with their queues.
type healthNetwork struct {
	t      *testing.T
	dir    string
	broker *harness.RabbitMQ
}

// sharedBroker returns the package's one RabbitMQ, which has the queues of the clinic and the portal.
func sharedBroker(t *testing.T) *harness.RabbitMQ {
	t.Helper()
	topology := roadside(t, "demo", "--broker", "amqp://127.0.0.1/NS", "--topology")
	return testenv.RabbitMQ(t, []byte(topology))
}

// newHealthNetwork has the package's one broker to itself, so its test must not be parallel.
func newHealthNetwork(t *testing.T) *healthNetwork {
	t.Helper()
	n := &healthNetwork{t: t, dir: t.TempDir(), broker: sharedBroker(t)}
	n.emptyQueues()
	n.save(health.Clinic.String(), testenv.Party(t, "clinic", nil, nil))
	n.save(health.Portal.String(), testenv.Party(t, "portal", nil, nil))
	return n
}

// emptyQueues empties the durable queues, since an earlier test may have ended with repeats still on their way.
func (n *healthNetwork) emptyQueues() {
	client, err := broker.NewAMQP(broker.Config{URL: n.broker.URL("NS"), Dialect: broker.RabbitMQ})
	require.NoError(n.t, err)
	defer client.Close()
	for _, queues := range []amqpprofile.Queues{health.Queues(health.Clinic), health.Queues(health.Portal)} {
		for _, queue := range []string{queues.Async, queues.Error, queues.DeadLetter} {
			emptyQueue(n.t, client, queue)
		}
	}
}

// emptyQueue sends a mark and reads up to it, because AMQP does not tell that a queue is empty.
func emptyQueue(t *testing.T, client broker.Broker, queue string) {
	t.Helper()
	mark := amqpprofile.Envelope{MessageID: uuid.NewString()}
	require.NoError(t, client.Send(t.Context(), queue, mark))
	listener, err := client.Listen(t.Context(), queue)
	require.NoError(t, err)
	defer listener.Close()
	for seen := false; !seen; {
		deliveries, err := listener.Next(t.Context())
		require.NoError(t, err)
		for _, delivery := range deliveries {
			require.NoError(t, delivery.Settle(t.Context(), broker.Accept))
			seen = seen || delivery.MessageID == mark.MessageID
		}
	}
}

// save writes a key and its certificate, and returns the path of the two files without .pem and .key.
func (n *healthNetwork) save(name string, key keys.Key) string {
	path := filepath.Join(n.dir, name)
	require.NoError(n.t, pemfile.Write(path, health.Pair(key)))
	return path
}

// asExpired is a change for [testenv.Party].
func asExpired(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }

// messagingSettings are what a test adds to a party's configuration, in YAML's flow style.
type messagingSettings struct {
	// section has further keys of the messaging section, and own of the party's entry in it.
	section, own string
	// peerSigning has further signing certificates of the peer.
	peerSigning string
}

const messagingSection = `messaging: {broker: {url: %[1]q}, tick: 200ms, retry_pause: 200ms,
  own: [{her_id: %[2]d, signing: &keys [{certificate: %[3]s/%[2]d.pem, key: %[3]s/%[2]d.key}],
    decryption: *keys, %[4]s}],
  peers: [{her_id: %[5]d, signing: [%[3]s/%[5]d.pem, %[6]s], encryption: [%[3]s/%[5]d.pem]}], %[7]s}`

// section configures the clinic or the portal, with the other as its peer.
func (n *healthNetwork) section(own amqpprofile.HERID, more messagingSettings) string {
	peer := health.Clinic
	if own == health.Clinic {
		peer = health.Portal
	}
	return fmt.Sprintf(messagingSection, n.broker.URL("NS"), own, n.dir, more.own, peer, more.peerSigning, more.section)
}

func (n *healthNetwork) install(database string, own amqpprofile.HERID, more messagingSettings) installation {
	return install(n.t, "ais", database, n.section(own, more))
}

// letterToClinic returns a document from the portal, with a new MsgId.
func letterToClinic(text string) string {
	return string(health.Letter{From: health.Portal, To: health.Clinic, Text: text}.XML())
}

// answerToPortalsHei is what the answering application says when the portal calls with "Hei".
const answerToPortalsHei = "900002true"

// startAnsweringApplication returns the clinic's sync_url. Its answer says who asked, and whether with "Hei".
func startAnsweringApplication(t *testing.T) string {
	t.Helper()
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request, _ := io.ReadAll(r.Body)
		text := fmt.Sprint(r.Header.Get("Roadside-From-Her-Id"), bytes.Contains(request, []byte("Hei")))
		_, _ = w.Write(health.Letter{From: health.Clinic, To: health.Portal, Text: text}.XML())
	}))
	t.Cleanup(application.Close)
	return application.URL
}

func countMessages(api apitest.Client, query string) (count int) {
	firstPage := "/messages?limit=1000&" + query
	path := firstPage
	for {
		page := apitest.Decode[gen.Messages](api.Get(path).Expect(200))
		count += len(page.Messages)
		if page.Next == nil {
			return count
		}
		path = fmt.Sprintf("%s&before=%d", firstPage, *page.Next)
	}
}

// posting is an application that posts letters, each again and again until it is told that the letter is stored.
type posting struct {
	// begun counts the letters that have been begun, and one more for each poster that has finished.
	begun   atomic.Int64
	posters sync.WaitGroup
}

func startPosting(t *testing.T, api apitest.Client, count int64) *posting {
	t.Helper()
	p := &posting{}
	for range 4 {
		p.posters.Go(func() {
			for p.begun.Add(1) <= count {
				postLetter(t, api)
			}
		})
	}
	return p
}

func (p *posting) wait() { p.posters.Wait() }

func postLetter(t *testing.T, api apitest.Client) {
	t.Helper()
	document := letterToClinic(strings.Repeat("x", 3000))
	waitFor(t, "the sender to take a letter", func() bool {
		answer, err := api.Try(http.MethodPost, "/messages", document)
		if err != nil || answer.Status >= 500 {
			return false
		}
		return assert.Contains(t, []int{200, 202}, answer.Status, answer.Body)
	})
}

func TestMessagingThroughRabbitMQ(t *testing.T) {
	n := newHealthNetwork(t)
	portal := n.install(testenv.SQLite(t), health.Portal, messagingSettings{})
	clinic := n.install(testenv.SQLite(t), health.Clinic, messagingSettings{
		own: "receipts: application, sync_url: " + startAnsweringApplication(t),
	})
	portalProcess := portal.serve()
	clinicProcess := clinic.serve()
	require.Contains(t, portalProcess.Log(), "schemas are off")
	topology := roadside(t, "demo", "--broker", n.broker.URL("NS"), "--topology")
	require.JSONEq(t, topology, clinic.output("messaging", "topology"))

	writeLetter := func(attachmentBytes int) string {
		letter := health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei"}
		letter.Attachment = bytes.Repeat([]byte{7}, attachmentBytes)
		return portal.write("letter.xml", string(letter.XML()))
	}
	require.Contains(t, portal.output("messaging", "call", writeLetter(1)), answerToPortalsHei)
	require.Contains(t, portal.run("messaging", "send", writeLetter(12<<20)).Stderr, "the limit is 15728640")

	path := writeLetter(10 << 20)
	sending := portal.start("messaging", "send", path, "--wait")
	clinic.output("messaging", "accept", clinic.awaitDocument(path))
	require.NoError(t, sending.Wait())
	require.Contains(t, sending.Log(), "acknowledged")

	path = writeLetter(0)
	sending = portal.start("messaging", "send", path, "--wait")
	clinic.output("messaging", "reject", clinic.awaitDocument(path), "E21")
	require.Error(t, sending.Wait())
	require.Contains(t, sending.Log(), "E21 Mottaker finnes ikke")

	require.Contains(t, clinic.output("messaging", "search", "--state", "refused"), health.Function)
	require.Regexp(t, `900001_sync +sync +up`, clinic.output("messaging", "links"))
	require.Regexp(t, `outbox +outbox +paused`, clinic.output("messaging", "pause", "outbox"))
	require.Contains(t, portal.output("messaging", "purge", "--older-than", "0s"), "Purged 2 messages")
	require.NoError(t, portalProcess.Stop())
	require.NoError(t, clinicProcess.Stop())

	demo := testenv.Start(t, testenv.PlainBinary(t),
		"demo", "--port", "0", "--dir", t.TempDir(), "--broker", n.broker.URL("NS"))
	awaitOutput(t, demo, endOfDemoGuide)
	require.Contains(t, demo.Log(), "queued sent rejected with E35")
}

// awaitDocument waits until the inbox holds one message, demands that it is the file at path, and returns its id.
func (i installation) awaitDocument(path string) string {
	i.t.Helper()
	awaitText(i.t, i.admin("/messaging/v1"), "/inbox", "msgId")
	inbox := decodeJSON[gen.Inbox](i.t, i.output("messaging", "inbox", "--json"))
	require.Len(i.t, inbox.Messages, 1)
	id := inbox.Messages[0].ID
	isSame := fileText(i.t, path) == i.output("messaging", "document", id)
	require.True(i.t, isSame) // Equal would print megabytes.
	return id
}

func TestMessagingCheck(t *testing.T) {
	t.Parallel()
	good := string(health.Letter{From: 1, To: 2, MsgID: "11111111-2222-4333-8444-555555555555"}.XML())
	documents := map[string]string{
		"good.xml": good,
		"cut.xml":  good[:len(good)-20],
		"id.xml":   strings.Replace(good, "11111111", "x", 1),
	}
	runScripts(t, "messaging", func(env *testscript.Env) error {
		for name, document := range documents {
			if err := os.WriteFile(filepath.Join(env.WorkDir, name), []byte(document), 0o600); err != nil {
				return err
			}
		}
		return nil
	})
}

// crashingPair is a portal that sends and a clinic that receives, with the faults that can strike them.
type crashingPair struct {
	*healthNetwork
	// secondPortal is another node on the portal's database.
	portal, secondPortal, clinic installation
	sender, receiver             *harness.Process
	outgoing, incoming           apitest.Client
	// extraLetters counts the letters that the faults have posted themselves.
	extraLetters int
}

func startCrashingPair(t *testing.T) *crashingPair {
	t.Helper()
	c := &crashingPair{healthNetwork: newHealthNetwork(t)}
	// The time-out also sets the lease that a killed node leaves behind. A batch that overruns it is only tried again.
	settings := messagingSettings{section: "send_timeout: 3s"}
	// The server ends a frozen node's transaction soon, so that its locks do not hold the other up.
	portalsDatabase := testenv.Postgres(t) + "&idle_in_transaction_session_timeout=3s"
	c.portal = c.install(portalsDatabase, health.Portal, settings)
	c.secondPortal = c.install(portalsDatabase, health.Portal, settings)
	c.clinic = c.install(testenv.SQLite(t), health.Clinic, settings)
	c.sender = c.portal.serve()
	c.receiver = c.clinic.serve()
	c.outgoing = c.portal.admin("/messaging/v1")
	c.incoming = c.clinic.admin("/messaging/v1")
	return c
}

func noMessageIs(api apitest.Client, state string) bool {
	return !strings.Contains(api.Get("/messages?limit=1&state="+state).Body, "msgId")
}

func (c *crashingPair) postExtraLetter(api apitest.Client) {
	postLetter(c.t, api)
	c.extraLetters++
}

func (c *crashingPair) killSender() {
	c.sender.Kill()
	c.sender = c.portal.serve()
}

// killReceiver first waits for a message to arrive, so that the receiver too is killed in mid-stream.
func (c *crashingPair) killReceiver() {
	before := countMessages(c.incoming, "")
	c.postExtraLetter(c.outgoing)
	waitFor(c.t, "the receiver to be at work", func() bool { return countMessages(c.incoming, "") > before })
	c.receiver.Kill()
	c.receiver = c.clinic.serve()
}

// killBroker stops the receiver first, so that the broker crashes while it alone has a message.
func (c *crashingPair) killBroker() {
	c.receiver.Kill()
	c.postExtraLetter(c.outgoing)
	waitFor(c.t, "it to be on the queue", func() bool { return noMessageIs(c.outgoing, "queued") })
	require.NoError(c.t, c.broker.Restart(c.t.Context()))
	c.receiver = c.clinic.serve()
}

func (c *crashingPair) killBoth() {
	c.sender.Kill()
	c.receiver.Kill()
	c.sender = c.portal.serve()
	c.receiver = c.clinic.serve()
}

func (c *crashingPair) freezeSender() {
	c.sender.Signal(syscall.SIGSTOP)
	defer c.sender.Signal(syscall.SIGCONT)
	c.secondPortal.serve()
	api := c.secondPortal.admin("/messaging/v1")
	c.postExtraLetter(api)
	waitFor(c.t, "another node to send what the frozen one has claimed", func() bool {
		return noMessageIs(api, "queued")
	})
}

func TestKillingSenderReceiverAndBrokerLosesAndDoublesNothing(t *testing.T) {
	const perFault = 40
	c := startCrashingPair(t)
	faults := []func(){c.killSender, c.killReceiver, c.killBroker, c.killBoth, c.freezeSender}
	for _, fault := range faults {
		letters := startPosting(t, c.outgoing, perFault)
		testenv.WaitFor(t, "messages to be on their way", func() bool { return letters.begun.Load() > perFault/2 })
		fault()
		letters.wait()
	}
	waitFor(t, "every receipt", func() bool {
		return noMessageIs(c.outgoing, "queued") && noMessageIs(c.outgoing, "sent")
	})
	messages := len(faults)*perFault + c.extraLetters
	require.Equal(t, messages, countMessages(c.outgoing, ""))
	require.Equal(t, messages, countMessages(c.outgoing, "state=acknowledged"))
	require.Equal(t, messages, countMessages(c.incoming, ""))
	require.Equal(t, messages, countMessages(c.incoming, "state=received"))
	c.incoming.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	c.outgoing.Get("/errors").Expect(200, `"errors":[]`)
}
