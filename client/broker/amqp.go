package broker

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"time"

	"github.com/Azure/go-amqp"
	"golang.org/x/sync/semaphore"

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

type sender struct {
	*amqp.Sender
	session *amqp.Session
	conn    *amqp.Conn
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

func (b *AMQP) transfer(ctx context.Context, queue string, envelopes []amqpprofile.Envelope) error {
	link, err := b.sender(ctx, queue)
	if err != nil {
		return err
	}
	receipts := make([]amqp.SendReceipt, len(envelopes))
	for i := 0; i < len(envelopes) && err == nil; i++ {
		receipts[i], err = link.SendWithReceipt(ctx, toAMQP(envelopes[i]), nil)
	}
	for i := 0; i < len(envelopes) && err == nil; i++ {
		var state amqp.DeliveryState
		if state, err = receipts[i].Wait(ctx); err == nil {
			err = unlessAccepted(state)
		}
	}
	if err != nil {
		b.drop(queue, link)
	}
	return err
}

func unlessAccepted(state amqp.DeliveryState) error {
	switch state := state.(type) {
	case *amqp.StateAccepted:
		return nil
	case *amqp.StateReleased: // RabbitMQ 4's word for a message that it cannot route.
		return ErrNoQueue
	case *amqp.StateRejected:
		return fmt.Errorf("the broker rejected it: %v", state.Error) //nolint:errorlint // It may be nil.
	}
	return fmt.Errorf("the broker did not accept it: %T", state)
}

func (b *AMQP) sender(ctx context.Context, queue string) (*sender, error) {
	conn, err := b.sending.get(ctx)
	if err != nil {
		return nil, err
	}
	b.mu.Lock()
	link := b.senders[queue]
	b.mu.Unlock()
	if link != nil && link.conn == conn {
		return link, nil
	}
	link = &sender{conn: conn}
	link.session, err = attach(ctx, conn, func(session *amqp.Session) (err error) {
		link.Sender, err = session.NewSender(ctx, b.addresses.Target(queue), &amqp.SenderOptions{SettlementMode: amqp.SenderSettleModeUnsettled.Ptr()})
		return err
	})
	if err != nil {
		return nil, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if first := b.senders[queue]; first != nil && first.conn == conn {
		go closeSession(link.session) //nolint:gosec // It is closed whatever becomes of this call.
		return first, nil
	}
	b.senders[queue] = link
	return link, nil
}

func (b *AMQP) drop(queue string, link *sender) {
	b.mu.Lock()
	if b.senders[queue] == link {
		delete(b.senders, queue)
	}
	b.mu.Unlock()
	closeSession(link.session)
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

func attach(ctx context.Context, conn *amqp.Conn, open func(*amqp.Session) error) (*amqp.Session, error) {
	session, err := conn.NewSession(ctx, nil)
	if err == nil {
		if err = open(session); err == nil {
			return session, nil
		}
		closeSession(session)
	}
	if errors.Is(err, context.DeadlineExceeded) { // A new connection is the only cure for a broker that has fallen silent.
		_ = conn.Close()
	}
	if condition(err) == amqp.ErrCondNotFound {
		return nil, fmt.Errorf("%w, or no such exchange (%w)", ErrNoQueue, err)
	}
	return nil, err
}

func condition(err error) amqp.ErrCond {
	if remote, ok := errors.AsType[*amqp.Error](err); ok && remote != nil {
		return remote.Condition
	}
	if ended, ok := errors.AsType[*amqp.SessionError](err); ok && ended.RemoteErr != nil {
		return ended.RemoteErr.Condition
	}
	return ""
}

// closeSession stands in for closing a link, which RabbitMQ never confirms.
func closeSession(session *amqp.Session) {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	_ = session.Close(ctx) // It may be dead already.
}

// connection dials again once the last one has ended.
type connection struct {
	config  Config
	dialing *semaphore.Weighted
	conn    *amqp.Conn
}

func newConnection(config Config) *connection {
	return &connection{config: config, dialing: semaphore.NewWeighted(1)}
}

func (c *connection) get(ctx context.Context) (*amqp.Conn, error) {
	if err := c.dialing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer c.dialing.Release(1)
	if c.conn != nil {
		select {
		case <-c.conn.Done():
		default:
			return c.conn, nil
		}
	}
	address, _ := url.Parse(c.config.URL) // NewAMQP has seen to it.
	options := &amqp.ConnOptions{TLSConfig: c.config.TLS.Clone(), SASLType: amqp.SASLTypeAnonymous()}
	if password, _ := address.User.Password(); address.User != nil {
		options.SASLType = amqp.SASLTypePlain(address.User.Username(), password)
	} else if c.config.TLS != nil && len(c.config.TLS.Certificates) > 0 {
		options.SASLType = amqp.SASLTypeExternal("")
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	conn, err := amqp.Dial(ctx, address.Scheme+"://"+address.Host, options)
	if err != nil {
		return nil, fmt.Errorf("connect to the broker at %s: %w", address.Host, err)
	}
	c.conn = conn
	return conn, nil
}

func (c *connection) close() {
	_ = c.dialing.Acquire(context.Background(), 1) // That context never ends.
	defer c.dialing.Release(1)
	if c.conn != nil {
		_ = c.conn.Close() // It may be dead already.
	}
}
