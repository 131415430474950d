// Package amqpbroker is a stand-in for a message broker, so that messaging can be tried without installing one.
// No Go library has the server's side of AMQP 1.0, so this has as much of it as Roadside's own client uses.
//
// It takes any login, has no TLS, keeps its queues in memory, and never holds a sender back.
// One lock guards the queues and all connections. Nothing waits under it, since each connection has a
// goroutine that writes what is queued for it.
package amqpbroker

import (
	"context"
	"net"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/Azure/go-amqp"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// Broker is the running stand-in.
type Broker struct {
	listener net.Listener
	stop     context.CancelFunc
	running  sync.WaitGroup

	mu     sync.Mutex
	queues map[string]*queue
}

type queue struct {
	// deadLetter takes the rejected messages. Without one they are dropped.
	deadLetter *queue
	waiting    []message
	readers    []*link
}

// message is kept as the bytes that its sender wrote.
type message struct {
	content []byte
	// expiresAt is zero for a message without a time to live.
	expiresAt time.Time
}

// Start listens at an address, with the parties' queues.
func Start(ctx context.Context, address string, parties ...amqpprofile.Queues) (*Broker, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	// The broker lasts until Close, so that its clients can end first.
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	b := &Broker{listener: listener, stop: stop, queues: map[string]*queue{}}
	for _, party := range parties {
		deadLetter := b.declare(party.DeadLetter)
		b.declare(party.Async).deadLetter = deadLetter
		b.declare(party.Error).deadLetter = deadLetter
		for _, name := range append([]string{party.Sync, party.SyncReply}, party.MoreReplies...) {
			b.declare(name)
		}
	}
	b.running.Go(func() { b.accept(ctx) })
	return b, nil
}

// URL returns what a client is configured with.
func (b *Broker) URL() string { return "amqp://" + b.listener.Addr().String() }

// Close drops all connections and messages.
func (b *Broker) Close() {
	_ = b.listener.Close() // It fails only if it is closed already.
	b.stop()
	b.running.Wait()
}

func (b *Broker) accept(ctx context.Context) {
	for {
		socket, err := b.listener.Accept()
		if err != nil {
			return
		}
		b.running.Go(func() { newConnection(b, socket).serve(ctx) })
	}
}

func (b *Broker) declare(name string) *queue {
	if b.queues[name] == nil {
		b.queues[name] = &queue{}
	}
	return b.queues[name]
}

// find returns the queue at an address, or nil. In every dialect the last segment is the queue's name.
func (b *Broker) find(address string) *queue {
	name := address[strings.LastIndex(address, "/")+1:]
	if unescaped, err := url.PathUnescape(name); err == nil && b.queues[name] == nil {
		name = unescaped
	}
	return b.queues[name]
}

func newMessage(content []byte) message {
	var decoded amqp.Message
	if decoded.UnmarshalBinary(content) != nil || decoded.Header == nil || decoded.Header.TTL == 0 {
		return message{content: content}
	}
	return message{content: content, expiresAt: time.Now().Add(decoded.Header.TTL)}
}

func (m message) hasExpired() bool { return !m.expiresAt.IsZero() && time.Now().After(m.expiresAt) }

func (q *queue) add(m message) {
	q.waiting = append(q.waiting, m)
	q.dispatch()
}

// putBack keeps the message ahead of those that have not been delivered yet.
func (q *queue) putBack(m message) { q.waiting = slices.Insert(q.waiting, 0, m) }

// dispatch hands the waiting messages to the readers that have credit.
func (q *queue) dispatch() {
	q.waiting = slices.DeleteFunc(q.waiting, message.hasExpired)
	for _, reader := range q.readers {
		for reader.credit > 0 && len(q.waiting) > 0 {
			reader.deliver(q.waiting[0])
			q.waiting = slices.Delete(q.waiting, 0, 1)
		}
	}
}
