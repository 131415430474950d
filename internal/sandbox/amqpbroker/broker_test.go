package amqpbroker_test

import (
	"bytes"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/amqpbroker"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
)

var queues = health.Queues(health.Clinic)

func start(t *testing.T) *amqpbroker.Broker {
	t.Helper()
	standIn, err := amqpbroker.Start(t.Context(), "127.0.0.1:0", queues)
	require.NoError(t, err)
	t.Cleanup(standIn.Close)
	return standIn
}

func connect(t *testing.T, url string, dialect broker.Dialect) *broker.AMQP {
	t.Helper()
	client, err := broker.NewAMQP(broker.Config{URL: url, Dialect: dialect})
	require.NoError(t, err)
	t.Cleanup(client.Close)
	return client
}

func envelope(subject string) amqpprofile.Envelope {
	return amqpprofile.NewEnvelope(uuid.NewString(), health.Portal, health.Clinic, subject)
}

// take opens a listener of its own, and returns it with a number of deliveries.
func take(t *testing.T, client *broker.AMQP, queue string, count int) (broker.Listener, []broker.Delivery) {
	t.Helper()
	listener, err := client.Listen(t.Context(), queue)
	require.NoError(t, err)
	var all []broker.Delivery
	for len(all) < count {
		deliveries, err := listener.Next(t.Context())
		require.NoError(t, err)
		all = append(all, deliveries...)
	}
	require.Len(t, all, count)
	return listener, all
}

func TestAMessageStaysUntilItIsAcceptedOrRejected(t *testing.T) {
	t.Parallel()
	for _, dialect := range []broker.Dialect{"", broker.RabbitMQ, broker.RabbitMQv2, broker.ServiceBus} {
		client := connect(t, strings.Replace(start(t).URL(), "//", "//any:login@", 1)+"/NS", dialect)
		sent := []amqpprofile.Envelope{envelope("accepted"), envelope("rejected"), envelope("a"), envelope("b")}
		sent[2].Body = bytes.Repeat([]byte("several frames "), 20_000)
		require.NoError(t, client.Send(t.Context(), queues.Async, sent...))

		listener, first := take(t, client, queues.Async, 4)
		require.NoError(t, first[0].Settle(t.Context(), broker.Accept))
		require.NoError(t, first[1].Settle(t.Context(), broker.Reject))
		listener.Close()

		listener, again := take(t, client, queues.Async, 2)
		require.Equal(t, sent[2].Body, again[0].Body)
		require.NoError(t, again[1].Settle(t.Context(), broker.Release))
		released, err := listener.Next(t.Context())
		require.NoError(t, err)
		require.Equal(t, "b", released[0].Subject)

		_, dead := take(t, client, queues.DeadLetter, 1)
		require.Equal(t, "rejected", dead[0].Subject)
	}
}

func TestMoreMessagesThanOneCreditArriveInOrder(t *testing.T) {
	t.Parallel()
	client := connect(t, start(t).URL(), broker.RabbitMQv2)
	var sent []amqpprofile.Envelope
	for range 3*broker.BatchSize + 1 {
		sent = append(sent, envelope(uuid.NewString()))
	}
	require.NoError(t, client.Send(t.Context(), queues.Async, sent...))
	_, deliveries := take(t, client, queues.Async, len(sent))
	for i, delivery := range deliveries {
		require.Equal(t, sent[i].Subject, delivery.Subject)
	}
}

func TestAnExpiredMessageIsNotDelivered(t *testing.T) {
	t.Parallel()
	client := connect(t, start(t).URL(), "")
	expiring := envelope("expired")
	expiring.TTL = time.Millisecond
	require.NoError(t, client.Send(t.Context(), queues.Sync, expiring))
	<-time.After(2 * expiring.TTL)
	require.NoError(t, client.Send(t.Context(), queues.Sync, envelope("fresh")))
	_, deliveries := take(t, client, queues.Sync, 1)
	require.Equal(t, "fresh", deliveries[0].Subject)
}

func TestAMissingQueueIsReported(t *testing.T) {
	t.Parallel()
	client := connect(t, start(t).URL(), broker.RabbitMQv2)
	require.ErrorIs(t, client.Check(t.Context(), "7_async"), broker.ErrNoQueue)
	require.ErrorIs(t, client.Send(t.Context(), "7_async", envelope("lost")), broker.ErrNoQueue)
	require.NoError(t, client.Check(t.Context(), queues.Async))
}

func TestAnotherProtocolIsToldWhatIsSpoken(t *testing.T) {
	t.Parallel()
	socket, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(start(t).URL(), "amqp://"))
	require.NoError(t, err)
	defer socket.Close()
	_, err = io.WriteString(socket, "AMQP\x00\x00\x09\x01")
	require.NoError(t, err)
	answer, err := io.ReadAll(socket)
	require.NoError(t, err)
	require.Equal(t, "AMQP\x03\x01\x00\x00", string(answer))
}
