package broker

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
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
	URL string
	// Dialect, if empty, is [RabbitMQv2] for RabbitMQ from version 4 on, and otherwise [RabbitMQ].
	Dialect Dialect
	TLS     *tls.Config
}

// AMQP is a [Broker] on the network.
//
// It has three pools of connections, each dialled when it is needed. Sending is apart from receiving, since a broker
// under pressure blocks a connection that publishes. Checking for queues is apart from both, since a failed check may
// end its connection.
type AMQP struct {
	addresses Addresses
	sending   *pool
	receiving *pool
	checking  *pool
	idle      *idleSenders

	mu sync.Mutex
	// seenAt has the time when each queue was last found to exist.
	seenAt map[string]time.Time
	// unreadable has the queues that we have no right to read. Each look at one is an error in the broker's log.
	unreadable map[string]bool
}

// NewAMQP returns a broker that connects only when it is used.
func NewAMQP(config Config) (*AMQP, error) {
	namespace, err := NamespaceOf(config.URL)
	b := &AMQP{
		addresses:  Addresses{Dialect: config.Dialect, Namespace: namespace},
		sending:    newPool(config),
		receiving:  newPool(config),
		checking:   newPool(config),
		idle:       &idleSenders{},
		seenAt:     map[string]time.Time{},
		unreadable: map[string]bool{},
	}
	b.sending.isolates = true
	b.checking.isolates = true
	return b, err
}

func (b *AMQP) addressesOn(c *connection) Addresses {
	addresses := b.addresses
	if addresses.Dialect == "" && c.isModern("") {
		addresses.Dialect = RabbitMQv2
	}
	return addresses
}

// Close implements [Broker]. It takes two seconds at most.
func (b *AMQP) Close() {
	b.idle.forget()
	var closing sync.WaitGroup
	for _, connections := range []*pool{b.sending, b.receiving, b.checking} {
		closing.Go(connections.close)
	}
	closing.Wait()
}

// Connect implements [Broker].
func (b *AMQP) Connect(ctx context.Context) error {
	_, err := b.sending.open(ctx)
	return err
}

// Send implements [Broker].
func (b *AMQP) Send(ctx context.Context, queue string, envelopes ...amqpprofile.Envelope) error {
	if len(envelopes) == 0 {
		return nil
	}
	var outcomes []error
	conn, err := b.sending.open(ctx)
	switch {
	case err != nil:
		outcomes = noneSent(ctx, err, len(envelopes))
	case conn.isModern(b.addresses.Dialect):
		outcomes = b.transfer(ctx, queue, envelopes)
	default:
		outcomes = b.sendWarily(ctx, queue, envelopes)
	}
	for i, err := range outcomes {
		if err != nil {
			outcomes[i] = fmt.Errorf("send to %s: %w", queue, err)
		}
	}
	return joinOutcomes(outcomes)
}

func noneSent(ctx context.Context, cause error, count int) []error {
	if ctx.Err() != nil && errors.Is(cause, ctx.Err()) {
		cause = notTakenInTime(ctx)
	}
	return slices.Repeat([]error{notSentError{error: cause}}, count)
}

func (b *AMQP) transfer(ctx context.Context, queue string, envelopes []amqpprofile.Envelope) []error {
	link := b.idle.take(queue)
	if link == nil {
		var err error
		if link, err = b.attachSender(ctx, queue); err != nil {
			return noneSent(ctx, err, len(envelopes))
		}
	}
	defer b.idle.put(link)
	return link.sendAll(ctx, envelopes)
}

// sendWarily is for RabbitMQ 3, which accepts a message for a missing queue and drops it. So the queue is looked
// for before, and after durable messages too. They go one by one, since one that the broker does not take ends
// the connection, and with it the outcomes of those before.
func (b *AMQP) sendWarily(ctx context.Context, queue string, envelopes []amqpprofile.Envelope) []error {
	if err := b.Check(ctx, queue); err != nil {
		return noneSent(ctx, err, len(envelopes))
	}
	var outcomes []error
	for i := range envelopes {
		err := b.transfer(ctx, queue, envelopes[i:i+1])[0]
		outcomes = append(outcomes, err)
		if err != nil && !errors.Is(err, ErrTooLarge) {
			outcomes = append(outcomes, noneSent(ctx, err, len(envelopes)-len(outcomes))...)
			break
		}
	}
	if envelopes[0].TTL != 0 || !slices.Contains(outcomes, nil) {
		return outcomes
	}
	// A look that merely fails takes nothing from what the broker has accepted.
	if err := b.probe(ctx, queue); errors.Is(err, ErrNoQueue) {
		return slices.Repeat([]error{err}, len(envelopes))
	}
	return outcomes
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
// A queue that we have no right to read cannot be checked, and is taken to exist.
func (b *AMQP) probe(ctx context.Context, queue string) error {
	b.mu.Lock()
	unreadable := b.unreadable[queue]
	b.mu.Unlock()
	if unreadable || b.addresses.Dialect == ServiceBus {
		return nil
	}
	listener, err := b.listen(ctx, b.checking, queue)
	if err == nil {
		listener.Close()
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case condition(err) == amqp.ErrCondUnauthorizedAccess:
		b.unreadable[queue] = true
	case err != nil:
		delete(b.seenAt, queue)
		return err
	default:
		b.seenAt[queue] = time.Now()
	}
	return nil
}

// Listen implements [Broker].
func (b *AMQP) Listen(ctx context.Context, queue string) (Listener, error) {
	return b.listen(ctx, b.receiving, queue)
}

func (b *AMQP) listen(ctx context.Context, connections *pool, queue string) (_ Listener, err error) {
	options := &amqp.ReceiverOptions{
		Credit:                    manualCredit,
		RequestedSenderSettleMode: amqp.SenderSettleModeUnsettled.Ptr(),
	}
	l := &listener{}
	l.session, err = connections.attach(ctx, func(ctx context.Context, s *session) (err error) {
		l.receiver, err = s.NewReceiver(ctx, b.addressesOn(s.conn).Source(queue), options)
		return err
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}
