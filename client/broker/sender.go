package broker

import (
	"context"
	"fmt"

	"github.com/Azure/go-amqp"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

type sender struct {
	*amqp.Sender
	session *amqp.Session
	conn    *amqp.Conn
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
