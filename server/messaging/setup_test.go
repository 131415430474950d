package messaging_test

import (
	"context"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/client/trust"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	clinic = health.Clinic
	portal = health.Portal
	third  = amqpprofile.HERID(900003)
)

var (
	clinicQueues = health.Queues(clinic)
	portalQueues = health.Queues(portal)
)

// network is three parties' keys and queues. The tests with a real broker are in client/broker and internal/e2e.
type network struct {
	t      *testing.T
	broker *broker.Memory
	keys   map[amqpprofile.HERID]keys.Key
}

func newNetwork(t *testing.T) *network {
	t.Helper()
	n := &network{
		t:      t,
		broker: broker.NewMemory(clinicQueues, portalQueues, health.Queues(third)),
		keys:   map[amqpprofile.HERID]keys.Key{},
	}
	for id, name := range map[amqpprofile.HERID]string{clinic: "clinic", portal: "portal", third: "third"} {
		n.keys[id] = testenv.Party(t, name, nil, nil)
	}
	return n
}

func (n *network) party(id amqpprofile.HERID) amqpprofile.Party {
	certificates := []*x509.Certificate{n.keys[id].Certificate()}
	return amqpprofile.Party{
		ID:         id,
		Queues:     health.Queues(id),
		Signing:    certificates,
		Encryption: certificates,
		Protection: amqpprofile.FullProtection,
	}
}

func (n *network) own(id amqpprofile.HERID) messaging.Own {
	return messaging.Own{
		Party:          n.party(id),
		SigningKeys:    []keys.Key{n.keys[id]},
		DecryptionKeys: []keys.Key{n.keys[id]},
	}
}

// site is one Roadside. Its peers are the other two parties, in the order of their ids.
type site struct {
	// Client calls the admin listener as an operator.
	apitest.Client
	t       *testing.T
	xroad   apitest.Client
	log     *testenv.Log
	stop    func()
	service *messaging.Service
	// adminURL is the base of the API on the admin listener.
	adminURL string
}

// start runs a site for a party, after each function of tune has changed its configuration.
func (n *network) start(id amqpprofile.HERID, database string, tune ...func(*messaging.Config)) site {
	t := n.t
	log := &testenv.Log{}
	t.Helper()
	config := messaging.Config{
		Store:            testdb.Open(t, database).Messaging(),
		Broker:           n.broker,
		Parties:          messaging.Parties{Own: []messaging.Own{n.own(id)}},
		Trust:            &trust.Checker{},
		ClockTolerance:   time.Minute,
		Log:              log.Logger(),
		MaxDocumentBytes: 1 << 20,
		Tick:             250 * time.Millisecond,
		SendTimeout:      time.Minute,
		RetryPause:       time.Millisecond,
		OverdueAfter:     time.Hour,
		SyncTimeout:      time.Minute,
	}
	for _, other := range []amqpprofile.HERID{clinic, portal, third} {
		if other != id {
			config.Peers = append(config.Peers, n.party(other))
		}
	}
	for _, change := range tune {
		change(&config)
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the log of %d:\n%.4000s", id, log)
		}
	})
	service := messaging.New(config)
	adminServer := serveLazily(t, func() (http.Handler, error) {
		return server.NewAdminHandler(t.Context(), server.AdminConfig{
			APIs: []server.API{service.AdminAPI()},
			Log:  config.Log,
			Tokens: []auth.Token{
				{Name: "v", Role: auth.Viewer, Secret: "viewer"},
				{Name: "a", Role: auth.App, Secret: "app"},
				{Name: "o", Role: auth.Operator, Secret: "operator"},
			},
		})
	})
	publicServer := serveLazily(t, func() (http.Handler, error) {
		return server.NewXRoadHandler(t.Context(), server.XRoadConfig{
			TrustPeer: true,
			Log:       config.Log,
			Services:  []server.XRoadService{{API: service.XRoadAPI(), Allow: service.XRoadClients()}},
		})
	})
	return site{
		Client:  apitest.NewClient(t, adminServer.URL+"/messaging/v1", nil).WithToken("operator"),
		t:       t,
		xroad:   apitest.NewClient(t, publicServer.URL+"/messaging/v1", nil),
		log:     log,
		service: service,
		stop:    testenv.Background(t, service.Run),

		adminURL: adminServer.URL + "/messaging/v1",
	}
}

// serveLazily spares the many listeners that are never called the cost of their handlers.
func serveLazily(t *testing.T, build func() (http.Handler, error)) *httptest.Server {
	t.Helper()
	build = sync.OnceValues(build)
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if handler, err := build(); assert.NoError(t, err) {
			handler.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(listener.Close)
	return listener
}

// poll waits for a condition that costs a request, and so pauses between the tries.
func (s site) poll(what string, condition func() bool) {
	s.t.Helper()
	testenv.WaitFor(s.t, what, func() bool {
		return condition() || !backoff.Sleep(s.t.Context(), 40*time.Millisecond)
	})
}

// awaitLog waits until the log has a text at least count times.
func (s site) awaitLog(text string, count int) {
	s.t.Helper()
	testenv.WaitFor(s.t, "the log to have "+text, func() bool {
		return strings.Count(s.log.String(), text) >= count
	})
}

func (s site) as(client xroad.ClientID) apitest.Client {
	return s.xroad.With(xroad.HeaderClient, client.String())
}

// letter returns a valid business document with a new MsgId.
func letter(from, to amqpprofile.HERID) string {
	return string(health.Letter{From: from, To: to, Text: "Hemmelig"}.XML())
}

func (s site) send(document string) gen.Message {
	s.t.Helper()
	return apitest.Decode[gen.Message](s.Post("/messages", document).Expect(202))
}

// await returns a message once it is in a state.
func (s site) await(id string, state gen.State) (detail gen.MessageDetail) {
	s.t.Helper()
	s.poll("the state "+string(state), func() bool {
		detail = apitest.Decode[gen.MessageDetail](s.Get("/messages/" + id).Expect(200))
		return detail.Message.State == state
	})
	return detail
}

// shows waits until the answer to a GET has a text.
func (s site) shows(path, text string) {
	s.t.Helper()
	s.poll(text, func() bool { return strings.Contains(s.Get(path).Expect(200).Body, text) })
}

func (s site) link(name string) gen.Link {
	s.t.Helper()
	links := apitest.Decode[gen.Links](s.Get("/links").Expect(200)).Links
	index := slices.IndexFunc(links, func(link gen.Link) bool { return link.Name == name })
	require.GreaterOrEqual(s.t, index, 0, "there is no link %s", name)
	return links[index]
}

func (s site) inbox() []gen.Message {
	s.t.Helper()
	return apitest.Decode[gen.Inbox](s.Get("/inbox").Expect(200)).Messages
}

// historyOf returns the kinds and codes of a message's events, as one line.
func historyOf(detail gen.MessageDetail) string {
	var words []string
	for _, event := range detail.History {
		words = append(words, event.Kind)
		for _, code := range event.Codes {
			words = append(words, code.Code)
		}
	}
	return strings.Join(words, " ")
}

// envelope returns a valid message, as a peer without a Roadside would make it.
func (n *network) envelope(from, to amqpprofile.HERID, document string) amqpprofile.Envelope {
	n.t.Helper()
	e := amqpprofile.NewEnvelope(uuid.NewString(), from, to, health.Function)
	e.To = fmt.Sprintf("bus.example/NS/%d_async", to)
	e.ReplyTo = health.Queues(from).Async
	e.ContentType = amqpprofile.FullProtection.ContentType()
	signed, err := cms.Sign([]byte(document), n.keys[from])
	require.NoError(n.t, err)
	e.Body, err = cms.Encrypt(signed, n.keys[to].Certificate())
	require.NoError(n.t, err)
	return e
}

// letterEnvelope returns a valid message with a new letter.
func (n *network) letterEnvelope(from, to amqpprofile.HERID) amqpprofile.Envelope {
	n.t.Helper()
	return n.envelope(from, to, letter(from, to))
}

// enqueue puts messages on a queue.
func (n *network) enqueue(queue string, envelopes ...amqpprofile.Envelope) {
	n.t.Helper()
	require.NoError(n.t, n.broker.Send(n.t.Context(), queue, envelopes...))
}

// deliver is enqueue, but returns only when the queue's reader has dealt with the messages.
func (n *network) deliver(queue string, envelopes ...amqpprofile.Envelope) {
	n.t.Helper()
	n.enqueue(queue, envelopes...)
	testenv.WaitFor(n.t, queue+" to be read", func() bool { return n.broker.Length(queue) == 0 })
}

// take reads one message from a queue that no site reads.
func (n *network) take(queue string) amqpprofile.Envelope {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(n.t.Context(), time.Minute)
	defer cancel()
	listener, err := n.broker.Listen(ctx, queue)
	require.NoError(n.t, err)
	defer listener.Close()
	deliveries, err := listener.Next(ctx)
	require.NoError(n.t, err)
	require.NoError(n.t, deliveries[0].Settle(ctx, broker.Accept))
	return deliveries[0].Envelope
}

// refusal returns a peer's error to the portal, about the sending with an AMQP id.
func refusal(from amqpprofile.HERID, about string, condition amqpprofile.Condition) amqpprofile.Envelope {
	e := amqpprofile.NewEnvelope(uuid.NewString(), from, portal, health.Function)
	e.Add(amqpprofile.OriginalMessageID, about)
	e.Add(amqpprofile.ErrorCondition, string(condition))
	return e
}

// awaitPurged purges until a number of messages have gone. A purge spares a message until its sending is recorded,
// which may be after the peer has answered it.
func (s site) awaitPurged(order string, wanted int) {
	s.t.Helper()
	purged := 0
	testenv.WaitFor(s.t, "the purge", func() bool {
		purged += apitest.Decode[struct{ Purged int }](s.Post("/purge", order).Expect(200)).Purged
		return purged >= wanted
	})
	require.Equal(s.t, wanted, purged)
}
