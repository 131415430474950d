package e2e_test

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

const (
	firstOwn  = amqpprofile.HERID(910_000)
	firstPeer = amqpprofile.HERID(920_000)
	ownCount  = 200
	peerCount = 2000
)

// startVendorsBroker has classic queues, since thousands of quorum queues take minutes to declare.
// A peer has only the queue that letters go to.
func startVendorsBroker(t *testing.T) *harness.RabbitMQ {
	t.Helper()
	topology := broker.Topology("NS", health.Queues(firstOwn))
	plainQueue := topology.Queues[2]
	binding := topology.Bindings[2]
	topology.Queues = nil
	topology.Bindings = nil
	add := func(names ...string) {
		for _, name := range names {
			plainQueue.Name = name
			binding.Destination = name
			binding.RoutingKey = name
			topology.Queues = append(topology.Queues, plainQueue)
			topology.Bindings = append(topology.Bindings, binding)
		}
	}
	for n := range amqpprofile.HERID(ownCount) {
		queues := health.Queues(firstOwn + n)
		add(queues.Async, queues.Sync, queues.SyncReply, queues.Error, queues.DeadLetter)
	}
	for n := range amqpprofile.HERID(peerCount) {
		add(health.Queues(firstPeer + n).Async)
	}
	definitions, err := json.Marshal(topology)
	require.NoError(t, err)
	certificate := *testenv.Certificate(t, "broker")
	key, err := pemfile.Key(certificate)
	require.NoError(t, err)
	certificateAndKey := append(pemfile.Certificate(certificate), key...)
	node, err := harness.StartRabbitMQ(t.Context(), t.TempDir(), definitions, certificateAndKey)
	require.NoError(t, err)
	t.Cleanup(node.Stop)
	return node
}

func vendorsSection(url, keys string) string {
	var section strings.Builder
	fmt.Fprintf(&section, "messaging:\n  broker: {url: %q}\n  own:\n", url)
	pair := fmt.Sprintf("[{certificate: %[1]s.pem, key: %[1]s.key}]", keys)
	for n := range amqpprofile.HERID(ownCount) {
		fmt.Fprintf(&section, "    - {her_id: %d, signing: %[2]s, decryption: %[2]s}\n", firstOwn+n, pair)
	}
	section.WriteString("  peers:\n")
	for n := range amqpprofile.HERID(peerCount) {
		fmt.Fprintf(&section, "    - {her_id: %d, signing: [%[2]s.pem], encryption: [%[2]s.pem]}\n", firstPeer+n, keys)
	}
	return section.String()
}

//nolint:paralleltest // It keeps both cores busy.
func TestAVendorWithHundredsOfPartiesOnRabbitMQ4(t *testing.T) {
	if os.Getenv("ROADSIDE_RABBITMQ") == "" {
		t.Skip("make test-interop runs this, on RabbitMQ 4")
	}
	n := &healthNetwork{t: t, dir: t.TempDir(), broker: startVendorsBroker(t)}
	keys := n.save("vendor", testenv.Party(t, "clinic", nil, nil))
	vendor := install(t, "ais", testenv.SQLite(t), vendorsSection(n.broker.URL("NS"), keys))
	process := vendor.serve()
	api := vendor.admin("/messaging/v1")
	waitFor(t, "all links", func() bool {
		links := apitest.Decode[gen.Links](api.Get("/links")).Links
		return len(links) == 5*ownCount+1 && !slices.ContainsFunc(links, func(link gen.Link) bool { return !link.Up })
	})

	api.Post("/links/outbox/pause", "").Expect(204)
	for n := range amqpprofile.HERID(peerCount) {
		letter := health.Letter{From: firstOwn + n%ownCount, To: firstPeer + n, Text: "Hei"}
		api.Post("/messages", string(letter.XML())).Expect(202)
	}
	for n := range amqpprofile.HERID(ownCount) {
		letter := health.Letter{From: firstOwn + n, To: firstOwn + (n+1)%ownCount, Text: "Hei"}
		api.Post("/messages", string(letter.XML())).Expect(202)
	}
	api.Post("/links/outbox/resume", "").Expect(204)
	waitFor(t, "the letters to peers", func() bool { return countMessages(api, "state=sent") == peerCount })
	waitFor(t, "the letters among own parties", func() bool {
		return countMessages(api, "state=acknowledged") == ownCount
	})

	require.NoError(t, process.Stop())
	// Without a second attempt, nothing can have been doubled.
	require.Empty(t, regexp.MustCompile(`.*(will be tried again|a link was lost).*`).FindAllString(process.Log(), 5))
}
