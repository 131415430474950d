package main_test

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
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/apitest"
	"github.com/roadside-xroad/roadside/internal/harness"
	"github.com/roadside-xroad/roadside/internal/keys"
	"github.com/roadside-xroad/roadside/internal/nhn"
	"github.com/roadside-xroad/roadside/internal/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// healthNetwork is a folder with the parties' keys, named by HER-id, and a RabbitMQ with their queues.
type healthNetwork struct {
	t      *testing.T
	dir    string
	broker *harness.RabbitMQ
}

func newHealthNetwork(t *testing.T) *healthNetwork {
	t.Helper()
	n := &healthNetwork{t: t, dir: t.TempDir()}
	definitions := testenv.Output(t, testenv.Binary(t), "demo", "--broker", "amqp://127.0.0.1/NS", "--topology")
	n.broker = testenv.RabbitMQ(t, []byte(definitions))
	n.save(health.Clinic.String(), testenv.Party(t, "clinic", nil, nil))
	n.save(health.Portal.String(), testenv.Party(t, "portal", nil, nil))
	return n
}

// save returns the path of the two files, without .pem and .key.
func (n *healthNetwork) save(name string, key keys.Key) string {
	path := filepath.Join(n.dir, name)
	require.NoError(n.t, pemfile.Write(path, health.Pair(key)))
	return path
}

// install takes further keys of the messaging section and of its own party, and further signing certificates of the peer.
func (n *healthNetwork) install(database string, own, peer nhn.HERID, keys, ownKeys, peerSigning string) installation {
	return install(n.t, "ais", database, fmt.Sprintf(`messaging: {broker: {url: %q}, tick: 50ms, send_timeout: 4s, retry_pause: 200ms,
  own: [{her_id: %d, signing: &keys [{certificate: %[3]s/%[2]d.pem, key: %[3]s/%[2]d.key}], decryption: *keys, %[4]s}],
  peers: [{her_id: %[5]d, signing: [%[3]s/%[5]d.pem, %[6]s], encryption: [%[3]s/%[5]d.pem]}], %[7]s}`, n.broker.URL("NS"), own, n.dir, ownKeys, peer, peerSigning, keys))
}

func TestMessagingThroughRabbitMQ(t *testing.T) {
	t.Parallel()
	n := newHealthNetwork(t)
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request, _ := io.ReadAll(r.Body)
		_, _ = w.Write(health.Letter{From: health.Clinic, To: health.Portal, Text: fmt.Sprint(r.Header.Get("Roadside-From-Her-Id"), bytes.Contains(request, []byte("Hei")))}.XML())
	}))
	t.Cleanup(application.Close)
	portal := n.install(testenv.SQLite(t), health.Portal, health.Clinic, "", "", "")
	clinic := n.install(testenv.SQLite(t), health.Clinic, health.Portal, "", "receipts: application, sync_url: "+application.URL, "")
	processes := []*harness.Process{portal.serve(), clinic.serve()}
	require.Contains(t, processes[0].Log(), "schemas are off")
	require.JSONEq(t, testenv.Output(t, testenv.Binary(t), "demo", "--broker", n.broker.URL("NS"), "--topology"), clinic.output("messaging", "topology"))

	letter := func(attachment int) string {
		return portal.write("letter.xml", string(health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei", Attachment: bytes.Repeat([]byte{7}, attachment)}.XML()))
	}
	require.Contains(t, portal.output("messaging", "call", letter(1)), "900002true")
	require.Contains(t, portal.run("messaging", "send", letter(12<<20)).Stderr, "the limit is 15728640")
	for decision, want := range map[string]string{"accept": "acknowledged", "reject": "E21 Mottaker finnes ikke"} {
		path := letter(map[string]int{"accept": 10 << 20}[decision])
		sending := portal.start("messaging", "send", path, "--wait")
		var inbox gen.Inbox
		testenv.WaitFor(t, "the message", func() bool {
			return json.Unmarshal([]byte(clinic.output("messaging", "inbox", "--json")), &inbox) == nil && len(inbox.Messages) == 1
		})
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
	require.Contains(t, testenv.Output(t, testenv.PlainBinary(t), "demo", "--once", "--dir", t.TempDir(), "--broker", n.broker.URL("NS")), "queued sent rejected with E35")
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
				testenv.WaitFor(t, "the sender to take a letter", func() bool {
					answer, err := api.Try(http.MethodPost, "/messages", document)
					return err == nil && assert.Contains(t, []int{200, 202}, answer.Status, answer.Body)
				})
			}
		})
	}
	return posters.Wait
}

func TestKillingSenderReceiverAndBrokerLosesAndDoublesNothing(t *testing.T) {
	t.Parallel()
	const messages = 2000
	n := newHealthNetwork(t)
	portal := n.install(testenv.SQLite(t), health.Portal, health.Clinic, "", "", "")
	clinic := n.install(testenv.Postgres(t), health.Clinic, health.Portal, "", "", "")
	serve := func(i installation) *harness.Process { // Without the race detector, under which RSA takes minutes.
		process := testenv.Start(t, testenv.PlainBinary(t), "serve", "--config", i.config)
		require.NoError(t, process.AwaitListening(t.Context(), i.adminAddress))
		return process
	}
	sender, receiver := serve(portal), serve(clinic)
	outgoing, incoming := portal.admin("/messaging/v1"), clinic.admin("/messaging/v1")
	var posted atomic.Int64
	for round, kill := range []func(){
		func() { sender.Kill(); sender = serve(portal) },
		func() { receiver.Kill(); receiver = serve(clinic) },
		func() { require.NoError(t, n.broker.Restart(t.Context())) },
		func() { sender.Kill(); receiver.Kill(); sender, receiver = serve(portal), serve(clinic) },
	} {
		const share = messages / 4
		posted.Store(0)
		wait := postAll(t, outgoing, share, &posted)
		testenv.WaitFor(t, "messages to be on their way", func() bool {
			return posted.Load() > share/2 && countMessages(incoming, "") > round*share/2
		})
		kill()
		wait()
	}
	testenv.WaitFor(t, "every receipt", func() bool {
		return !strings.Contains(outgoing.Get("/messages?limit=1&state=queued").Body+outgoing.Get("/messages?limit=1&state=sent").Body, "msgId")
	})
	require.Equal(t, []int{messages, messages, messages, messages},
		[]int{countMessages(outgoing, ""), countMessages(outgoing, "state=acknowledged"), countMessages(incoming, ""), countMessages(incoming, "state=received")})
	incoming.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	outgoing.Get("/errors").Expect(200, `"errors":[]`)
}
