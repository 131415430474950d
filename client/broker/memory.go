package broker

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// Memory is a [Broker] within one process, for the demo and for tests. It keeps nothing.
type Memory struct {
	mu      sync.Mutex
	queues  map[string]*memoryQueue
	changed chan struct{}
}

type memoryQueue struct {
	deadLetter string
	messages   []*memoryMessage
}

type memoryMessage struct {
	amqpprofile.Envelope
	sentAt time.Time
	heldBy *memoryListener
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
			m.queues[queue].messages = append(m.queues[queue].messages, &memoryMessage{Envelope: envelope, sentAt: time.Now()})
		}
	})
	return nil
}

// Listen implements [Broker].
func (m *Memory) Listen(ctx context.Context, queue string) (Listener, error) {
	if err := m.Check(ctx, queue); err != nil {
		return nil, err
	}
	return &memoryListener{m, queue}, nil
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

func (l *memoryListener) take() (deliveries []Delivery, changed <-chan struct{}) {
	l.broker.mu.Lock()
	defer l.broker.mu.Unlock()
	queue := l.broker.queues[l.queue]
	queue.messages = slices.DeleteFunc(queue.messages, func(m *memoryMessage) bool { return m.heldBy == nil && m.TTL > 0 && time.Since(m.sentAt) > m.TTL })
	for _, message := range queue.messages {
		if message.heldBy == nil && len(deliveries) < BatchSize {
			message.heldBy = l
			deliveries = append(deliveries, Delivery{message.Envelope, func(_ context.Context, outcome Outcome) error {
				l.broker.change(func() { l.settle(queue, message, outcome) })
				return nil
			}})
		}
	}
	return deliveries, l.broker.changed
}

func (l *memoryListener) settle(queue *memoryQueue, message *memoryMessage, outcome Outcome) {
	if message.heldBy != l {
		return
	}
	if message.heldBy = nil; outcome != Release {
		queue.messages = slices.DeleteFunc(queue.messages, func(m *memoryMessage) bool { return m == message })
	}
	if dead := l.broker.queues[queue.deadLetter]; outcome == Reject && dead != nil {
		dead.messages = append(dead.messages, message)
	}
}
