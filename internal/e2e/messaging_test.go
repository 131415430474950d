package e2e_test

import (
	"bytes"
	"encoding/json"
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

// newHealthNetwork has the package's one broker to itself, so its test must not be parallel.
func newHealthNetwork(t *testing.T) *healthNetwork {
	t.Helper()
	n := &healthNetwork{t: t, dir: t.TempDir()}
	n.broker = testenv.RabbitMQ(t, []byte(testenv.Output(t, testenv.PlainBinary(t), "demo", "--broker", "amqp://127.0.0.1/NS", "--topology")))
	n.emptyQueues()
	n.save(health.Clinic.String(), testenv.Party(t, "clinic", nil, nil))
	n.save(health.Portal.String(), testenv.Party(t, "portal", nil, nil))
	return n
}

// emptyQueues reads each durable queue up to a mark, since a test may end with repeats still on their way.
func (n *healthNetwork) emptyQueues() {
	ctx := n.t.Context()
	client, err := broker.NewAMQP(broker.Config{URL: n.broker.URL("NS"), Dialect: broker.RabbitMQ})
	require.NoError(n.t, err)
	defer client.Close()
	for _, queues := range []amqpprofile.Queues{health.Queues(health.Clinic), health.Queues(health.Portal)} {
		for _, queue := range []string{queues.Async, queues.Error, queues.DeadLetter} {
			mark := amqpprofile.Envelope{MessageID: uuid.NewString()}
			require.NoError(n.t, client.Send(ctx, queue, mark))
			listener, err := client.Listen(ctx, queue)
			require.NoError(n.t, err)
			for seen := false; !seen; {
				deliveries, err := listener.Next(ctx)
				require.NoError(n.t, err)
				for _, delivery := range deliveries {
					require.NoError(n.t, delivery.Settle(ctx, broker.Accept))
					seen = seen || delivery.MessageID == mark.MessageID
				}
			}
			listener.Close()
		}
	}
}

// save returns the path of the two files, without .pem and .key.
func (n *healthNetwork) save(name string, key keys.Key) string {
	path := filepath.Join(n.dir, name)
	require.NoError(n.t, pemfile.Write(path, health.Pair(key)))
	return path
}

// install takes further keys of the messaging section and of its own party, and further signing certificates of the peer.
func (n *healthNetwork) install(database string, own, peer amqpprofile.HERID, keys, ownKeys, peerSigning string) installation {
	return install(n.t, "ais", database, n.section(own, peer, keys, ownKeys, peerSigning))
}

func (n *healthNetwork) section(own, peer amqpprofile.HERID, keys, ownKeys, peerSigning string) string {
	return fmt.Sprintf(`messaging: {broker: {url: %q}, tick: 200ms, retry_pause: 200ms,
  own: [{her_id: %d, signing: &keys [{certificate: %[3]s/%[2]d.pem, key: %[3]s/%[2]d.key}], decryption: *keys, %[4]s}],
  peers: [{her_id: %[5]d, signing: [%[3]s/%[5]d.pem, %[6]s], encryption: [%[3]s/%[5]d.pem]}], %[7]s}`, n.broker.URL("NS"), own, n.dir, ownKeys, peer, peerSigning, keys)
}

// startAnsweringApplication returns the clinic's sync_url. Its answer says who asked, and whether with "Hei".
func startAnsweringApplication(t *testing.T) string {
	t.Helper()
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request, _ := io.ReadAll(r.Body)
		_, _ = w.Write(health.Letter{From: health.Clinic, To: health.Portal, Text: fmt.Sprint(r.Header.Get("Roadside-From-Her-Id"), bytes.Contains(request, []byte("Hei")))}.XML())
	}))
	t.Cleanup(application.Close)
	return application.URL
}

func TestMessagingThroughRabbitMQ(t *testing.T) {
	n := newHealthNetwork(t)
	portal := n.install(testenv.SQLite(t), health.Portal, health.Clinic, "", "", "")
	clinic := n.install(testenv.SQLite(t), health.Clinic, health.Portal, "", "receipts: application, sync_url: "+startAnsweringApplication(t), "")
	processes := []*harness.Process{portal.serve(), clinic.serve()}
	require.Contains(t, processes[0].Log(), "schemas are off")
	require.JSONEq(t, testenv.Output(t, testenv.PlainBinary(t), "demo", "--broker", n.broker.URL("NS"), "--topology"), clinic.output("messaging", "topology"))

	letter := func(attachment int) string {
		return portal.write("letter.xml", string(health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei", Attachment: bytes.Repeat([]byte{7}, attachment)}.XML()))
	}
	require.Contains(t, portal.output("messaging", "call", letter(1)), "900002true")
	require.Contains(t, portal.run("messaging", "send", letter(12<<20)).Stderr, "the limit is 15728640")
	for decision, want := range map[string]string{"accept": "acknowledged", "reject": "E21 Mottaker finnes ikke"} {
		path := letter(map[string]int{"accept": 10 << 20}[decision])
		sending := portal.start("messaging", "send", path, "--wait")
		var inbox gen.Inbox
		waitFor(t, "the message", func() bool { return strings.Contains(clinic.admin("/messaging/v1").Get("/inbox").Body, "msgId") })
		require.NoError(t, json.Unmarshal([]byte(clinic.output("messaging", "inbox", "--json")), &inbox))
		require.Len(t, inbox.Messages, 1)
		sent, err := os.ReadFile(path)
		require.NoError(t, err)
		require.True(t, bytes.Equal(sent, []byte(clinic.output("messaging", "document", inbox.Messages[0].ID))))
		clinic.output(append([]string{"messaging", decision, inbox.Messages[0].ID}, map[string][]string{"reject": {"E21"}}[decision]...)...)
		require.Equal(t, decision == "accept", sending.Wait() == nil)
		require.Contains(t, sending.Log(), want)
	}
	require.Contains(t, clinic.output("messaging", "search", "--state", "refused"), health.Function)
	require.Regexp(t, `900001_sync +sync +up`, clinic.output("messaging", "links"))
	require.Regexp(t, `outbox +outbox +paused`, clinic.output("messaging", "pause", "outbox"))
	require.Contains(t, portal.output("messaging", "purge", "--older-than", "0s"), "Purged 2 messages")
	for _, process := range processes {
		require.NoError(t, process.Stop())
	}
	demo := testenv.Start(t, testenv.PlainBinary(t), "demo", "--port", "0", "--dir", t.TempDir(), "--broker", n.broker.URL("NS"))
	waitFor(t, "the demo's guide", func() bool { return strings.Contains(demo.Log(), "Ctrl-C") || demo.Exited() })
	require.Contains(t, demo.Log(), "queued sent rejected with E35")
}

func TestMessagingCheck(t *testing.T) {
	t.Parallel()
	runScripts(t, "messaging", func(env *testscript.Env) error {
		good := string(health.Letter{From: 1, To: 2, MsgID: "11111111-2222-4333-8444-555555555555"}.XML())
		for name, document := range map[string]string{"good.xml": good, "cut.xml": good[:len(good)-20], "id.xml": strings.Replace(good, "11111111", "x", 1)} {
			if err := os.WriteFile(filepath.Join(env.WorkDir, name), []byte(document), 0o600); err != nil {
				return err
			}
		}
		return nil
	})
}

func countMessages(api apitest.Client, query string) (count int) {
	for path := "/messages?limit=1000&" + query; ; {
		page := apitest.Decode[gen.Messages](api.Get(path).Expect(200))
		if count += len(page.Messages); page.Next == nil {
			return count
		}
		path = fmt.Sprintf("/messages?limit=1000&%s&before=%d", query, *page.Next)
	}
}

// postAll posts letters as an application would: each again and again, until it is told that it is stored.
func postAll(t *testing.T, api apitest.Client, count int64, posted *atomic.Int64) (wait func()) {
	t.Helper()
	var posters sync.WaitGroup
	for range 4 {
		posters.Go(func() {
			for posted.Add(1) <= count {
				document := string(health.Letter{From: health.Portal, To: health.Clinic, Text: strings.Repeat("x", 3000)}.XML())
				waitFor(t, "the sender to take a letter", func() bool {
					answer, err := api.Try(http.MethodPost, "/messages", document)
					return err == nil && answer.Status < 500 && assert.Contains(t, []int{200, 202}, answer.Status, answer.Body)
				})
			}
		})
	}
	return posters.Wait
}

func TestKillingSenderReceiverAndBrokerLosesAndDoublesNothing(t *testing.T) {
	n := newHealthNetwork(t)
	const share = 40
	// The time-out also sets the lease that a killed node leaves behind. A batch that overruns it is only tried again.
	const settings = "send_timeout: 3s"
	portalsDatabase := testenv.Postgres(t) + "&idle_in_transaction_session_timeout=3s" // For the locks of the frozen node.
	portal, secondPortal := n.install(portalsDatabase, health.Portal, health.Clinic, settings, "", ""), n.install(portalsDatabase, health.Portal, health.Clinic, settings, "", "")
	clinic := n.install(testenv.SQLite(t), health.Clinic, health.Portal, settings, "", "")
	sender, receiver := portal.serve(), clinic.serve()
	outgoing, incoming := portal.admin("/messaging/v1"), clinic.admin("/messaging/v1")
	noneAre := func(api apitest.Client, state string) bool {
		return !strings.Contains(api.Get("/messages?limit=1&state="+state).Body, "msgId")
	}
	receiving := func() { // So that the receiver is struck in mid-stream too.
		before := countMessages(incoming, "")
		postAll(t, outgoing, 1, new(atomic.Int64))()
		waitFor(t, "the receiver to be at work", func() bool { return countMessages(incoming, "") > before })
	}
	rounds := []func(){
		func() { sender.Kill(); sender = portal.serve() },
		func() { receiving(); receiver.Kill(); receiver = clinic.serve() },
		func() { // With nobody reading, the broker crashes while it alone has a message.
			receiver.Kill()
			postAll(t, outgoing, 1, new(atomic.Int64))()
			waitFor(t, "it to be on the queue", func() bool { return noneAre(outgoing, "queued") })
			require.NoError(t, n.broker.Restart(t.Context()))
			receiver = clinic.serve()
		},
		func() { sender.Kill(); receiver.Kill(); sender, receiver = portal.serve(), clinic.serve() },
		func() {
			sender.Signal(syscall.SIGSTOP)
			defer sender.Signal(syscall.SIGCONT)
			secondPortal.serve()
			api := secondPortal.admin("/messaging/v1")
			postAll(t, api, 1, new(atomic.Int64))()
			waitFor(t, "another node to send what the frozen one has claimed", func() bool { return noneAre(api, "queued") })
		},
	}
	for _, disturb := range rounds {
		var posted atomic.Int64
		wait := postAll(t, outgoing, share, &posted)
		testenv.WaitFor(t, "messages to be on their way", func() bool { return posted.Load() > share/2 })
		disturb()
		wait()
	}
	waitFor(t, "every receipt", func() bool { return noneAre(outgoing, "queued") && noneAre(outgoing, "sent") })
	messages := len(rounds)*share + 3
	require.Equal(t, []int{messages, messages, messages, messages},
		[]int{countMessages(outgoing, ""), countMessages(outgoing, "state=acknowledged"), countMessages(incoming, ""), countMessages(incoming, "state=received")})
	incoming.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	outgoing.Get("/errors").Expect(200, `"errors":[]`)
}
