package broker

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/Azure/go-amqp"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

const (
	dialTimeout  = 15 * time.Second
	closeTimeout = 2 * time.Second
	// queueSeenFor is how long a queue that was seen is taken to exist.
	queueSeenFor = time.Second
)

// Config configures an [AMQP].
type Config struct {
	// URL is amqps://USER:PASSWORD@HOST:PORT/NAMESPACE. Without a user, the login is by TLS certificate, or anonymous.
	URL     string
	Dialect Dialect
	TLS     *tls.Config
}

// AMQP is a [Broker] on the network.
//
// It has three connections, each dialled when it is needed. Sending is apart from receiving, since a broker under
// pressure blocks a connection that publishes. Checking for queues is apart from both, since a failed check may end
// its connection. Each link has a session of its own, since a failed attach ends its session.
type AMQP struct {
	addresses Addresses
	sending   *connection
	receiving *connection
	checking  *connection

	mu sync.Mutex
	// senders has the open link to each queue.
	senders map[string]*sender
	// seenAt has the time when each queue was last found to exist.
	seenAt map[string]time.Time
}

// NewAMQP returns a broker that connects only when it is used.
func NewAMQP(config Config) (*AMQP, error) {
	namespace, err := NamespaceOf(config.URL)
	b := &AMQP{
		addresses: Addresses{Dialect: config.Dialect, Namespace: namespace},
		sending:   newConnection(config),
		receiving: newConnection(config),
		checking:  newConnection(config),
		senders:   map[string]*sender{},
		seenAt:    map[string]time.Time{},
	}
	return b, err
}

// Close implements [Broker].
func (b *AMQP) Close() {
	b.sending.close()
	b.receiving.close()
	b.checking.close()
}

// Connect implements [Broker].
func (b *AMQP) Connect(ctx context.Context) error {
	_, err := b.sending.get(ctx)
	return err
}

// Send implements [Broker].
func (b *AMQP) Send(ctx context.Context, queue string, envelopes ...amqpprofile.Envelope) error {
	err := b.sendChecked(ctx, queue, envelopes)
	if err == nil {
		return nil
	}
	if ranOutOfTime(ctx, err) {
		err = fmt.Errorf("the broker has not taken it in time: %w", ctx.Err())
	}
	return fmt.Errorf("send to %s: %w", queue, err)
}

// sendChecked looks for the queue before it sends, because RabbitMQ 3 accepts a message for a missing queue and drops
// it. After durable messages it looks again, since those must not be lost.
func (b *AMQP) sendChecked(ctx context.Context, queue string, envelopes []amqpprofile.Envelope) error {
	if err := b.Check(ctx, queue); err != nil {
		return err
	}
	if err := b.transfer(ctx, queue, envelopes); err != nil {
		return err
	}
	if envelopes[0].TTL != 0 {
		return nil
	}
	return b.probe(ctx, queue)
}

// ranOutOfTime reports whether a send failed because its context ended. If that happens in mid-send, the library
// reports transfer-limit-exceeded, as if the broker had said so.
func ranOutOfTime(ctx context.Context, err error) bool {
	if ctx.Err() == nil {
		return false
	}
	return errors.Is(err, ctx.Err()) || condition(err) == amqp.ErrCondTransferLimitExceeded
}

// Check implements [Broker].
func (b *AMQP) Check(ctx context.Context, queue string) error {
	b.mu.Lock()
	seenAt := b.seenAt[queue]
	b.mu.Unlock()
	if time.Since(seenAt) < queueSeenFor {
		return nil
	}
	return b.probe(ctx, queue)
}

// probe finds out whether a queue exists. It attaches a receiver without credit, which takes no message.
// The brokers of the other dialects need no probe, since they refuse a message for a missing queue.
func (b *AMQP) probe(ctx context.Context, queue string) error {
	if b.addresses.Dialect != RabbitMQ {
		return nil
	}
	listener, err := b.listen(ctx, b.checking, queue)
	if err == nil {
		listener.Close()
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	// A queue that we have no right to read cannot be checked, and is taken to exist.
	if err != nil && condition(err) != amqp.ErrCondUnauthorizedAccess {
		delete(b.seenAt, queue)
		return err
	}
	b.seenAt[queue] = time.Now()
	return nil
}

// Listen implements [Broker].
func (b *AMQP) Listen(ctx context.Context, queue string) (Listener, error) {
	return b.listen(ctx, b.receiving, queue)
}

func (b *AMQP) listen(ctx context.Context, c *connection, queue string) (Listener, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	conn, err := c.get(ctx)
	if err != nil {
		return nil, err
	}
	options := &amqp.ReceiverOptions{
		Credit:                    manualCredit,
		RequestedSenderSettleMode: amqp.SenderSettleModeUnsettled.Ptr(),
	}
	l := &listener{}
	l.session, err = attach(ctx, conn, func(session *amqp.Session) (err error) {
		l.receiver, err = session.NewReceiver(ctx, b.addresses.Source(queue), options)
		return err
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}
