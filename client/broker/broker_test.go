package broker_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestMain(m *testing.M) { testenv.Main(m) }

var queues = health.Queues(1)

func TestAddresses(t *testing.T) {
	t.Parallel()
	for addresses, want := range map[broker.Addresses]string{
		{Dialect: broker.RabbitMQ, Namespace: "NS"}:    "/exchange/NS/1 a /amq/queue/1 a",
		{Dialect: broker.RabbitMQ, Namespace: ""}:      "/amq/queue/1 a /amq/queue/1 a",
		{Dialect: broker.RabbitMQv2, Namespace: "N/S"}: "/exchanges/N%2FS/1%20a /queues/1%20a",
		{Dialect: broker.ServiceBus, Namespace: "NS"}:  "NS/1 a NS/1 a",
		{Dialect: broker.ServiceBus, Namespace: ""}:    "1 a 1 a",
	} {
		require.Equal(t, want, addresses.Target("1 a")+" "+addresses.Source("1 a"))
	}
}

func TestMemory(t *testing.T) {
	t.Parallel()
	testBroker(t, broker.NewMemory(queues))
}

//nolint:paralleltest // It restarts the node that the other tests share.
func TestRabbitMQ(t *testing.T) {
	node := sharedNode(t)
	open := func(url, trusted string) broker.Broker {
		pinned := xroad.ClientTLSConfig(nil, xroad.Pins{testenv.Certificate(t, trusted).Leaf})
		b, err := broker.NewAMQP(broker.Config{URL: url, TLS: pinned})
		require.NoError(t, err)
		t.Cleanup(b.Close)
		return b
	}
	overTLS := strings.NewReplacer("amqp:", "amqps:", node.Address, node.TLSAddress).Replace(node.URL("NS"))
	b := open(overTLS, "broker")
	testDeliveryLimit(t, b)
	testBroker(t, b)

	require.Error(t, open(overTLS, "ais").Connect(t.Context()))
	refused := open(strings.Replace(overTLS, "word", "wrong", 1), "broker").Connect(t.Context())
	require.ErrorContains(t, refused, "SASL")
	require.NotContains(t, refused.Error(), "wrong")
	err := open(node.URL("ns"), "broker").Send(t.Context(), queues.Async, letter(0))
	require.ErrorIs(t, err, broker.ErrNoQueue, "the exchange's name is case-sensitive")

	// An accepted message survives the broker's crash, and the client reconnects by itself.
	kept := letter(1)
	require.NoError(t, b.Send(t.Context(), queues.Async, kept))
	require.NoError(t, node.Restart(t.Context()))
	testenv.WaitFor(t, "the client to reconnect", func() bool {
		return b.Send(t.Context(), queues.Error, letter(2)) == nil
	})
	require.Equal(t, kept.MessageID, take(t, listen(t, b, queues.Async), 1)[0].MessageID)
}

// testDeliveryLimit checks the broker's own count, which catches a message that crashes its reader.
func testDeliveryLimit(t *testing.T, b broker.Broker) {
	t.Helper()
	e := letter(0)
	require.NoError(t, b.Send(t.Context(), queues.Error, e))
	listener := listen(t, b, queues.Error)
	for range broker.DeliveryLimit + 1 {
		require.NoError(t, take(t, listener, 1)[0].Settle(t.Context(), broker.Release))
	}
	letters := listen(t, b, queues.DeadLetter)
	dead := take(t, letters, 1)[0]
	require.Equal(t, e.MessageID, dead.MessageID)
	require.NoError(t, dead.Settle(t.Context(), broker.Accept))
	letters.Close()
}

func letter(n int) amqpprofile.Envelope {
	e := amqpprofile.Envelope{
		MessageID:     uuid.NewString(),
		To:            queues.Async,
		Subject:       "Ø",
		ReplyTo:       "r",
		CorrelationID: "c",
		ContentType:   "t",
		Body:          fmt.Append(nil, n),
	}
	e.Add("name", "value")
	return e
}

func listen(t *testing.T, b broker.Broker, queue string) broker.Listener {
	t.Helper()
	listener, err := b.Listen(t.Context(), queue)
	require.NoError(t, err)
	t.Cleanup(listener.Close)
	return listener
}

func take(t *testing.T, listener broker.Listener, count int) (all []broker.Delivery) {
	t.Helper()
	for len(all) < count {
		deliveries, err := listener.Next(t.Context())
		require.NoError(t, err)
		all = append(all, deliveries...)
	}
	require.Len(t, all, count)
	return all
}

// testBroker checks the behaviour that the bridge relies on, whichever the broker.
func testBroker(t *testing.T, b broker.Broker) {
	t.Helper()
	ctx := t.Context()
	for range 3 {
		require.ErrorIs(t, b.Send(ctx, "missing", letter(0)), broker.ErrNoQueue)
		_, err := b.Listen(ctx, "missing")
		require.ErrorIs(t, err, broker.ErrNoQueue)
	}

	// Messages arrive whole and in order. The first three stay unsettled.
	var sent []amqpprofile.Envelope
	for n := range 10 * broker.BatchSize {
		sent = append(sent, letter(n))
	}
	require.NoError(t, b.Send(ctx, queues.Async, sent...))
	first := listen(t, b, queues.Async)
	deliveries := take(t, first, len(sent))
	for i, delivery := range deliveries {
		require.Equal(t, sent[i], delivery.Envelope)
		if i > 2 {
			require.NoError(t, delivery.Settle(ctx, broker.Accept))
		}
	}

	// A rejected message becomes a dead letter.
	require.NoError(t, deliveries[0].Settle(ctx, broker.Reject))
	require.Equal(t, sent[0], take(t, listen(t, b, queues.DeadLetter), 1)[0].Envelope)

	// A released message comes again.
	require.NoError(t, deliveries[1].Settle(ctx, broker.Release))
	again := take(t, first, 1)[0]
	require.Equal(t, sent[1], again.Envelope)
	require.NoError(t, again.Settle(ctx, broker.Accept))

	// An unsettled message goes back to the queue when its listener is closed.
	first.Close()
	second := listen(t, b, queues.Async)
	unsettled := take(t, second, 1)[0]
	require.Equal(t, sent[2], unsettled.Envelope)
	require.NoError(t, unsettled.Settle(ctx, broker.Accept))
	second.Close()

	// A message whose time to live has passed is not delivered.
	short := letter(0)
	short.TTL = time.Millisecond
	lasting := letter(1)
	lasting.TTL = time.Minute
	lasting.Body = nil
	require.NoError(t, b.Send(ctx, queues.Sync, short, lasting))
	expired := time.Now().Add(100 * time.Millisecond)
	testenv.WaitFor(t, "its time to pass", func() bool { return time.Now().After(expired) })
	require.Equal(t, lasting.MessageID, take(t, listen(t, b, queues.Sync), 1)[0].MessageID)
}
