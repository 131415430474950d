package broker

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// Memory is a [Broker] within one process, for the demo and for tests. Nothing outlasts the process.
type Memory struct {
	mu     sync.Mutex
	queues map[string]*memoryQueue
	// changed is closed and replaced at every change, which wakes the listeners.
	changed chan struct{}
}

type memoryQueue struct {
	deadLetter string
	messages   []*memoryMessage
}

type memoryMessage struct {
	amqpprofile.Envelope
	sentAt time.Time
	// heldBy is the listener that has taken the message and not settled it, or nil.
	heldBy *memoryListener
}

// expired reports whether a message's time to live has passed while it waited.
func (m *memoryMessage) expired() bool {
	return m.heldBy == nil && m.TTL > 0 && time.Since(m.sentAt) > m.TTL
}

// NewMemory returns a broker that has the parties' queues.
func NewMemory(parties ...amqpprofile.Queues) *Memory {
	m := &Memory{queues: map[string]*memoryQueue{}, changed: make(chan struct{})}
	m.Declare(parties...)
	return m
}

// Declare adds the parties' queues.
func (m *Memory) Declare(parties ...amqpprofile.Queues) {
	m.change(func() {
		for _, queue := range layout(parties) {
			if m.queues[queue.name] == nil {
				m.queues[queue.name] = &memoryQueue{deadLetter: queue.deadLetter}
			}
		}
	})
}

// change runs do under the lock, and then wakes the listeners.
func (m *Memory) change(do func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	do()
	close(m.changed)
	m.changed = make(chan struct{})
}

// Length returns how many messages a queue holds, unsettled ones included.
func (m *Memory) Length(queue string) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.queues[queue].messages)
}

// Connect implements [Broker].
func (*Memory) Connect(context.Context) error { return nil }

// Close implements [Broker].
func (*Memory) Close() {}

// Check implements [Broker].
func (m *Memory) Check(_ context.Context, queue string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.queues[queue] == nil {
		return ErrNoQueue
	}
	return nil
}

// Send implements [Broker].
func (m *Memory) Send(ctx context.Context, queue string, envelopes ...amqpprofile.Envelope) error {
	if err := m.Check(ctx, queue); err != nil {
		return fmt.Errorf("send to %s: %w", queue, err)
	}
	m.change(func() {
		for _, envelope := range envelopes {
			message := &memoryMessage{Envelope: envelope, sentAt: time.Now()}
			m.queues[queue].messages = append(m.queues[queue].messages, message)
		}
	})
	return nil
}

// Listen implements [Broker].
func (m *Memory) Listen(ctx context.Context, queue string) (Listener, error) {
	if err := m.Check(ctx, queue); err != nil {
		return nil, err
	}
	return &memoryListener{broker: m, queue: queue}, nil
}

type memoryListener struct {
	broker *Memory
	queue  string
}

func (l *memoryListener) Close() {
	l.broker.change(func() {
		for _, message := range l.broker.queues[l.queue].messages {
			if message.heldBy == l {
				message.heldBy = nil
			}
		}
	})
}

func (l *memoryListener) Next(ctx context.Context) ([]Delivery, error) {
	for {
		deliveries, changed := l.take()
		if len(deliveries) > 0 {
			return deliveries, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// take returns a batch of the free messages, and the channel to wait on if there are none.
func (l *memoryListener) take() (deliveries []Delivery, changed <-chan struct{}) {
	l.broker.mu.Lock()
	defer l.broker.mu.Unlock()
	queue := l.broker.queues[l.queue]
	queue.messages = slices.DeleteFunc(queue.messages, (*memoryMessage).expired)
	for _, message := range queue.messages {
		if message.heldBy != nil || len(deliveries) == BatchSize {
			continue
		}
		message.heldBy = l
		settle := func(_ context.Context, outcome Outcome) error {
			l.broker.change(func() { l.settle(queue, message, outcome) })
			return nil
		}
		deliveries = append(deliveries, Delivery{Envelope: message.Envelope, Settle: settle})
	}
	return deliveries, l.broker.changed
}

func (l *memoryListener) settle(queue *memoryQueue, message *memoryMessage, outcome Outcome) {
	if message.heldBy != l {
		return
	}
	message.heldBy = nil
	if outcome == Release {
		return
	}
	queue.messages = slices.DeleteFunc(queue.messages, func(m *memoryMessage) bool { return m == message })
	deadLetters := l.broker.queues[queue.deadLetter]
	if outcome == Reject && deadLetters != nil {
		deadLetters.messages = append(deadLetters.messages, message)
	}
}
