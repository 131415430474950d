// Package broker carries messages over AMQP 1.0.
package broker

import (
	"context"
	"errors"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// BatchSize is the most messages that are taken from a queue at once.
const BatchSize = 32

// ErrNoQueue reports a queue that does not exist.
var ErrNoQueue = errors.New("the broker has no such queue")

// Broker is a message broker. It reconnects by itself, at the next call.
type Broker interface {
	// Connect fails if the broker cannot be reached now.
	Connect(ctx context.Context) error
	// Send sends messages in order. Only if it returns nil has the broker accepted them all.
	// [ErrorsOf] tells what became of each.
	Send(ctx context.Context, queue string, envelopes ...amqpprofile.Envelope) error
	// Check returns [ErrNoQueue] for a queue that is known to be missing.
	Check(ctx context.Context, queue string) error
	// Listen begins to read a queue.
	Listen(ctx context.Context, queue string) (Listener, error)
	Close()
}

// Listener reads one queue. Closing it returns the unsettled messages to the queue.
type Listener interface {
	// Next waits for a message, and returns it with those that have already followed it.
	Next(ctx context.Context) ([]Delivery, error)
	Close()
}

// Outcome is what becomes of a delivery.
type Outcome int

// The outcomes.
const (
	// Accept removes the message from the queue.
	Accept Outcome = iota
	// Release has the message delivered again.
	Release
	// Reject moves the message to the dead-letter queue.
	Reject
)

// Delivery is a message that stays on its queue until it is settled.
type Delivery struct {
	amqpprofile.Envelope
	Settle func(context.Context, Outcome) error
}
