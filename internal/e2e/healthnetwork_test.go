package e2e_test

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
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

const messagingSection = `messaging: {broker: {url: %[1]q}, tick: 50ms, retry_pause: 200ms,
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
