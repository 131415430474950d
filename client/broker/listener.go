package broker

import (
	"context"

	"github.com/Azure/go-amqp"
)

// listener gives credit by hand, and only once the last is used up: with credit
// that is topped up on the way, RabbitMQ 3 miscounts and the link stalls for good.
type listener struct {
	session  *amqp.Session
	receiver *amqp.Receiver
	credit   int
}

func (l *listener) Close() { closeSession(l.session) }

func (l *listener) Next(ctx context.Context) ([]Delivery, error) {
	if l.credit <= 0 {
		if err := l.receiver.IssueCredit(BatchSize); err != nil {
			return nil, err
		}
		l.credit = BatchSize
	}
	message, err := l.receiver.Receive(ctx, nil)
	var deliveries []Delivery
	for ; message != nil; message = l.receiver.Prefetched() {
		l.credit--
		deliveries = append(deliveries, l.deliver(message))
	}
	return deliveries, err
}

func (l *listener) deliver(message *amqp.Message) Delivery {
	envelope := fromAMQP(message)
	message.Data, message.Value = nil, nil // It may be held for long, and settling needs no body.
	return Delivery{envelope, func(ctx context.Context, outcome Outcome) error {
		switch outcome {
		case Release:
			return l.receiver.ReleaseMessage(ctx, message)
		case Reject:
			return l.receiver.RejectMessage(ctx, message, nil)
		}
		return l.receiver.AcceptMessage(ctx, message)
	}}
}
