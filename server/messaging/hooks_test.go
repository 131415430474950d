package messaging_test

import (
	"context"
	"errors"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// hookedBroker calls those of its hooks that are set, and does not go on if one fails.
type hookedBroker struct {
	broker.Broker
	send, check, listen func(queue string) error
	// took is called with a batch in hand, before the reader sees it.
	took func(broker.Listener)
}

func runHook(hook func(string) error, queue string) error {
	if hook == nil {
		return nil
	}
	return hook(queue)
}

// install puts the hooks around a site's broker.
func (b hookedBroker) install(c *messaging.Config) {
	b.Broker = c.Broker
	c.Broker = b
}

func (b hookedBroker) Send(ctx context.Context, queue string, envelopes ...amqpprofile.Envelope) error {
	if err := runHook(b.send, queue); err != nil {
		return err
	}
	return b.Broker.Send(ctx, queue, envelopes...)
}

func (b hookedBroker) Check(ctx context.Context, queue string) error {
	return errors.Join(runHook(b.check, queue), b.Broker.Check(ctx, queue))
}

func (b hookedBroker) Listen(ctx context.Context, queue string) (broker.Listener, error) {
	if err := runHook(b.listen, queue); err != nil {
		return nil, err
	}
	listener, err := b.Broker.Listen(ctx, queue)
	return hookedListener{Listener: listener, took: b.took}, err
}

type hookedListener struct {
	broker.Listener
	took func(broker.Listener)
}

func (l hookedListener) Next(ctx context.Context) ([]broker.Delivery, error) {
	deliveries, err := l.Listener.Next(ctx)
	if len(deliveries) > 0 && l.took != nil {
		l.took(l.Listener)
	}
	return deliveries, err
}
