package broker_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// manyLinks is more than two connections to RabbitMQ 4 can carry.
const manyLinks = 150

// These tests use the parties' dead-letter queues, which are plain durable ones.
func plainQueue(party amqpprofile.HERID) string { return health.Queues(party).DeadLetter }

func linkQueue(n int) string { return fmt.Sprint("link_", n) }

// sharedNode has the queues of the parties 1 to 6, one for each of many links, and one that holds a single message.
func sharedNode(t *testing.T) *harness.RabbitMQ {
	t.Helper()
	var parties []amqpprofile.Queues
	for id := amqpprofile.HERID(1); id <= 6; id++ {
		parties = append(parties, health.Queues(id))
	}
	topology := broker.Topology("NS", parties...)
	add := func(name string) {
		queue := topology.Queues[2]
		queue.Name = name
		binding := topology.Bindings[2]
		binding.Destination = name
		binding.RoutingKey = name
		topology.Queues = append(topology.Queues, queue)
		topology.Bindings = append(topology.Bindings, binding)
	}
	require.Equal(t, plainQueue(1), topology.Queues[2].Name)
	for n := range manyLinks {
		add(linkQueue(n))
	}
	add("full")
	definitions, err := json.Marshal(topology)
	require.NoError(t, err)
	const limited = `{"policies": [{"vhost": "/", "name": "full", "pattern": "^full$", "apply-to": "queues",
		"priority": 0, "definition": {"max-length": 1, "overflow": "reject-publish"}}],`
	return testenv.RabbitMQ(t, []byte(strings.Replace(string(definitions), "{", limited, 1)))
}

func connect(t *testing.T, config broker.Config) *broker.AMQP {
	t.Helper()
	b, err := broker.NewAMQP(config)
	require.NoError(t, err)
	t.Cleanup(b.Close)
	return b
}

// requireQueueHolds reads a queue up to a mark, since AMQP does not tell that a queue is empty.
func requireQueueHolds(t *testing.T, b broker.Broker, queue string, want ...amqpprofile.Envelope) {
	t.Helper()
	mark := letter(0)
	require.NoError(t, b.Send(t.Context(), queue, mark))
	listener := listen(t, b, queue)
	for i, delivery := range take(t, listener, len(want)+1) {
		require.Equal(t, append(want, mark)[i].MessageID, delivery.MessageID)
		require.NoError(t, delivery.Settle(t.Context(), broker.Accept))
	}
}

func TestRabbitMQCarriesMoreLinksThanOneConnectionCan(t *testing.T) {
	t.Parallel()
	b := connect(t, broker.Config{URL: sharedNode(t).URL("NS")})
	var links errgroup.Group
	for n := range manyLinks {
		listener := listen(t, b, linkQueue(n))
		links.Go(func() error {
			if err := sendAndTake(t.Context(), b, linkQueue(n), listener); err != nil {
				return err
			}
			// By now some links for sending have been closed, and others are used again.
			return sendAndTake(t.Context(), b, linkQueue(n), listener)
		})
	}
	require.NoError(t, links.Wait())
}

func sendAndTake(ctx context.Context, b broker.Broker, queue string, listener broker.Listener) error {
	sent := letter(0)
	if err := b.Send(ctx, queue, sent); err != nil {
		return err
	}
	deliveries, err := listener.Next(ctx)
	if err != nil {
		return err
	}
	if len(deliveries) != 1 || deliveries[0].MessageID != sent.MessageID {
		return fmt.Errorf("%s has delivered other than the one message that was sent", queue)
	}
	return deliveries[0].Settle(ctx, broker.Accept)
}

func TestRabbitMQsRefusalOfALargeMessageCostsItsNeighboursNothing(t *testing.T) {
	t.Parallel()
	b := connect(t, broker.Config{URL: sharedNode(t).URL("NS")})
	large := letter(1)
	large.Body = make([]byte, 17<<20)
	letters := []amqpprofile.Envelope{letter(0), large, letter(2)}
	outcomes := broker.ErrorsOf(b.Send(t.Context(), plainQueue(2), letters...), len(letters))
	require.NoError(t, outcomes[0])
	require.ErrorIs(t, outcomes[1], broker.ErrTooLarge)
	require.NoError(t, outcomes[2])
	requireQueueHolds(t, b, plainQueue(2), letters[0], letters[2])
}

func TestRabbitMQsFullQueueCostsOtherQueuesNothing(t *testing.T) {
	t.Parallel()
	b := connect(t, broker.Config{URL: sharedNode(t).URL("NS")})
	require.NoError(t, b.Send(t.Context(), "full", letter(0)))
	refusals, done := context.WithCancel(t.Context())
	go func() {
		defer done()
		for range 3 {
			// RabbitMQ 3 may never answer.
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			err := b.Send(ctx, "full", letter(1), letter(2))
			cancel()
			assert.Error(t, err)
			assert.NotContains(t, fmt.Sprint(err), "nil")
		}
	}()
	var sent []amqpprofile.Envelope
	for refusals.Err() == nil {
		sent = append(sent, letter(len(sent)))
		require.NoError(t, b.Send(t.Context(), plainQueue(3), sent[len(sent)-1]))
	}
	requireQueueHolds(t, b, plainQueue(3), sent...)
}

func TestRabbitMQIsNotAskedAgainAndAgainForWhatWeMayNotRead(t *testing.T) {
	t.Parallel()
	node := sharedNode(t)
	b := connect(t, broker.Config{URL: strings.Replace(node.URL("NS"), "app:", "party:", 1), Dialect: broker.RabbitMQ})
	refusals := func() int { return strings.Count(node.Log(), plainQueue(4)) }
	require.NoError(t, b.Send(t.Context(), plainQueue(4), letter(0)))
	// The node logs in order, so this refusal shows when it has written those before.
	logged := func(party amqpprofile.HERID) {
		_, err := b.Listen(t.Context(), plainQueue(party))
		require.Error(t, err)
		testenv.WaitFor(t, "the node's log", func() bool { return strings.Contains(node.Log(), plainQueue(party)) })
	}
	logged(5)
	before := refusals()
	for n := range 20 {
		require.NoError(t, b.Send(t.Context(), plainQueue(4), letter(n)))
	}
	logged(6)
	require.Equal(t, before, refusals())
}

func TestRabbitMQAnswersALinkThatFollowsAFailedOne(t *testing.T) {
	t.Parallel()
	b := connect(t, broker.Config{URL: sharedNode(t).URL("NS")})
	for range 20 {
		_, err := b.Listen(t.Context(), "missing")
		require.ErrorIs(t, err, broker.ErrNoQueue)
		listen(t, b, health.Queues(6).Sync).Close()
	}
}
