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

// AMQP is a [Broker] on the network. Each link has a session of its own, since a failed attach ends its session.
type AMQP struct {
	addresses Addresses
	// Apart, since a broker under pressure blocks a connection that publishes, and a failed check may end its own.
	sending, receiving, checking *connection

	mu      sync.Mutex
	senders map[string]*sender
	seenAt  map[string]time.Time
}

// NewAMQP connects only when it is used.
func NewAMQP(config Config) (*AMQP, error) {
	namespace, err := NamespaceOf(config.URL)
	return &AMQP{
		addresses: Addresses{config.Dialect, namespace}, senders: map[string]*sender{}, seenAt: map[string]time.Time{},
		sending: newConnection(config), receiving: newConnection(config), checking: newConnection(config),
	}, err
}

// Close implements [Broker].
func (b *AMQP) Close() {
	for _, c := range []*connection{b.sending, b.receiving, b.checking} {
		c.close()
	}
}

// Connect implements [Broker].
func (b *AMQP) Connect(ctx context.Context) error {
	_, err := b.sending.get(ctx)
	return err
}

// Send implements [Broker].
func (b *AMQP) Send(ctx context.Context, queue string, envelopes ...amqpprofile.Envelope) error {
	err := b.Check(ctx, queue)
	if err == nil {
		err = b.transfer(ctx, queue, envelopes)
	}
	// RabbitMQ 3 accepts a message for a missing queue, and drops it. So what must not be lost is followed by a look.
	if err == nil && envelopes[0].TTL == 0 {
		err = b.look(ctx, queue)
	}
	// The library calls a context that ends in mid-send transfer-limit-exceeded, as if the broker had said so.
	if err != nil && ctx.Err() != nil && (errors.Is(err, ctx.Err()) || condition(err) == amqp.ErrCondTransferLimitExceeded) {
		err = fmt.Errorf("the broker has not taken it in time: %w", ctx.Err())
	}
	if err != nil {
		return fmt.Errorf("send to %s: %w", queue, err)
	}
	return nil
}

// Check implements [Broker].
func (b *AMQP) Check(ctx context.Context, queue string) error {
	b.mu.Lock()
	seenAt := b.seenAt[queue]
	b.mu.Unlock()
	if time.Since(seenAt) < queueSeenFor {
		return nil
	}
	return b.look(ctx, queue)
}

// look attaches a receiver without credit, which takes no message. The other dialects' brokers tell when they are sent to.
func (b *AMQP) look(ctx context.Context, queue string) error {
	if b.addresses.Dialect != RabbitMQ {
		return nil
	}
	listener, err := b.listen(ctx, b.checking, queue)
	if err == nil {
		listener.Close()
	} else if condition(err) == amqp.ErrCondUnauthorizedAccess { // Without the right to read it, there is no telling.
		err = nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if delete(b.seenAt, queue); err == nil {
		b.seenAt[queue] = time.Now()
	}
	return err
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
	l := &listener{}
	l.session, err = attach(ctx, conn, func(session *amqp.Session) (err error) {
		l.receiver, err = session.NewReceiver(ctx, b.addresses.Source(queue), &amqp.ReceiverOptions{
			Credit: -1, RequestedSenderSettleMode: amqp.SenderSettleModeUnsettled.Ptr(),
		})
		return err
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}
