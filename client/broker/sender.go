package broker

import (
	"context"
	"fmt"

	"github.com/Azure/go-amqp"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// sender is a link to one queue. It is of use only as long as conn is the current connection.
type sender struct {
	*amqp.Sender
	session *amqp.Session
	conn    *amqp.Conn
}

// transfer sends over the queue's link. After any failure it drops the link, so that the next call attaches anew.
func (b *AMQP) transfer(ctx context.Context, queue string, envelopes []amqpprofile.Envelope) error {
	link, err := b.sender(ctx, queue)
	if err != nil {
		return err
	}
	if err := link.sendAll(ctx, envelopes); err != nil {
		b.drop(queue, link)
		return err
	}
	return nil
}

// sendAll writes all messages before it waits for the first outcome, so that they share one round trip.
func (s *sender) sendAll(ctx context.Context, envelopes []amqpprofile.Envelope) error {
	receipts := make([]amqp.SendReceipt, len(envelopes))
	for i, envelope := range envelopes {
		receipt, err := s.SendWithReceipt(ctx, toAMQP(envelope), nil)
		if err != nil {
			return err
		}
		receipts[i] = receipt
	}
	for i := range receipts {
		state, err := receipts[i].Wait(ctx)
		if err != nil {
			return err
		}
		if err := checkAccepted(state); err != nil {
			return err
		}
	}
	return nil
}

func checkAccepted(state amqp.DeliveryState) error {
	switch state := state.(type) {
	case *amqp.StateAccepted:
		return nil
	case *amqp.StateReleased:
		// RabbitMQ 4 releases a message that it cannot route.
		return ErrNoQueue
	case *amqp.StateRejected:
		return fmt.Errorf("the broker rejected it: %v", state.Error) //nolint:errorlint // The error may be nil.
	}
	return fmt.Errorf("the broker did not accept it: %T", state)
}

// sender returns the link to a queue, and attaches one if there is none on the current connection.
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

	options := &amqp.SenderOptions{SettlementMode: amqp.SenderSettleModeUnsettled.Ptr()}
	link = &sender{conn: conn}
	link.session, err = attach(ctx, conn, func(session *amqp.Session) (err error) {
		link.Sender, err = session.NewSender(ctx, b.addresses.Target(queue), options)
		return err
	})
	if err != nil {
		return nil, err
	}

	b.mu.Lock()
	defer b.mu.Unlock()
	// Another call may have attached a link in the meantime. The first one is kept.
	if first := b.senders[queue]; first != nil && first.conn == conn {
		go closeSession(link.session) //nolint:gosec // The session is closed whatever becomes of this call.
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
