package broker

import (
	"context"

	"github.com/Azure/go-amqp"
)

// manualCredit tells the library to issue no credit by itself.
const manualCredit = -1

// listener reads a queue over AMQP. It issues credit by hand, and only once the last is used up: with credit that is
// topped up on the way, RabbitMQ 3 miscounts and the link stalls for good.
type listener struct {
	session  *session
	receiver *amqp.Receiver
	// credit is how many more messages the broker may deliver.
	credit int
}

func (l *listener) Close() { l.session.close() }

func (l *listener) Next(ctx context.Context) ([]Delivery, error) {
	if l.credit <= 0 {
		if err := l.receiver.IssueCredit(BatchSize); err != nil {
			return nil, err
		}
		l.credit = BatchSize
	}
	message, err := l.receiver.Receive(ctx, nil)
	var deliveries []Delivery
	for message != nil {
		l.credit--
		deliveries = append(deliveries, l.deliver(message))
		message = l.receiver.Prefetched()
	}
	return deliveries, err
}

func (l *listener) deliver(message *amqp.Message) Delivery {
	envelope := fromAMQP(message)
	// The message may be held for long, and settling it needs no body.
	message.Data = nil
	message.Value = nil
	settle := func(ctx context.Context, outcome Outcome) error {
		switch outcome {
		case Release:
			return l.receiver.ReleaseMessage(ctx, message)
		case Reject:
			return l.receiver.RejectMessage(ctx, message, nil)
		}
		return l.receiver.AcceptMessage(ctx, message)
	}
	return Delivery{Envelope: envelope, Settle: settle}
}
